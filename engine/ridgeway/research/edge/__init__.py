"""Edge hierarchies (Hespe and Sanders).

`build` ranks the arcs, and uses `vertex_cover` to add as few shortcuts as it can.
"""
