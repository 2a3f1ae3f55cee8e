"""Warnings about profiles that are valid, but probably not what their authors meant."""
