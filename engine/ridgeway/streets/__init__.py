"""Finds streets by name.

`spelling` normalizes text, `name_index` leads from a query to names and their ways, and
`name_search` ranks those names. `grouping` divides the ways of one name into streets, and
`crossings` names the streets that some roads meet.
"""
