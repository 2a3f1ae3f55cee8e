"""Finds the segments, nodes and turn restrictions of a map whose tags may depend on the time."""

import collections
from typing import NamedTuple

import numpy as np

from ridgeway.network.network import Network, cached_per_network
from ridgeway.profile.tags.time_conditions import may_depend_on_time
from ridgeway.runtime.arrays import Bools, Int64s, Records


class TimedTags(NamedTuple):
    """The tags of a map that may depend on the time, and where they stand."""

    by_set: dict[int, dict[str, str]]  # only those keys
    segments: Int64s
    nodes: Int64s  # as points
    restricted: Records  # every `RESTRICTED_TURN` on a turn that such a relation covers, by turn
    on_edge: Bools  # by edge, whether it or a turn onto it has any; empty if none has


@cached_per_network
def timed_tags_of(network: Network) -> TimedTags:
    """Return the `TimedTags` of a network."""
    tags, points, restricted = network.tags, network.roads.points, network.turns.restricted
    by_set: dict[int, dict[str, str]] = collections.defaultdict(dict)
    for key in filter(may_depend_on_time, tags.keys):
        sets, value_index, values = tags.column(key)
        for number, index in zip(sets.tolist(), value_index.tolist(), strict=True):
            by_set[number][key] = values[index]
    if not by_set:
        return TimedTags({}, np.arange(0), np.arange(0), restricted[:0], np.zeros(0, np.bool_))
    is_timed = np.zeros(tags.set_count, np.bool_)
    is_timed[[*by_set]] = True
    segments = np.flatnonzero(is_timed[network.lookup.segment_tags])
    nodes = np.flatnonzero(is_timed[points["tags"]])
    turns = restricted["turn"][is_timed[restricted["tags"]]]
    restricted = restricted[np.isin(restricted["turn"], turns)]
    on_edge, graph = np.zeros(len(network.roads.tail), np.bool_), network.turn_graph
    on_edge.reshape(-1, 2)[points["road"][np.append(segments, nodes)]] = True
    on_edge[graph.edge_nodes["edge"][graph.destination[turns]]] = True
    restricted = restricted[restricted["turn"].argsort(kind="stable")]
    return TimedTags(dict(by_set), segments, nodes, restricted, on_edge)
