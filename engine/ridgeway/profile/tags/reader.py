"""What the tags say to one vehicle: access, limits, one-ways, speed limits and tolls.

Every answer is an array by tag set. Of the keys that speak, the most specific wins.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ridgeway.network.tags import Tags
from ridgeway.network.vocabulary import classes_of
from ridgeway.profile.language.schema import Profile
from ridgeway.profile.tags import values
from ridgeway.profile.tags.conditional import Holds, clauses
from ridgeway.runtime.arrays import Bools, Floats

OPEN, ENDS_ONLY, CLOSED = 0, 1, 2
SIDES = ("forward", "backward")

SIZE_SLACK = 1e-6  # for the rounding in a change of units
LIMIT_KEYS = {
    "height": ("maxheight", "maxheight:physical"),
    "width": ("maxwidth", "maxwidth:physical"),
    "length": ("maxlength", "maxlength:physical"),
    "weight": ("maxweight", "maxweightrating", "maxgcweight", "maxgcweightrating"),
    "axle_load": ("maxaxleload",),
}
# A bit for each direction that may be driven. A reversible road cannot be counted on in either.
ONEWAY = {"no": 3, "false": 3, "0": 3, "alternating": 3, "yes": 1, "true": 1, "1": 1}
ONEWAY |= {"-1": 2, "reverse": 2, "reversible": 0}

_IMPLICIT_SPEED_KEYS = ("zone:traffic", "source:maxspeed", "zone:maxspeed", "maxspeed:type")
_BOUND_BY_CAR_BANS = {"hgv", "bus", "minibus", "coach", "tourist_bus"}


@dataclass
class Reading:
    """By tag set, a value (NaN for none) and the key that gave it (None for none)."""

    value: Floats
    key: NDArray[np.object_]

    @classmethod
    def blank(cls, count: int, value: float = math.nan) -> "Reading":
        """A reading on which no key has spoken."""
        return cls(np.full(count, value, float), np.empty(count, object))

    def put(self, where: NDArray[np.generic], value: Floats | float, key: object) -> None:
        """Let a key, or a rule, decide for some sets."""
        self.value[where], self.key[where] = value, key  # type: ignore[index]

    def tighten(self, other: "Reading") -> None:
        """Take the other's value wherever it is higher."""
        higher = np.flatnonzero(other.value > self.value)
        self.put(higher, other.value[higher], other.key[higher])

    def overlay(
        self,
        tags: Tags,
        key: str,
        parse: Callable[[str], float | None],
        stricter: np.ufunc | None = None,
    ) -> None:
        """Let a key decide wherever it can be read; with `stricter`, only in that direction."""
        if key in tags.keys:
            sets, choice, texts = tags.column(key)
            parsed = np.array([parse(text) for text in texts], float)[choice]
            speaks = ~np.isnan(parsed)
            if stricter:
                speaks &= stricter(parsed, self.value[sets]) != self.value[sets]
            self.put(sets[speaks], parsed[speaks], key)


def directions(tags: Tags, classes: list[str]) -> Reading:
    """The `ONEWAY` bits of each way, for a vehicle of these classes, the widest first."""
    reading = Reading.blank(tags.set_count, 3)
    reading.overlay(tags, "highway", {"motorway": 1}.get)
    reading.overlay(tags, "junction", {"roundabout": 1, "circular": 1}.get)
    for key in ("oneway", *(f"oneway:{name}" for name in classes)):
        reading.overlay(tags, key, lambda value: ONEWAY.get(value.strip().lower()))
    return reading


