"""Warnings about profiles that are valid, but probably not what their authors meant.

`warnings` collects them for a profile. `misspellings` has the checks that need no map.
`map_reviewer` checks each rule against a map, whose keys and values `map_tags` indexes.
"""
