"""Reads OpenStreetMap files, and builds a `Network` from them.

`maps` is the entry point, and `import_network` runs the steps: `extract` reads the file with
`osm_file` and `opl`, `cut_roads` cuts ways at junctions, `restrictions` finds the edges of turn
restrictions, and `graph_builder` builds the graphs that are searched.
"""
