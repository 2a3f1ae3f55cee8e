"""Summarizes an imported map for its operator."""

import collections
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ridgeway.network.network import Network
from ridgeway.profile.tags import values
from ridgeway.profile.tags.reader import LIMIT_KEYS, oneway_bits
from ridgeway.profile.tags.time_conditions import unread_conditions
from ridgeway.profile.tags.timed_tags import timed_tags_of
from ridgeway.profile.tags.unread_keys import unread_keys
from ridgeway.runtime.arrays import Int64s

_NOT_LIMITS = {"conditional", "type", "lanes", "signed", "source", "note", "variable", "reason"}


def summarize(network: Network) -> dict[str, Any]:
    """Return the map's sizes, what the import skipped, and the tags that need a look."""
    roads, tags = network.roads, network.tags
    uses = tags.table.way_count.astype(np.int64)
    tagged = roads.points[roads.points["tags"] > 0]
    node_sets = tagged["tags"][np.unique(tagged["node"], return_index=True)[1]]
    restricted = network.turns.restricted
    relation_sets = restricted["tags"][np.unique(restricted["relation"], return_index=True)[1]]
    road_uses = uses + np.bincount(node_sets, minlength=len(uses))
    uses = road_uses + np.bincount(relation_sets, minlength=len(uses))

    unreadable: collections.Counter[str] = collections.Counter()
    for key, parse in _parsed_keys(network):
        sets, choice, texts = tags.column(key)
        for text, count in zip(texts, np.bincount(choice, uses[sets]), strict=True):
            if count and parse(text) is None:
                unreadable[f"{key}={text}"] = int(count)
    conditional = [
        key for key in tags.keys if key.endswith(":conditional") and "parking" not in key
    ]

    undecided: collections.Counter[str] = collections.Counter()
    for number, timed in timed_tags_of(network).by_set.items():
        undecided.update(
            dict.fromkeys(unread_conditions(timed) * bool(uses[number]), uses.item(number))
        )

    def counts(keys: list[str], uses: Int64s) -> dict[str, int]:
        counted = ((key, int(uses[tags.column(key).sets].sum())) for key in sorted(keys))
        return {key: count for key, count in counted if count}

    return {
        "map_id": network.id,
        "ways": len(roads.way_ids),
        "roads": len(roads.first_point) - 1,
        "junctions": len(roads.first_out) - 1,
        "kilometres": round(int(roads.points["centimetres"].sum()) / 100_000),
        **network.facts,
        "unreadable_values": dict(unreadable.most_common()),
        "conditional_tags": counts(conditional, uses),
        "unread_conditions": dict(undecided.most_common()),
        "unread_keys": counts(unread_keys(list(tags.keys)), road_uses),
    }


def _parsed_keys(network: Network) -> Iterator[tuple[str, Callable[[str], object]]]:
    """Yield each of the map's keys whose values profiles must parse, with its parser."""
    stems = {stem.partition(":")[0] for keys in LIMIT_KEYS.values() for stem in keys}
    for key in network.tags.keys:
        stem, *qualifiers = key.split(":")
        if key == "oneway":
            yield key, oneway_bits
        elif stem in (*stems, "maxspeed", "duration") and _NOT_LIMITS.isdisjoint(qualifiers):
            yield key, values.parser_for(key)
