"""The road network of a map: everything that is computed once and is the same for all vehicles.

`network` has the `Network`, which consists of `roads`, `tags`, the two graphs of `search_graph` and
the R-tree of `spatial`. `snapping` finds the road for a coordinate, and `built_map` saves and loads
a network. `surroundings`, `time_zones` and `driving_side` tell more of where each road lies.
"""
