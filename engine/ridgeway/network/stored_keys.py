"""The names under which a built map stores the arrays of a `Network`.

The stored names are part of the format and never change. The Python names beside them may.
"""

import numpy as np

from ridgeway.hierarchy.cch.topology import ARC_ROW, EDGE, LINK
from ridgeway.network.roads import POINT
from ridgeway.network.search_graph import EDGE_NODE, RESTRICTED_TURN

# Each array's stored key, and the attribute of a `Network` that holds it.
ATTRIBUTES = {
    "roads.points": "roads.points",
    "roads.first_point": "roads.first_point",
    "roads.tail": "roads.tail",
    "roads.first_out": "roads.first_out",
    "roads.leaving": "roads.leaving",
    "roads.way_ids": "roads.way_ids",
    "roads.twins": "roads.twins",
    "lookup.node_ids": "lookup.node_ids",
    "lookup.node_points": "lookup.node_points",
    "lookup.first_point": "lookup.way_first_point",
    "lookup.segment_tags": "lookup.segment_tags",
    "tag_table.text": "tag_table.text",
    "tag_table.first_byte": "tag_table.first_byte",
    "tag_table.first_entry": "tag_table.first_entry",
    "tag_table.entry_set": "tag_table.entry_set",
    "tag_table.entry_value": "tag_table.entry_value",
    "tag_table.way_count": "tag_table.way_count",
    "index.segments": "index.segments",
    "index.boxes": "index.boxes",
    "index.first_box": "index.first_box",
    "junction_graph.states": "junction_graph.edge_nodes",
    "junction_graph.origin": "junction_graph.origin",
    "junction_graph.state": "junction_graph.destination",
    "turn_graph.states": "turn_graph.edge_nodes",
    "turn_graph.origin": "turn_graph.origin",
    "turn_graph.state": "turn_graph.destination",
    "turns.bend": "turns.angle",
    "turns.marks": "turns.restricted",
    "junction_hierarchy.tail": "junction_hierarchy.tail",
    "junction_hierarchy.head": "junction_hierarchy.head",
    "junction_hierarchy.tree.rank": "junction_hierarchy.tree.rank",
    "junction_hierarchy.tree.parent": "junction_hierarchy.tree.parent",
    "junction_hierarchy.tree.depth": "junction_hierarchy.tree.depth",
    "junction_hierarchy.topology.rows": "junction_hierarchy.topology.rows",
    "junction_hierarchy.topology.columns": "junction_hierarchy.topology.columns",
    "junction_hierarchy.topology.first_link": "junction_hierarchy.topology.first_link",
    "junction_hierarchy.topology.links": "junction_hierarchy.topology.links",
    "junction_hierarchy.topology.first_edge": "junction_hierarchy.topology.first_edge",
    "junction_hierarchy.topology.edges": "junction_hierarchy.topology.edges",
    "turn_hierarchy.tail": "turn_hierarchy.tail",
    "turn_hierarchy.head": "turn_hierarchy.head",
    "turn_hierarchy.tree.rank": "turn_hierarchy.tree.rank",
    "turn_hierarchy.tree.parent": "turn_hierarchy.tree.parent",
    "turn_hierarchy.tree.depth": "turn_hierarchy.tree.depth",
    "turn_hierarchy.topology.rows": "turn_hierarchy.topology.rows",
    "turn_hierarchy.topology.columns": "turn_hierarchy.topology.columns",
    "turn_hierarchy.topology.first_link": "turn_hierarchy.topology.first_link",
    "turn_hierarchy.topology.links": "turn_hierarchy.topology.links",
    "turn_hierarchy.topology.first_edge": "turn_hierarchy.topology.first_edge",
    "turn_hierarchy.topology.edges": "turn_hierarchy.topology.edges",
}

SINCE_VERSION_2 = {"roads.twins": np.uint32}  # which are empty in a map of version 1

# For the arrays of records, by the last part of the key: their type in Python, and the stored names
# of its fields in the same order.
RECORDS: dict[str, tuple[np.dtype, tuple[str, ...]]] = {
    "points": (POINT, ("node", "lon", "lat", "centimetres", "road", "tags", "way")),
    "states": (EDGE_NODE, ("edge", "node", "first_move", "next_copy")),
    "marks": (RESTRICTED_TURN, ("move", "tags", "relation", "strays")),
    "rows": (ARC_ROW, ("first_arc", "first_column", "above", "depth", "pivots")),
    "links": (LINK, ("node", "pivots", "position", "length")),
    "edges": (EDGE, ("id", "column")),
}


def stored_type(key: str, python_type: np.dtype) -> np.dtype:
    """Return an array's type, with its fields under their stored names."""
    if python_type.names is None:
        return python_type
    _, names = RECORDS[key.rpartition(".")[2]]
    fields = zip(names, python_type.names, strict=True)
    return np.dtype([(stored, python_type[name]) for stored, name in fields], align=True)


def python_type(key: str, stored: np.dtype) -> np.dtype:
    """Return the type that a stored array has in Python. This is the inverse of `stored_type`."""
    return stored if stored.names is None else RECORDS[key.rpartition(".")[2]][0]
