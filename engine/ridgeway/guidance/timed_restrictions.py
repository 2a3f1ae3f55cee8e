"""Lists the restrictions along a route that hold only at some times, whether or not they do now."""

import functools
import math
from collections.abc import Callable, Iterator

import numpy as np

from ridgeway.network.network import Network, cached_per_network
from ridgeway.network.vocabulary import SIDES
from ridgeway.profile.language.schema import Profile, Vehicle
from ridgeway.profile.tags import hazmat, values
from ridgeway.profile.tags.conditional import Applies, clauses
from ridgeway.profile.tags.reader import BOUND_BY_CAR_BANS, LIMIT_KEYS
from ridgeway.profile.tags.time_conditions import OLD_TIME_KEYS
from ridgeway.profile.tags.timed_tags import timed_tags_of
from ridgeway.runtime.arrays import Record
from ridgeway.search.path_edges import Paths
from ridgeway_api.results import TimedRestriction

_GENERAL_WORDS = {"access", "oneway", "maxspeed", "restriction", "hov", "lanes", "conditional"}
_DIMENSIONS = {stem: name for name, stems in LIMIT_KEYS.items() for stem in stems}


def may_have_restrictions(paths: Paths) -> bool:
    """Return whether any edge of some paths has a tag that may depend on the time."""
    on_edge = timed_tags_of(paths.metric.network).on_edge
    return bool(len(on_edge) and np.count_nonzero(on_edge.take(paths.path_edges["edge"])))


def timed_restrictions(paths: Paths, first: int, end: int) -> list[TimedRestriction]:
    """Return those that concern the vehicle, on the trip of the places from `first` up to `end`."""
    network, legs, profile = paths.metric.network, paths.legs, paths.metric.profile
    own = paths.path_edges[legs["first_path_edge"][first] : legs["first_path_edge"][end]]
    found: list[TimedRestriction] = []
    last: dict[tuple[str, int, int, int], int] = {}  # by restriction, the path edge of its last use
    for index in np.flatnonzero(timed_tags_of(network).on_edge[own["edge"]]).tolist():
        start = int(own["first_point"][index] - legs["first_point"][first])
        for one in _on_path_edge(network, profile, own[index]):
            if last.get(one[:4], -2) < index - 1:
                found.append(TimedRestriction(*one[:4], start + one[4]))
            last[one[:4]] = index
    return found


def _on_path_edge(
    network: Network, profile: Profile, path_edge: Record
) -> Iterator[tuple[str, int, int, int, int]]:
    """Yield the tag, the way, node and relation, and the step on the edge, of each restriction."""
    edge, turn, start, end = path_edge.item()[:4]
    timed, roads, side = timed_tags_of(network), network.roads, edge & 1
    concerning, vehicle = _tag_reader(network), profile.vehicle
    first, beyond = roads.first_point[edge // 2 : edge // 2 + 2].tolist()
    way = roads.way_ids.item(roads.points["way"][first])
    for _, tag_set, relation, leaves in timed.restricted[
        timed.restricted["turn"] == turn if profile.turns else slice(0)
    ].tolist():
        kind = "only" if leaves else "no"
        yield from ((tag, way, 0, relation, 0) for tag in concerning(tag_set, vehicle, kind))
    if start < end:
        tag_set = network.lookup.segment_tags.item(first)
        yield from ((tag, way, 0, 0, 0) for tag in concerning(tag_set, vehicle, SIDES[side]))
    for step in range(math.floor(start) + 1, math.floor(end) + 1):
        node, *_, tag_set, _ = roads.points[beyond - 1 - step if side else first + step].item()
        tags = concerning(tag_set, vehicle, SIDES[side]) if tag_set in timed.by_set else ()
        yield from ((tag, way, node, 0, step - math.floor(start)) for tag in tags)


@cached_per_network
def _tag_reader(network: Network) -> Callable[[int, Vehicle, str], list[str]]:
    """Return a function that gives the timed tags of a set which concern a vehicle.

    Its last argument is the side of a way or node, or for a restriction `no` or `only`.
    """
    by_set, all_tags = timed_tags_of(network).by_set, network.tags

    @functools.lru_cache(maxsize=2**14)
    def concerning(tag_set: int, vehicle: Vehicle, how: str) -> list[str]:
        timed = by_set.get(tag_set, {})
        tags = all_tags.of(tag_set) if timed else {}
        if not {*vehicle.classes}.isdisjoint(values.parts(tags.get("except", ""))):
            return []
        if tags.get("type", "").partition(":")[2] not in ("", *vehicle.classes):
            return []
        found = [f"{key}={tags[key]}" for key in timed if _concerns(key, tags, vehicle, how)]
        old = " ".join(f"{key}={timed[key]}" for key in OLD_TIME_KEYS if key in timed)
        is_bound = how in SIDES or tags.get("restriction", how).startswith(how)
        return found + [old] * bool(old and is_bound)

    return concerning


def _concerns(key: str, tags: dict[str, str], vehicle: Vehicle, how: str) -> bool:
    """Return whether a conditional tag can bind a vehicle at some times, and not at others."""
    stem, *qualifiers = key.split(":")
    words = {*_GENERAL_WORDS, *vehicle.classes, how, *["trailer"] * vehicle.has_trailer}
    words |= {"motorcar"} if BOUND_BY_CAR_BANS.intersection(vehicle.classes) else set()
    if vehicle.is_dangerous:
        words |= {
            "hazmat",
            *(one for one in hazmat.GROUPS if hazmat.is_restricted_load(vehicle, one)),
        }
    if not words.issuperset(qualifiers) or not (stem in words or stem in _DIMENSIONS):
        return False
    timed = [value for value, when in clauses(tags[key], vehicle) if when == Applies.AT_TIMES]
    plain = tags.get(key.removesuffix(":conditional"), "")
    if stem == "restriction":
        return bool(timed) and any(value.startswith(f"{how}_") for value in [*timed, plain])
    if timed and stem in _DIMENSIONS:
        limits = map(values.limit_parser_for(stem), [*timed, plain])
        return any(0 < (one or 0) < (getattr(vehicle, _DIMENSIONS[stem]) or 0) for one in limits)
    return bool(timed)
