"""Contraction hierarchies (Geisberger, Sanders, Schultes and Delling).

`build` is the entry point. `ordering` chooses the next node, `witnesses` contracts it, and
`voronoi` keeps one term of the priority. `oracle` stores the search spaces of the result.
"""
