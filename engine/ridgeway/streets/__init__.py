"""Finds streets by name.

`spelling` normalizes text, `name_index` leads from a query to names and their ways, `grouping`
divides the ways of one name into streets, and `crossings` names the streets that some roads meet.
"""
