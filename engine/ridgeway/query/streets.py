"""The request for the streets of a name."""

import itertools
from collections.abc import Iterator

import numpy as np

from ridgeway.network.network import Network
from ridgeway.network.time_zones import zone_at
from ridgeway.query.view import View
from ridgeway.runtime import cancellation
from ridgeway.runtime.arrays import Floats, Int64s, distinct
from ridgeway.search.places import check_waypoints
from ridgeway.streets import name_search
from ridgeway.streets.crossings import crossings_of
from ridgeway.streets.grouping import (
    WayGroups,
    degrees_of,
    extent_of,
    group_ways,
    in_space,
    middles_of,
    starts_segment,
)
from ridgeway.streets.name_index import NameIndex, name_index
from ridgeway.streets.spelling import words_of
from ridgeway_api import limits
from ridgeway_api.errors import InputError
from ridgeway_api.requests import FindStreetsRequest
from ridgeway_api.results import Street


def find_streets(request: FindStreetsRequest, view: View) -> list[Street]:
    """Return the streets that fit a name, the best first."""
    if not 1 <= request.limit <= limits.STREETS:
        raise InputError(f"limit must be from 1 to {limits.STREETS}", "limit")
    limits.check(len(request.name), limits.STREET_NAME, "characters in a name", "name")
    if not (words := words_of(request.name)):
        raise InputError("name must have a letter or a digit", "name")
    near = None
    if request.near is not None:
        check_waypoints(request.near, "near".format, "near")
        near = in_space(request.near[:, :2])
    search = _Search(view.snapshot.network, near)
    return list(itertools.islice(search.streets(words), request.limit))


class _Search:
    """Yields streets one at a time, so that only those within the limit are described."""

    def __init__(self, network: Network, near: Floats | None) -> None:
        self._network, self._near = network, near
        self._index: NameIndex = name_index(network)
        self._seen: set[bytes] = set()  # the ways of each street that was yielded

    def streets(self, words: list[str]) -> Iterator[Street]:
        """Yield the whole matches, then the partial ones, or if there are none the similar ones."""
        for name in name_search.whole_name(self._index, words):
            yield from self._matches(name, "exact", "alternative")
        for name in name_search.partial_names(self._index, words, self._name_distances):
            yield from self._matches(name, "partial", "partial")
        if not self._seen:
            for name in name_search.similar_names(self._index, words, self._name_distances):
                yield from self._matches(name, "similar", "similar")

    def _name_distances(self, names: Int64s) -> Floats:
        """Return by name the metres to the nearest start of one of its ways; 0 without a point."""
        if self._near is None:
            return np.zeros(len(names))
        network, index = self._network, self._index
        uses, use_name = index.name_uses.of(names)
        ways, way_use = index.set_ways.of(index.use_set[uses])
        starts = in_space(degrees_of(network.roads.points[network.lookup.way_first_point[ways]]))
        distances = np.full(len(names), np.inf)
        np.minimum.at(distances, use_name[way_use], np.linalg.norm(starts - self._near, axis=1))
        return distances

    def _matches(self, name: int, own_match: str, alternative_match: str) -> Iterator[Street]:
        """Yield the streets of a name, and then those that have it as another name."""
        index, uses = self._index, self._uses(name)
        others = uses[index.is_alternative[uses]]
        own_names = index.set_name[index.use_set[others]]
        yield from self._streets(uses[~index.is_alternative[uses]], own_match)
        yield from self._streets(others[own_names < 0], alternative_match)
        for own_name in distinct(own_names[own_names >= 0]):
            uses = self._uses(own_name)
            own = uses[~index.is_alternative[uses]]
            yield from self._streets(own, alternative_match, index.use_set[others])

    def _uses(self, name: int) -> Int64s:
        return self._index.name_uses.of(np.array([name]))[0]

    def _streets(self, uses: Int64s, match: str, sets: Int64s | None = None) -> Iterator[Street]:
        """Yield the streets that the ways of some uses form, the nearest or the longest first.

        With `sets`, a street must have a way with one of those tag sets.
        """
        if not len(uses):
            return
        cancellation.check()
        network, index = self._network, self._index
        ways, owners = index.set_ways.of(index.use_set[uses])
        ways, first = np.unique(ways, return_index=True)
        way_uses, groups = uses[owners[first]], group_ways(network, ways)
        centimetres = network.roads.points["centimetres"][groups.points]
        lengths = np.bincount(groups.point_street, centimetres) / 100
        ranks = -lengths if self._near is None else _distances(network, groups, self._near)
        order = np.argsort(ranks, kind="stable")
        if sets is not None:
            order = order[np.isin(order, groups.way_street[np.isin(index.use_set[way_uses], sets)])]
        for street in order:
            has_way = groups.way_street == street
            if (key := ways[has_way].tobytes()) not in self._seen:
                self._seen.add(key)
                texts, counts = np.unique(index.use_text[way_uses[has_way]], return_counts=True)
                points = groups.points[groups.point_street == street]
                name = index.texts[texts[counts.argmax()]]
                yield _describe(network, name, points, lengths.item(street), match)


def _distances(network: Network, groups: WayGroups, near: Floats) -> Floats:
    """Return by street the metres from a position to its nearest node or middle of a segment."""
    is_segment = starts_segment(network, groups.points)
    nodes = degrees_of(network.roads.points[groups.points])
    locations = np.vstack([nodes, middles_of(network, groups.points[is_segment])])
    streets = np.append(groups.point_street, groups.point_street[is_segment])
    distances = np.full(streets.max() + 1, np.inf)
    np.minimum.at(distances, streets, np.linalg.norm(in_space(locations) - near, axis=1))
    return distances


def _describe(network: Network, name: str, points: Int64s, length: float, match: str) -> Street:
    records = network.roads.points[points]
    location, bounds = extent_of(network, points)
    way_ids = network.roads.way_ids[distinct(records["way"])].tolist()
    crossings = crossings_of(network, distinct(records["road"]).astype(np.int64))
    return Street(name, location, bounds, length, way_ids, crossings, match, zone_at(*location))
