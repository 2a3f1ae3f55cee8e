"""Reads maps, and builds a `Network` from them.

`maps` is the entry point, and `import_network` runs the steps. `formats` picks a reader: `extract`,
with `osm_file` and `opl`, for OpenStreetMap, or one of `tables`. Then `cut_roads` cuts ways at
junctions, `restrictions` finds the edges of turn restrictions, and `graph_builder` builds the
graphs that are searched.
"""
