"""What the hierarchies that are built for one fixed metric share.

A construction takes an `input_graph`, adds shortcuts to an `overlay` with the help of
`local_search`, and ends in a `level_graph`. `search` and `search_spaces` query that, behind the
interface of `searcher`. `rebuilding` adds weight updates.
"""
