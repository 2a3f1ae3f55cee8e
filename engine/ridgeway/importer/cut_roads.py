"""Cuts the ways of an extract into roads between junctions."""

import numpy as np

from ridgeway.importer import opl
from ridgeway.importer.extract import Extract
from ridgeway.network.geometry import location, metres
from ridgeway.network.roads import POINT, Roads
from ridgeway.runtime.arrays import Records, UInt32s, all_frozen, group_by
from ridgeway.runtime.jit import kernel


def cut_roads(extract: Extract) -> Roads:
    """Return the roads of an extract. Ways are cut where they meet, and at missing nodes."""
    way = np.repeat(np.arange(len(extract.way_ids), dtype=np.uint32), extract.way_lengths)
    node = extract.way_nodes
    is_not_repeat = np.ones(len(node), np.bool_)
    is_not_repeat[1:] = (node[1:] != node[:-1]) | (way[1:] != way[:-1])
    way, node = way[is_not_repeat], node[is_not_repeat]
    is_known = extract.nodes["lat"][node] != opl.MISSING
    has_next, has_previous = np.zeros((2, len(node)), np.bool_)
    has_next[:-1] = has_previous[1:] = is_known[:-1] & is_known[1:] & (way[:-1] == way[1:])

    is_junction = np.bincount(node[has_next | has_previous], minlength=len(extract.nodes)) > 1
    is_junction[node[has_next != has_previous]] = True
    # A junction inside a way gives two points: it ends one road and starts the next.
    copies = np.where(is_junction[node], has_next.astype(np.int8) + has_previous, has_next)
    way, node = np.repeat(way, copies), np.repeat(node, copies)
    ends = np.flatnonzero(is_junction[node])  # each road's first point, then its last
    first_point = np.append(ends[::2], len(node)).astype(np.uint32)

    points = np.zeros(len(node), POINT)
    points["node"], points["tags"] = extract.node_ids[node], extract.node_tags[node]
    points["lon"], points["lat"] = extract.nodes["lon"][node], extract.nodes["lat"][node]
    points["road"] = np.repeat(np.arange(len(ends) // 2), np.diff(first_point))
    points["way"] = way
    _measure_segments(points)
    if extract.way_metres is not None:
        drawn = np.bincount(way, points["centimetres"], len(extract.way_ids))
        stretch = np.nan_to_num(100 * extract.way_metres / np.maximum(drawn, 1), nan=1)
        points["centimetres"] = (points["centimetres"] * stretch[way]).round().clip(0, 2**32 - 1)
    tail = (np.cumsum(is_junction) - 1)[node[ends]].astype(np.uint32)
    first_out, leaving = group_by(tail, int(is_junction.sum()))
    is_table = extract.facts.get("origin") == "table"
    twins = _find_twins(points, first_point, tail) if is_table else np.empty(0, np.uint32)
    way_ids = extract.way_ids.copy()
    return Roads(*all_frozen(points, first_point, tail, first_out, leaving, way_ids, twins))


def _find_twins(points: Records, first_point: UInt32s, tail: UInt32s) -> UInt32s:
    """Return the `twins` of the roads. The ids of a table's nodes tell their places apart."""
    twins, (starts, ends) = np.arange(len(tail) // 2, dtype=np.uint32), tail.reshape(-1, 2).T
    if not len(twins):
        return twins
    nodes = np.add.reduceat(points["node"], first_point[:-1])
    keys = np.array(
        [np.minimum(starts, ends), np.maximum(starts, ends), np.diff(first_point), nodes]
    )
    order = np.lexsort((starts, *keys))
    one, other = order[:-1], order[1:]
    is_pair = (keys[:, one] == keys[:, other]).all(axis=0) & (starts[one] != starts[other])
    twins[one[is_pair]], twins[other[is_pair]] = other[is_pair], one[is_pair]
    return twins


@kernel
def _measure_segments(points: Records) -> None:
    """Write the length of each segment into the `centimetres` of its first point."""
    for index in range(len(points) - 1):
        point, following = points[index], points[index + 1]
        if point.road == following.road:
            point.centimetres = round(100 * metres(location(point), location(following)))
