"""Measures hierarchies as the papers do, for `ridgeway compare` and the benchmarks.

`table` takes the measurements, `ranks` chooses and plots queries by Dijkstra rank, and
`graph_files` reads the papers' graphs.
"""
