"""What the signs say where a step starts: road numbers, destinations and exit numbers."""

import functools
from typing import NamedTuple

import numpy as np

from ridgeway.network.network import Network, cached_per_network
from ridgeway.network.tags import Tags
from ridgeway.network.vocabulary import SIDES
from ridgeway.profile.tags.values import parts

_KEPT = 2**15  # answers, for each map
_OTHER_PLACE_KEYS = "destination:street", "destination:to"


class Signs(NamedTuple):
    """The texts of a step, in OSRM's forms."""

    ref: str  # "A 5; E 35"
    destinations: str  # "A 6, A 5: Mannheim, Basel"
    exits: str  # "12A; 12B"


class SignReader:
    """Reads the signs of one map, and remembers the latest."""

    def __init__(self, tags: Tags) -> None:
        self._tags, self._has_signpost = tags, np.zeros(tags.set_count, np.bool_)
        for key in tags.keys:
            if key.startswith(("destination", "junction:ref")):
                self._has_signpost[tags.spans(key)[0]] = True
        self._has_ref = np.zeros(tags.set_count, np.bool_)
        self._has_ref[tags.spans("ref")[0]] = True
        self.read = functools.lru_cache(_KEPT)(self._read)

    def _read(self, tag_set: int, signs: int, node_tags: int) -> Signs:
        """Return the texts for these fields of a `STEP`. `node_tags` is 0 unless it is an exit."""
        tags, (entered, side) = self._tags, divmod(signs, 2)
        ref = _joined(tags.value("ref", tag_set), "; ") if self._has_ref[tag_set] else ""
        destinations = exits = ""
        if self._has_signpost[entered]:
            numbers = self._listed(entered, side, "destination:ref", "destination:ref:to")
            places = self._listed(entered, side, "destination", *_OTHER_PLACE_KEYS)
            destinations = ": ".join(filter(None, (numbers, places)))
            exits = tags.value("junction:ref", entered)
        if not exits and node_tags and tags.value("highway", node_tags) == "motorway_junction":
            exits = tags.value("ref", node_tags)
        return Signs(ref, destinations, exits and _joined(exits, "; "))

    def _listed(self, tag_set: int, side: int, *keys: str) -> str:
        """Return the value of the first of some keys that a way has, for one direction."""
        directional = (one for key in keys for one in (f"{key}:{SIDES[side]}", key))
        found = (self._tags.value(key, tag_set) for key in directional if key in self._tags.keys)
        return _joined(next(filter(None, found), ""), ", ")


def _joined(value: str, separator: str) -> str:
    return separator.join(filter(None, parts(value)))


@cached_per_network
def sign_reader(network: Network) -> SignReader:
    """Return the `SignReader` of a network."""
    return SignReader(network.tags)
