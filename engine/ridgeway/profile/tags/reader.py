"""Reads the standard OSM tags for one vehicle: access, size limits, one-ways, speeds and tolls.

Every result is an array with an element for each tag set. Where several keys apply, the most
specific wins.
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
from ridgeway.profile.tags.conditional import Applies, clauses
from ridgeway.runtime.arrays import Bools, Floats

# Access statuses, from least to most strict. `ENDS_ONLY` is for trips that start or end there.
OPEN, ENDS_ONLY, CLOSED = 0, 1, 2
# The names of the directions of travel: `side` 0 is along the way, and 1 is against it.
SIDES = ("forward", "backward")

SIZE_SLACK = 1e-6  # tolerance for rounding errors in unit conversions
LIMIT_KEYS = {
    "height": ("maxheight", "maxheight:physical"),
    "width": ("maxwidth", "maxwidth:physical"),
    "length": ("maxlength", "maxlength:physical"),
    "weight": ("maxweight", "maxweightrating", "maxgcweight", "maxgcweightrating"),
    "axle_load": ("maxaxleload",),
}
# Bit 0 allows travel along the way, and bit 1 against it. A reversible road may be closed in
# either direction at any time, so it allows neither.
ONEWAY = {"no": 3, "false": 3, "0": 3, "alternating": 3, "yes": 1, "true": 1, "1": 1}
ONEWAY |= {"-1": 2, "reverse": 2, "reversible": 0}

_IMPLICIT_SPEED_KEYS = ("zone:traffic", "source:maxspeed", "zone:maxspeed", "maxspeed:type")
_BOUND_BY_CAR_BANS = {"hgv", "bus", "minibus", "coach", "tourist_bus"}


@dataclass
class AttributeColumn:
    """One attribute of every tag set or kind, with the tag key or rule index that decided it.

    `value` is NaN where there is none, and `key` is None where no tag or rule has set the value.
    """

    value: Floats
    key: NDArray[np.object_]

    @classmethod
    def constant(cls, count: int, value: float = math.nan) -> "AttributeColumn":
        """Return a column of `count` equal values, without keys."""
        return cls(np.full(count, value, float), np.empty(count, object))

    def assign(self, where: NDArray[np.generic], value: Floats | float, key: object) -> None:
        """Set the value at the positions `where`, and record `key` as its origin."""
        self.value[where], self.key[where] = value, key  # type: ignore[index]

    def take_stricter(self, other: "AttributeColumn") -> None:
        """Take the value and key of `other` wherever its access status is stricter."""
        higher = np.flatnonzero(other.value > self.value)
        self.assign(higher, other.value[higher], other.key[higher])

    def apply_tag(
        self,
        tags: Tags,
        key: str,
        parse: Callable[[str], float | None],
        stricter: np.ufunc | None = None,
    ) -> None:
        """Set the value of each tag set that has `key` to the parsed value of that tag.

        Values for which `parse` returns None are skipped. With `stricter` (`np.fmin` or `np.fmax`),
        a value is taken only where that function prefers it to the present one.
        """
        if key in tags.keys:
            sets, choice, texts = tags.column(key)
            parsed = np.array([parse(text) for text in texts], float)[choice]
            applies = ~np.isnan(parsed)
            if stricter:
                applies &= stricter(parsed, self.value[sets]) != self.value[sets]
            self.assign(sets[applies], parsed[applies], key)


def allowed_directions(tags: Tags, classes: list[str]) -> AttributeColumn:
    """Return the `ONEWAY` bits of each tag set. `classes` are the vehicle's, most general first."""
    column = AttributeColumn.constant(tags.set_count, 3)
    column.apply_tag(tags, "highway", {"motorway": 1}.get)
    column.apply_tag(tags, "junction", {"roundabout": 1, "circular": 1}.get)
    for key in ("oneway", *(f"oneway:{name}" for name in classes)):
        column.apply_tag(tags, key, lambda value: ONEWAY.get(value.strip().lower()))
    return column


