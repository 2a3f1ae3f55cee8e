"""Groups segments into *kinds*, so that a profile is evaluated once for each kind.

Segments are of one kind if their ways have the same tags, names and other labels aside, their roads
have the same surroundings, and they touch the same areas of the profile's rules. A label counts if
a rule of the profile tests it.
"""

import functools
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ridgeway.network.network import Network, cached_per_network
from ridgeway.network.surroundings import bend_radius, surroundings_of
from ridgeway.network.tags import Tags, TagSets
from ridgeway.network.vocabulary import FERRY_ROUTES
from ridgeway.profile.language.schema import Profile
from ridgeway.profile.tags.areas import touching_segments
from ridgeway.profile.tags.rules import matching
from ridgeway.runtime.arrays import Bools, Bytes, Floats, Int64s, UInt32s, distinct
from ridgeway.runtime.mapped_arrays import mapped_copy

# The keys that name or describe a thing. None has a bearing on who may drive there, or how fast.
_LABEL = re.compile(
    r"(\w+_)?(name|ref|date)(:.*)?|[^:]+:(name|ref|wikidata|wikipedia)|source(?!:maxspeed).*"
    r"|(addr|tiger|destination|note|description|fixme|wikidata|wikipedia|is_in|postal_code|image"
    r"|mapillary|created_by|operator|survey|website|osmc?|text_id|import|attribution|comment)([:_].*)?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Kinds:
    """Some kinds of segment under one profile, and the rules that match each.

    Kind k below the number of tag sets is tag set k on a straight road in open country, outside
    all areas. The other kinds follow.
    """

    tags: Tags  # the sets that are evaluated, which are not numbered as the network's are
    centimetres: Floats  # by tag set, the length of its way if it has a `duration`
    tag_set: Int64s  # by kind
    surroundings: Bytes  # by kind
    matched: list[Bools]  # for each rule, the kinds that it matches; for a node rule, the tag sets

    def are_carriers(self) -> Bools:
        """Return for each kind whether it is a ferry or a shuttle train."""
        return self.tags.has("route", *FERRY_ROUTES)[self.tag_set]

    def select(self, profile: Profile, sets: Int64s) -> tuple["Kinds", Int64s]:
        """Return the kinds of some tag sets, which must ascend from 0, and their numbers here."""
        kinds = np.flatnonzero(np.isin(self.tag_set, sets))
        matched = [
            hits[kinds if rule.when_node is None else sets]
            for rule, hits in zip(profile.rules, self.matched, strict=True)
        ]
        tags, tag_set = (
            self.tags.select(sets, self.tags.keys),
            sets.searchsorted(self.tag_set[kinds]),
        )
        return Kinds(
            tags, self.centimetres[sets], tag_set, self.surroundings[kinds], matched
        ), kinds


class MapKinds(NamedTuple):
    """The kinds of a map, or of a part of it."""

    kinds: Kinds
    of_segment: UInt32s  # the kind of each segment
    of_stored_set: UInt32s  # for each of the network's tag sets, its number in `kinds.tags`


def find_kinds(network: Network, profile: Profile) -> MapKinds:
    """Return the kinds of a whole map."""
    tested = {key for rule in profile.rules for key in rule.when or rule.when_node or ()}
    labels = frozenset(key for key in tested if key in network.tags.keys and _LABEL.fullmatch(key))
    merged = _merge_tag_sets(network, labels) if labels else _without_labels(network)
    return _apply_rules(profile, merged, functools.partial(touching_segments, network))


def kinds_of_points(
    network: Network, profile: Profile, points: Int64s, tags_of: Callable[[int], dict[str, str]]
) -> tuple[MapKinds, UInt32s]:
    """Return the kinds of the segments that start at some points, and the tag sets of their nodes.

    `of_segment` is by position in `points`, and `of_stored_set` is empty. `tags_of` returns
    the tags of one of the network's sets.
    """
    of_segment, of_node = network.lookup.segment_tags[points], network.roads.points["tags"][points]
    stored, sets = distinct(np.append(of_segment, of_node)), TagSets()
    numbers = np.array([sets.add(tags_of(one)) for one in stored.tolist()], np.uint32)
    tags = Tags(sets.table(numbers[:0]))
    centimetres = np.zeros(tags.set_count)
    if "duration" in tags.keys:
        np.maximum.at(centimetres, numbers, network.timed_centimetres[stored])
    surroundings = surroundings_of(network)[network.roads.points["road"][points]]
    own_sets = numbers[stored.searchsorted(of_segment)]
    plain = MapKinds(
        *_split_by_surroundings(tags, centimetres, own_sets, surroundings), numbers[:0]
    )

    def touching(polygons: list[list[object]]) -> Int64s:
        return points.searchsorted(touching_segments(network, polygons, points[of_segment > 0]))

    return _apply_rules(profile, plain, touching), numbers[stored.searchsorted(of_node)]


@cached_per_network
def _without_labels(network: Network) -> MapKinds:
    return _merge_tag_sets(network, frozenset())


def _merge_tag_sets(network: Network, kept_labels: frozenset[str]) -> MapKinds:
    """Return the kinds before any areas. Tag sets are merged where only labels differ."""
    stored = network.tags
    keys = [key for key in stored.keys if key in kept_labels or not _LABEL.fullmatch(key)]
    hashes, timed = stored.hashes(keys), stored.column("duration").sets
    hashes[timed] += timed  # the speed of each depends on its own way's length
    _, first, group = np.unique(hashes, return_index=True, return_inverse=True)
    sets = np.sort(first)
    of_stored_set = sets.searchsorted(first).astype(np.uint32)[group]
    first_point = network.roads.first_point
    kinds, of_road = _split_by_surroundings(
        stored.select(sets, keys), network.timed_centimetres[sets],
        of_stored_set[network.lookup.segment_tags[first_point[:-1]]], surroundings_of(network),
    )  # fmt: skip
    of_segment = of_road.repeat(np.diff(first_point))
    of_segment[first_point[1:] - 1] = 0
    return MapKinds(kinds, mapped_copy(of_segment), of_stored_set)


def _split_by_surroundings(
    tags: Tags, centimetres: Floats, sets: UInt32s, surroundings: Bytes
) -> tuple[Kinds, UInt32s]:
    """Return the kinds that some pairs of a tag set and surroundings make, and that of each."""
    own = np.flatnonzero((surroundings > 0) & (sets > 0))
    pairs = sets[own].astype(np.int64) << 8 | surroundings[own]
    further, kind = distinct(pairs), sets.astype(np.uint32)
    kind[own] = tags.set_count + further.searchsorted(pairs)
    every = np.append(np.arange(tags.set_count) << 8, further)
    return Kinds(tags, centimetres, every >> 8, every.astype(np.uint8), []), kind


def _apply_rules(
    profile: Profile, plain: MapKinds, touching: Callable[[list[list[object]]], Int64s]
) -> MapKinds:
    """Split the kinds by the rules' areas, and find what each rule matches.

    `touching` returns the entries of `of_segment` that touch any of some polygons.
    """
    tags, tag_set, of_segment = plain.kinds.tags, plain.kinds.tag_set, plain.of_segment
    surroundings, inside = plain.kinds.surroundings, dict[int, Bools]()
    for index, rule in enumerate(profile.rules):
        if rule.area:
            segments = touching(rule.area["coordinates"])
            parents, child = np.unique(of_segment[segments], return_inverse=True)
            of_segment = of_segment.copy()
            of_segment[segments] = len(tag_set) + child
            inside = {other: np.append(kinds, kinds[parents]) for other, kinds in inside.items()}
            inside[index] = np.arange(len(tag_set) + len(parents)) >= len(tag_set)
            tag_set = np.append(tag_set, tag_set[parents])
            surroundings = np.append(surroundings, surroundings[parents])
    matched = [
        matching(tags, rule.when_node)
        if rule.when_node is not None
        else matching(tags, rule.when)[tag_set]
        & inside.get(index, True)
        & (rule.bend_radius is None or bend_radius(surroundings) <= rule.bend_radius)
        for index, rule in enumerate(profile.rules)
    ]
    kinds = Kinds(tags, plain.kinds.centimetres, tag_set, surroundings, matched)
    return MapKinds(kinds, mapped_copy(of_segment) if inside else of_segment, plain.of_stored_set)