class TagReader:
    """Reads tags for a profile's vehicle, going one way along the road (`side` 0) or the other."""

    def __init__(self, tags: Tags, profile: Profile, side: int) -> None:
        self.tags = tags
        self.profile = profile
        self.vehicle = profile.vehicle
        self.classes = classes_of(self.vehicle.vehicle_class)[::-1]
        self._side = SIDES[side]

    def access(self) -> Reading:
        """`OPEN`, `ENDS_ONLY` or `CLOSED` by access tags; NaN without any."""
        reading = self._blank()
        for name in ("access", *self.classes):
            for key in self._sided(name):
                self._overlay(reading, key, self._status, np.fmax)
            if name == "motor_vehicle" and _BOUND_BY_CAR_BANS.intersection(self.classes):
                # The sign that bans cars bans all wider vehicles; one that admits cars, only cars.
                for key in self._sided("motorcar"):
                    reading.overlay(self.tags, key, lambda v: self._status(v) or None, np.fmax)
        return reading

    def limits(self) -> Reading:
        """`OPEN`, `ENDS_ONLY` or `CLOSED` by the vehicle's size and load."""
        attributes = Reading.blank(self.tags.set_count, OPEN)
        for dimension, stems in LIMIT_KEYS.items():
            size = getattr(self.vehicle, dimension)
            for stem in stems:
                if size and any(key.startswith(stem) for key in self.tags.keys):
                    attributes.tighten(self._limit(stem, size))
        if self.vehicle.hazmat:
            hazmat = self._blank()
            for key in self._sided("hazmat"):
                self._overlay(hazmat, key, self._status, np.fmax)
            attributes.tighten(hazmat)
        return attributes

    def posted_speed(self) -> Reading:
        """The speed limit in km/h; NaN or infinity without one."""
        reading = self._blank()
        for key in (*_IMPLICIT_SPEED_KEYS, *self._scoped("maxspeed")):
            self._overlay(reading, key, values.kmh, np.fmin)
        return reading

    def toll(self) -> Bools:
        """Whether the vehicle pays."""
        reading = self._blank()
        for key in self._scoped("toll"):
            reading.overlay(self.tags, key, lambda value: value != "no")
        return np.equal(reading.value, 1)

    def _limit(self, stem: str, size: float) -> Reading:
        parse = values.parser_for(stem)

        def status(value: str) -> int | None:
            limit = parse(value)
            return None if limit is None else CLOSED if size > limit + SIZE_SLACK else OPEN

        reading = self._blank()
        for key in self._scoped(stem):
            self._overlay(reading, key, status, np.fmax)
        exempt = self._blank()
        for purpose in ("destination", "delivery"):
            exempt.overlay(self.tags, f"{stem}:{purpose}", status)
        reading.value[(exempt.value == OPEN) & (reading.value == CLOSED)] = ENDS_ONLY
        return reading

    def _overlay(
        self,
        reading: Reading,
        key: str,
        parse: Callable[[str], float | None],
        stricter: np.ufunc,
    ) -> None:
        """Let a key speak, and then its conditional form."""
        reading.overlay(self.tags, key, parse)
        if (key := f"{key}:conditional") not in self.tags.keys:
            return

        def when(holds: Holds) -> Callable[[str], float | None]:
            def last(text: str) -> float | None:
                met = [parse(value) for value, at in clauses(text, self.vehicle) if at == holds]
                return met[-1] if met else None

            return last

        reading.overlay(self.tags, key, when(Holds.ALWAYS))
        if self.profile.access.timed == "obey":
            reading.overlay(self.tags, key, when(Holds.AT_TIMES), stricter)
        local = np.equal(self.tags.read(key, when(Holds.AT_ENDS), math.nan), OPEN)
        reading.put(local & (reading.value == CLOSED), ENDS_ONLY, key)

    def _status(self, value: str) -> int:
        given = set(values.parts(value.lower()))
        access = self.profile.access
        if given.intersection(access.open):
            return OPEN
        return ENDS_ONLY if given.intersection(access.ends_only) else CLOSED

    def _sided(self, key: str) -> tuple[str, str]:
        return key, f"{key}:{self._side}"

    def _scoped(self, stem: str) -> list[str]:
        """`stem`, `stem:forward`, and on to `stem:hgv:forward`."""
        keys = (stem, *(f"{stem}:{name}" for name in self.classes))
        return [sided for key in keys for sided in self._sided(key)]

    def _blank(self) -> Reading:
        return Reading.blank(self.tags.set_count)
