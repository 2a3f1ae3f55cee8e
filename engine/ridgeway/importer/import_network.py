"""Imports a map: from its files to a `Network`."""

from __future__ import annotations

import hashlib
from pathlib import Path

import numpy as np

from ridgeway.hierarchy.cch.hierarchy import Hierarchy
from ridgeway.hierarchy.order import dissect, order_edges
from ridgeway.importer import opl, restrictions
from ridgeway.importer.cut_roads import cut_roads
from ridgeway.importer.formats import read_map
from ridgeway.importer.graph_builder import junction_graph, turn_graph
from ridgeway.importer.options import ImportOptions
from ridgeway.network.network import Lookup, Network
from ridgeway.network.roads import Roads, departure_bearings, heads, is_segment
from ridgeway.network.spatial import index_segments
from ridgeway.network.tags import TagTable
from ridgeway.runtime.arrays import UInt32s, all_frozen, frozen
from ridgeway.runtime.progress import step
from ridgeway_api.errors import InputError

IMPORTER = 2  # rises when an import keeps more of a file; `maps` says what each step has added


def import_network(path: Path, options: ImportOptions) -> Network:
    """Return the network of a map in any format.

    The junctions are ordered once, by nested dissection. The turn graph's order is derived from
    theirs, and both graphs are contracted. The steps that need the most scratch memory come first,
    while the network is still small.
    """
    with step(f"Reading {path.name}"):
        extract = read_map(path, options)
        roads = cut_roads(extract)
    if len(roads.tail) == 0:
        causes = extract.facts.get("warnings", ())
        raise InputError("; ".join([f"{path} holds no roads", *causes]), "map")
    own_facts = extract.facts | ({"paths": True} if options.paths else {})

    with step("Finding turns"):
        bearings = departure_bearings(roads)
        kept, skipped = restrictions.resolve(extract, roads, bearings)
        restriction_tags = [extract.tag_sets.add(restriction.relation.tags) for restriction in kept]
        way_tags, missing_nodes = extract.way_tags, int((extract.nodes["lat"] == opl.MISSING).sum())
        tag_table = TagTable(*all_frozen(*extract.tag_sets.table(way_tags)))
        del extract
        index = index_segments(roads)
        graph, turns = turn_graph(roads, bearings, kept, restriction_tags)
        del bearings

    with step("Ordering junctions"):
        head = frozen(heads(roads))
        order = dissect(roads.tail, head, len(roads.first_out) - 1)

    with step("Contracting"):
        junctions = Hierarchy.build(roads.tail, head, order)
        edge = graph.edge_nodes["edge"][:-1]
        turn_order = order_edges(junctions.tree, roads.tail[edge], head[edge])
        turn_hierarchy = Hierarchy.build(graph.origin, graph.destination, turn_order)
        del order, turn_order

    digest = hashlib.sha256()
    for array in (
        roads.points,
        roads.way_ids,
        *tag_table,
        graph.destination,
        turns.restricted["turn"].copy(),
    ):
        digest.update(array.data)
    facts = {
        "importer": IMPORTER,
        "map_name": path.name,
        "missing_nodes": missing_nodes,
        "restrictions": len(kept),
        "skipped_restrictions": skipped,
        **own_facts,
    }
    return Network(
        digest.hexdigest()[:16], facts, roads, _build_lookup(roads, way_tags), tag_table,
        index, junction_graph(roads), graph, turns, junctions, turn_hierarchy,
    )  # fmt: skip


def _build_lookup(roads: Roads, way_tags: UInt32s) -> Lookup:
    node, way = roads.points["node"], roads.points["way"]
    by_node = np.argsort(node, kind="stable").astype(np.uint32)
    first_point = np.searchsorted(way, np.arange(len(way_tags) + 1)).astype(np.uint32)
    segment_tags = np.where(is_segment(roads), way_tags[way], np.uint32(0))
    return Lookup(*all_frozen(node[by_node], by_node, first_point, segment_tags))
