"""The hierarchies of the literature other than CCH, and a comparison of them all.

`ch`, `transit`, `edge` and `highway` each build a hierarchy for one fixed metric, on the graphs and
the search in `static`. `build_options` selects one by name, and `comparison` measures them.
"""
