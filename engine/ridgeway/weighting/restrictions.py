"""Decides which turn restrictions apply to a vehicle."""

from collections.abc import Callable

import numpy as np

from ridgeway.network.network import Network, cached_per_network
from ridgeway.network.tags import Tags, TagSets
from ridgeway.network.vocabulary import restriction_kind
from ridgeway.profile.language.schema import Profile
from ridgeway.profile.tags import values
from ridgeway.profile.tags.conditional import Applies, clauses
from ridgeway.profile.tags.time_conditions import OLD_TIME_KEYS
from ridgeway.runtime.arrays import Bools, Int64s, Integers, Records, UInt32s, distinct, ranges

# What a restriction relation means for a vehicle: nothing, a `no_*` or an `only_*` restriction.
_UNRESTRICTED, _PROHIBITORY, _MANDATORY = 0, 1, 2


def is_banned(tags: Tags, profile: Profile, sets: Integers, restricted: Records) -> Bools:
    """Return for some `RESTRICTED_TURN`s whether each is banned. `sets` are theirs in `tags`."""
    return np.asarray(restriction_effects(tags, profile)[sets] == banning_effects(restricted))


def banning_effects(restricted: Records) -> Int64s:
    """Return for some `RESTRICTED_TURN`s the one of `restriction_effects` that bans each."""
    return np.where(restricted["leaves_sequence"], _MANDATORY, _PROHIBITORY)


def applies_to(
    profile: Profile, restricted: Records, tags_of: Callable[[int], dict[str, str]]
) -> Bools:
    """Return for a few `RESTRICTED_TURN`s whether each is banned, given the tags of each set."""
    stored, sets = distinct(restricted["tags"]), TagSets()
    numbers = np.array([sets.add(tags_of(one)) for one in stored], np.uint32)
    own_sets = numbers[stored.searchsorted(restricted["tags"])]
    return is_banned(Tags(sets.table(numbers[:0])), profile, own_sets, restricted)


def banning_relations(network: Network, profile: Profile, turn: int) -> list[int]:
    """Return the ids of the relations that ban a turn to a vehicle."""
    if profile.turns is None:
        return []
    restricted = restrictions_at(
        network, network.junctions_of(network.turn_graph, np.array([turn]))
    )
    restricted = restricted[restricted["turn"] == turn]
    return [*restricted["relation"][applies_to(profile, restricted, network.tags.of)].tolist()]


def restrictions_at(network: Network, junctions: UInt32s) -> Records:
    """Return the `RESTRICTED_TURN`s at some junctions."""
    known, order = _by_junction(network)
    wanted = distinct(junctions)
    found = order[ranges(known.searchsorted(wanted), known.searchsorted(wanted, "right"))]
    return np.asarray(network.turns.restricted[found])


@cached_per_network
def _by_junction(network: Network) -> tuple[UInt32s, Int64s]:
    """Return the junctions of the restricted turns, ascending, and the turns' indices likewise."""
    junctions = network.junctions_of(network.turn_graph, network.turns.restricted["turn"])
    order = junctions.argsort()
    return junctions[order], order


def restriction_effects(tags: Tags, profile: Profile) -> Records:
    """Return for each tag set what a restriction with those tags means for the vehicle."""
    classes = profile.vehicle.classes
    obeys = profile.turns is not None and profile.turns.timed == "obey"

    def parse_plain(value: str) -> int | None:
        if kind := restriction_kind(value):
            return _MANDATORY if kind.startswith("only") else _PROHIBITORY
        return _UNRESTRICTED if value == "none" else None

    def parse_conditional(text: str) -> int | None:
        for value, applies in reversed(clauses(text, profile.vehicle)):
            if applies == Applies.ALWAYS or (
                applies == Applies.AT_TIMES and obeys and parse_plain(value)
            ):
                return parse_plain(value)
        return None

    effect = np.full(tags.set_count, _UNRESTRICTED)
    for key in ["restriction"] * ("vehicle" in classes) + [f"restriction:{n}" for n in classes]:
        for parsed in (
            tags.read(key, parse_plain, -1),
            tags.read(f"{key}:conditional", parse_conditional, -1),
        ):
            effect = np.where(parsed < 0, effect, parsed)
    exempt = tags.read("except", lambda value: bool({*classes} & {*values.parts(value)}), False)
    exempt |= tags.read("type", lambda value: value.partition(":")[2] not in ("", *classes), False)
    for key in () if obeys else OLD_TIME_KEYS:
        exempt |= tags.has(key)
    return np.where(exempt, _UNRESTRICTED, effect)
