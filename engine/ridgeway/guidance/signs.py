"""What the signs say where a step starts: road numbers, destinations and exit numbers."""

import functools
from typing import NamedTuple

from ridgeway.network.network import Network, cached_per_network
from ridgeway.network.tags import Tags
from ridgeway.network.vocabulary import SIDES
from ridgeway.profile.tags.values import parts

_KEPT = 2**15  # answers, for each map


class Signs(NamedTuple):
    """The texts of a step, in OSRM's forms."""

    ref: str  # "A 5; E 35"
    destinations: str  # "A 6, A 5: Mannheim, Basel"
    exits: str  # "12A; 12B"


class SignReader:
    """Reads the signs of one map, and remembers the latest."""

    def __init__(self, tags: Tags) -> None:
        self._tags = tags
        self.read = functools.lru_cache(_KEPT)(self._read)

    def _read(self, tag_set: int, signs: int, node_tags: int) -> Signs:
        """Return the texts for these fields of a `STEP`. `node_tags` is 0 unless it is an exit."""
        tags, (entered, side) = self._tags, divmod(signs, 2)

        def listed(*keys: str) -> str:
            own = (
                tags.value(one, entered) for key in keys for one in (f"{key}:{SIDES[side]}", key)
            )
            return ", ".join(filter(None, parts(next(filter(None, own), ""))))

        numbers = listed("destination:ref", "destination:ref:to")
        places = listed("destination", "destination:street", "destination:to")
        exits = tags.value("junction:ref", entered)
        if not exits and node_tags and tags.value("highway", node_tags) == "motorway_junction":
            exits = tags.value("ref", node_tags)
        ref, exits = (
            "; ".join(filter(None, parts(one))) for one in (tags.value("ref", tag_set), exits)
        )
        return Signs(ref, ": ".join(filter(None, (numbers, places))), exits)


@cached_per_network
def sign_reader(network: Network) -> SignReader:
    """Return the `SignReader` of a network."""
    return SignReader(network.tags)
