"""Reads networks that are not OpenStreetMap's, and translates each into an `Extract`.

`table_files` reads a file into a `Table`. `edges`, `gmns` and `overture` turn tables into `Ways`
with OpenStreetMap's tags, and `ways` makes the `Extract` of those.
"""
