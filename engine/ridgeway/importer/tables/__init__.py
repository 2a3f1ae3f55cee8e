"""Reads networks that are not OpenStreetMap's, and translates each into an `Extract`.

`formats` picks the reader, and `table_files` reads a file into a `Table`. `edges` turns a table
into `Ways` with OpenStreetMap's tags: `roles` finds its columns, `edge_lines` joins its lines at
their ends or their `nodes`, and `lengths`, `directions` and `edge_tags` read the other cells.
`gmns` rewrites its links as such a table, while `overture` and `overture_tags` make `Ways` of their
own. `ways` makes the `Extract`.
"""
