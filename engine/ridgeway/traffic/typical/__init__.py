"""Typical speeds, by the hour or quarter hour of the week.

`csv_rows` reads a file, `table` groups its rows into shared patterns and has their stored form, and
`speeds` matches a table to a map.
"""
