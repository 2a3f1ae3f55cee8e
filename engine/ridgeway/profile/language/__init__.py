"""The profile language: YAML files, their schema, inheritance and versions.

`schema` defines the language, and `document` parses and validates one file. `library` holds the
bundled profiles and resolves `extends`; `parents` finds the parents of a file on disk. `catalog`
holds the deployed profiles with their earlier versions.
"""
