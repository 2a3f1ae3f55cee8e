"""The profile language: YAML files, their schema, inheritance and versions."""
