"""`Ways`, the lines of a network with their junctions, and the `Extract` that they make."""

import collections
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ridgeway.importer import opl
from ridgeway.importer.extract import Extract, Relation
from ridgeway.importer.tables.table import Report, some_of
from ridgeway.network.geometry import UNITS_PER_DEGREE, leg_metres
from ridgeway.network.tags import TagSets
from ridgeway.network.vocabulary import TEXT_ID, kept_tags
from ridgeway.runtime.arrays import Floats, Int64s, Records, mix_bits, offsets, ranges
from ridgeway_api.ids import FIRST_HASHED_ID, id_number

_MIN_MAIN_SHARE = 0.95  # of the lines, in the largest piece of a plausible network


@dataclass
class Ways:
    """Lines in degrees. Those that have the same junction at one of their points meet there."""

    points: Floats  # way after way
    counts: Int64s  # by way, how many points it has
    junctions: Int64s  # by point, an index of `junction_ids`, or -1
    junction_ids: list[str]  # as its owner knows it, or ""
    junction_tags: dict[int, dict[str, str]] = field(default_factory=dict)

    @property
    def ends(self) -> Int64s:
        """By way, its first point and its last."""
        first = offsets(self.counts)
        return np.column_stack([first[:-1], first[1:] - 1])

    def metres(self) -> Floats:
        """Return each way's length."""
        along = np.append(0, np.cumsum(leg_metres(self.points)))
        return np.asarray(np.diff(along[self.ends])[:, 0])


def make_extract(
    ways: Ways,
    ids_and_tags: Iterable[tuple[str, dict[str, str] | None]],
    relations: list[Relation],
    keeps_paths: bool,
    report: Report,
    stated_metres: Floats | None = None,
) -> Extract:
    """Return the `Extract` of some ways. Several may have one id, and one without tags is left out.

    A way with a number in `stated_metres` has that length, whatever its points.
    """
    sets, left_out = TagSets(), collections.Counter[str]()
    ids, way_tags = np.zeros((2, len(ways.counts)), np.int64)
    for way, (text, tags) in enumerate(ids_and_tags):
        if tags and (kept := kept_tags(tags, keeps_paths)):
            ids[way] = number = id_number(text)
            way_tags[way] = sets.add(kept if str(number) == text else {**kept, TEXT_ID: text})
        elif tags:
            left_out[tags.get("highway", "")] += 1
    if left_out:
        advice = "" if keeps_paths else "; --with-paths keeps footways, cycleways and steps"
        problem = f"{left_out.total():,} lines are left out as no roads: {some_of(left_out)}"
        report.warnings.append(problem + advice)

    order = np.flatnonzero(way_tags)
    order = order[np.argsort(ids[order], kind="stable")]
    at = ranges(ways.ends[order, 0], ways.ends[order, 1] + 1)
    # A point that is no junction is a node of its own.
    keys = np.where(ways.junctions[at] < 0, len(ways.junction_ids) + at, ways.junctions[at])
    keys, first, way_nodes = np.unique(keys, return_index=True, return_inverse=True)
    nodes = np.zeros(len(keys), opl.NODE)
    nodes["lon"], nodes["lat"] = (ways.points[at[first]] * UNITS_PER_DEGREE).round().T
    node_ids, node_tags = _ids_of_places(nodes), np.zeros(len(keys), np.uint32)
    for node, junction in enumerate(keys[keys < len(ways.junction_ids)].tolist()):
        if text := ways.junction_ids[junction]:
            node_ids[node] = id_number(text)
        if tags := ways.junction_tags.get(junction):
            node_tags[node] = sets.add(tags)
    _check_topology(way_nodes, ways.counts[order], report)

    by_id = np.argsort(node_ids, kind="stable")
    return Extract(
        ids[order], sets.separate_duration_ways(way_tags[order]), ways.counts[order],
        np.argsort(by_id).astype(np.uint32)[way_nodes], node_ids[by_id], nodes[by_id],
        node_tags[by_id], relations, sets, None if stated_metres is None else stated_metres[order],
        vars(report),
    )  # fmt: skip


def _ids_of_places(nodes: Records) -> Int64s:
    """Return negative ids that depend on nothing but each node's place, so a rebuild keeps them."""
    code = nodes["lon"].astype(np.uint64) << np.uint64(32) ^ nodes["lat"].astype(np.uint32)
    return np.asarray(-FIRST_HASHED_ID - (mix_bits(code) >> np.uint64(12)).astype(np.int64))


def _check_topology(way_nodes: Int64s, counts: Int64s, report: Report) -> None:
    """Warn of straight lines that end where they start, and of a network in many pieces."""
    if not len(counts):
        return
    starts, size = way_nodes[offsets(counts)[:-1]], way_nodes.max() + 1
    links = coo_array(
        (np.ones(len(way_nodes), bool), (starts.repeat(counts), way_nodes)), (size,) * 2
    )
    if loops := ((counts == 2) & (starts == way_nodes[offsets(counts)[1:] - 1])).sum():
        report.warnings.append(f"{loops:,} straight lines end where they start, and are left out")
    sizes = np.bincount(connected_components(links, directed=False)[1][starts])
    if (share := sizes.max() / len(counts)) < _MIN_MAIN_SHARE:
        report.warnings.append(
            f"the network is in {len(sizes):,} pieces, of which the largest has {share:.0%} of the "
            "lines; no route leads from one piece to another"
        )