class TagReader:
    """Reads tags for a profile's vehicle, along the ways (`side` 0) or against them (`side` 1)."""

    def __init__(self, tags: Tags, profile: Profile, side: int) -> None:
        self.tags = tags
        self.profile = profile
        self.vehicle = profile.vehicle
        self.classes = classes_of(self.vehicle.vehicle_class)[::-1]
        self._side = SIDES[side]

    def access(self) -> AttributeColumn:
        """Return `OPEN`, `ENDS_ONLY` or `CLOSED` from the access tags; NaN where there are none."""
        column = self._unset_column()
        for name in ("access", *self.classes):
            for key in self._directional_keys(name):
                self._apply_with_conditional(column, key, self._access_status, np.fmax)
            if name == "motor_vehicle" and _BOUND_BY_CAR_BANS.intersection(self.classes):
                # A ban on cars also applies to larger vehicles, but a permission for cars does not.
                for key in self._directional_keys("motorcar"):
                    column.apply_tag(
                        self.tags, key, lambda v: self._access_status(v) or None, np.fmax
                    )
        return column

    def limits(self) -> AttributeColumn:
        """Return `OPEN`, `ENDS_ONLY` or `CLOSED` from the limits on size and dangerous goods."""
        status = AttributeColumn.constant(self.tags.set_count, OPEN)
        for dimension, stems in LIMIT_KEYS.items():
            size = getattr(self.vehicle, dimension)
            for stem in stems:
                if size and any(key.startswith(stem) for key in self.tags.keys):
                    status.take_stricter(self._limit_status(stem, size))
        if self.vehicle.hazmat:
            hazmat = self._unset_column()
            for key in self._directional_keys("hazmat"):
                self._apply_with_conditional(hazmat, key, self._access_status, np.fmax)
            status.take_stricter(hazmat)
        return status

    def posted_speed(self) -> AttributeColumn:
        """Return the speed limit in km/h; NaN or infinity where there is none."""
        column = self._unset_column()
        for key in (*_IMPLICIT_SPEED_KEYS, *self._scoped_keys("maxspeed")):
            self._apply_with_conditional(column, key, values.kmh, np.fmin)
        return column

    def toll(self) -> Bools:
        """Return whether the vehicle pays a toll."""
        column = self._unset_column()
        for key in self._scoped_keys("toll"):
            column.apply_tag(self.tags, key, lambda value: value != "no")
        return np.equal(column.value, 1)

    def _limit_status(self, stem: str, size: float) -> AttributeColumn:
        """Return the access status for this size under one limit, such as `maxheight`."""
        parse = values.parser_for(stem)

        def status(value: str) -> int | None:
            limit = parse(value)
            return None if limit is None else CLOSED if size > limit + SIZE_SLACK else OPEN

        column = self._unset_column()
        for key in self._scoped_keys(stem):
            self._apply_with_conditional(column, key, status, np.fmax)
        exempt = self._unset_column()
        for purpose in ("destination", "delivery"):
            exempt.apply_tag(self.tags, f"{stem}:{purpose}", status)
        column.value[(exempt.value == OPEN) & (column.value == CLOSED)] = ENDS_ONLY
        return column

    def _apply_with_conditional(
        self,
        column: AttributeColumn,
        key: str,
        parse: Callable[[str], float | None],
        stricter: np.ufunc,
    ) -> None:
        """Apply the tag `key` to `column`, and then `key:conditional`.

        A clause that depends on the time is applied only if the profile obeys those, and only where
        it is `stricter`. A clause that admits local traffic turns `CLOSED` into `ENDS_ONLY`.
        """
        column.apply_tag(self.tags, key, parse)
        if (key := f"{key}:conditional") not in self.tags.keys:
            return

        def parser_when(wanted: Applies) -> Callable[[str], float | None]:
            def parse_last_clause(text: str) -> float | None:
                met = [
                    parse(value)
                    for value, applies in clauses(text, self.vehicle)
                    if applies == wanted
                ]
                return met[-1] if met else None

            return parse_last_clause

        column.apply_tag(self.tags, key, parser_when(Applies.ALWAYS))
        if self.profile.access.timed == "obey":
            column.apply_tag(self.tags, key, parser_when(Applies.AT_TIMES), stricter)
        open_at_ends = np.equal(self.tags.read(key, parser_when(Applies.AT_ENDS), math.nan), OPEN)
        column.assign(open_at_ends & (column.value == CLOSED), ENDS_ONLY, key)

    def _access_status(self, value: str) -> int:
        given = set(values.parts(value.lower()))
        access = self.profile.access
        if given.intersection(access.open):
            return OPEN
        return ENDS_ONLY if given.intersection(access.ends_only) else CLOSED

    def _directional_keys(self, key: str) -> tuple[str, str]:
        return key, f"{key}:{self._side}"

    def _scoped_keys(self, stem: str) -> list[str]:
        """Return a key's variants in order of precedence, from `stem` to `stem:hgv:forward`."""
        keys = (stem, *(f"{stem}:{name}" for name in self.classes))
        return [directional for key in keys for directional in self._directional_keys(key)]

    def _unset_column(self) -> AttributeColumn:
        return AttributeColumn.constant(self.tags.set_count)
