"""Reads the standard OSM tags for one vehicle: access, size limits, one-ways, speeds and tolls.

Every result is an array with an element for each tag set. Where several keys apply, the most
specific wins.
"""

import math

import numpy as np

from ridgeway.network.tags import Tags
from ridgeway.network.vocabulary import SIDES
from ridgeway.profile.language.schema import Profile
from ridgeway.profile.tags import hazmat, values
from ridgeway.profile.tags.attribute_column import AttributeColumn
from ridgeway.profile.tags.conditional import Applies, clauses
from ridgeway.profile.tags.lane_tags import lane_tags
from ridgeway.runtime.arrays import Bools, Bytes

# Access statuses, from least to most strict. `ENDS_ONLY` is for trips that start or end there.
OPEN, ENDS_ONLY, CLOSED = 0, 1, 2

SIZE_SLACK = 1e-6  # tolerance for rounding errors in unit conversions
LIMIT_KEYS = {
    "height": ("maxheight", "maxheight:physical"),
    "width": ("maxwidth", "maxwidth:physical", "width", "est_width"),
    "length": ("maxlength", "maxlength:physical"),
    "weight": ("maxweight", "maxweightrating", "maxgcweight", "maxgcweightrating"),
    "axle_load": ("maxaxleload",),
    "axles": ("maxaxles",),
}
# Bit 0 allows travel along the way, and bit 1 against it. A reversible road may be closed in
# either direction at any time, so it allows neither.
ONEWAY = {"no": 3, "false": 3, "0": 3, "alternating": 3, "yes": 1, "true": 1, "1": 1}
ONEWAY |= {"-1": 2, "reverse": 2, "reversible": 0}

_IMPLICIT_SPEED_KEYS = ("zone:traffic", "source:maxspeed", "zone:maxspeed", "maxspeed:type")
_ADVISORY_KEYS = tuple(
    f"maxspeed:{word}" for word in ("advisory", "advised", "recommended", "practical")
)
_CYCLE_LANE_KEYS = "cycleway", "cycleway:both", "cycleway:left", "cycleway:right"
BOUND_BY_CAR_BANS = {"hgv", "bus", "minibus", "coach", "tourist_bus"}


def oneway_bits(value: str) -> int | None:
    """Return the `ONEWAY` bits of a value, or None if it cannot be read."""
    return ONEWAY.get(value.strip().lower())


def allowed_directions(tags: Tags, classes: list[str]) -> AttributeColumn:
    """Return each tag set's `ONEWAY` bits at all times, for classes from the most general on."""
    column = AttributeColumn.constant(tags.set_count, 3)
    if "vehicle" in classes:
        column.apply_tag(tags, "highway", {"motorway": 1}.get)
        column.apply_tag(tags, "junction", {"roundabout": 1, "circular": 1}.get)
    for key in _oneway_keys(classes):
        column.apply_tag(tags, key, oneway_bits)
    return column


def motor_directions(tags: Tags) -> Bytes:
    """Return each tag set's `ONEWAY` bits for motor vehicles in general."""
    return allowed_directions(tags, ["vehicle", "motor_vehicle"]).value.astype(np.uint8)


def _oneway_keys(classes: list[str]) -> list[str]:
    return ["oneway"] * ("vehicle" in classes) + [f"oneway:{name}" for name in classes]


class TagReader:
    """Reads tags for a profile's vehicle, along the ways (`side` 0) or against them (`side` 1)."""

    def __init__(self, tags: Tags, profile: Profile, side: int) -> None:
        self.tags = tags
        self.profile = profile
        self.vehicle = profile.vehicle
        self.classes = self.vehicle.classes
        self.side = side

    def access_and_limits(self) -> tuple[AttributeColumn, AttributeColumn]:
        """Return `OPEN`, `ENDS_ONLY` or `CLOSED` by the access tags, and by size and load.

        The first is NaN where there is no access tag. Where lanes differ, both are the best lane's.
        """
        columns = self._access(), self._limits()
        if lanes := lane_tags(self.tags, self.side):
            reader = TagReader(lanes.tags, self.profile, self.side)
            by_lane = reader._access(), reader._limits()
            status = np.fmax(by_lane[0].value, by_lane[1].value)[lanes.own_set]
            best = np.lexsort((status, lanes.road))[np.diff(lanes.road, prepend=-1) > 0]
            for column, own in zip(columns, by_lane, strict=True):
                keys = zip(best.tolist(), own.key[lanes.own_set[best]], strict=True)
                origins = np.array([lanes.keys[lane].get(key, key) for lane, key in keys], object)
                column.assign(lanes.road[best], own.value[lanes.own_set[best]], origins)
        return columns

    def is_against_oneway(self) -> AttributeColumn:
        """Return 1 where this direction is against a one-way, and otherwise 0."""

        def is_against(value: str) -> int | None:
            return None if (bits := oneway_bits(value)) is None else ~bits >> self.side & 1

        column = allowed_directions(self.tags, self.classes)
        column.value = (~column.value.astype(int) >> self.side & 1).astype(float)
        for key in _oneway_keys(self.classes):
            for lane in _CYCLE_LANE_KEYS if key == "oneway:bicycle" else ():
                column.apply_tag(self.tags, lane, lambda v: 0 if v.startswith("opposite") else None)
                column.apply_tag(
                    self.tags, f"{lane}:oneway", lambda v: 0 if is_against(v) == 0 else None
                )
            self._apply_with_conditional(column, key, is_against, np.fmax)
        return column

    def posted_speed(self) -> AttributeColumn:
        """Return the speed limit in km/h; NaN or infinity where there is none."""

        def fastest_lane(text: str) -> float | None:
            return max(filter(None, map(values.kmh, text.split("|"))), default=None)

        column = self._unset_column()
        for key in _IMPLICIT_SPEED_KEYS:
            for directional in self._directional_keys(key):
                column.apply_tag(self.tags, directional, values.kmh)
        for key in self._directional_keys("maxspeed:lanes"):
            column.apply_tag(self.tags, key, fastest_lane)
        for key in self._scoped_keys("maxspeed"):
            self._apply_with_conditional(column, key, values.strict_kmh, np.fmin)
        return column

    def cap_speed(self, speed: AttributeColumn) -> None:
        """Lower some speeds to the advisory ones, and to the limits for a trailer or a load."""
        keys = [*_ADVISORY_KEYS, *["maxspeed:trailer"] * self.vehicle.has_trailer]
        keys += ["maxspeed:hazmat"] * self.vehicle.is_dangerous
        for key in keys:
            cap = self._read_directional(key, values.strict_kmh, np.fmin)
            lower = np.flatnonzero(cap.value < speed.value)
            speed.assign(lower, cap.value[lower], cap.key[lower])

    def toll(self) -> Bools:
        """Return whether the vehicle pays a toll."""
        column = self._unset_column()
        for key in self._scoped_keys("toll"):
            column.apply_tag(self.tags, key, lambda value: value != "no")
        return np.equal(column.value, 1)

    def _access(self) -> AttributeColumn:
        column = self._unset_column()
        for name in ("access", *self.classes):
            for key in self._access_keys(name):
                self._apply_with_conditional(column, key, self._access_status, np.fmax)
            if name != "motor_vehicle":
                continue
            for group in self.profile.access.reserved_for:
                is_reserved = self._read_directional(group, _is_reserved, np.fmax)
                where = np.flatnonzero(is_reserved.value == 1)
                column.assign(where, CLOSED, is_reserved.key[where])
            if BOUND_BY_CAR_BANS.intersection(self.classes):
                # A ban on cars also applies to larger vehicles, but a permission for cars does not.
                ban = self._unset_column()
                for key in self._access_keys("motorcar"):
                    self._apply_with_conditional(ban, key, self._access_status, np.fmax)
                where = np.flatnonzero(ban.value > np.fmax(column.value, OPEN))
                column.assign(where, ban.value[where], ban.key[where])
        return column

    def _limits(self) -> AttributeColumn:
        status, vehicle = AttributeColumn.constant(self.tags.set_count, OPEN), self.vehicle
        stems_on_map = {key.partition(":")[0] for key in self.tags.keys}
        for dimension, stems in LIMIT_KEYS.items():
            size = getattr(vehicle, dimension)
            for stem in stems:
                if size and stem.partition(":")[0] in stems_on_map:
                    status.take_stricter(self._limit_status(stem, size))
        keys = ["trailer", "access:trailer"] * vehicle.has_trailer
        if vehicle.is_dangerous:
            groups = (one for one in hazmat.GROUPS if hazmat.is_restricted_load(vehicle, one))
            keys += ["hazmat", "access:hazmat", *(f"hazmat:{group}" for group in groups)]
            for key in hazmat.CATEGORY_KEYS:
                status.take_stricter(self._read_directional(key, self._tunnel_status, np.fmax))
        for key in keys:
            status.take_stricter(self._read_directional(key, self._access_status, np.fmax))
        return status

    def _limit_status(self, stem: str, size: float) -> AttributeColumn:
        """Return the access status for this size under one limit, such as `maxheight`."""
        parse = values.limit_parser_for(stem)

        def status(value: str) -> int | None:
            limit = parse(value)
            return None if limit is None else CLOSED if size > limit + SIZE_SLACK else OPEN

        column = self._unset_column()
        if not stem.startswith("max"):  # the width of the road itself
            column.apply_tag(self.tags, stem, status)
            return column
        for key in self._scoped_keys(stem):
            self._apply_with_conditional(column, key, status, np.fmax)
        exempt = self._unset_column()
        for purpose in ("destination", "delivery"):
            exempt.apply_tag(self.tags, f"{stem}:{purpose}", status)
        column.value[(exempt.value == OPEN) & (column.value == CLOSED)] = ENDS_ONLY
        return column

    def _read_directional(
        self, key: str, parse: values.Parser, stricter: np.ufunc
    ) -> AttributeColumn:
        """Return the values of one key, of its form for this direction, and of their conditions."""
        column = self._unset_column()
        for directional in self._directional_keys(key):
            self._apply_with_conditional(column, directional, parse, stricter)
        return column

    def _apply_with_conditional(
        self, column: AttributeColumn, key: str, parse: values.Parser, stricter: np.ufunc
    ) -> None:
        """Apply the tag `key` to `column`, and then `key:conditional`.

        Clauses that depend on the time are applied only if the profile obeys those, and only where
        they are `stricter`. A clause that admits local traffic turns `CLOSED` into `ENDS_ONLY`.
        """
        column.apply_tag(self.tags, key, parse)
        if (key := f"{key}:conditional") not in self.tags.keys:
            return

        def parser_when(wanted: Applies) -> values.Parser:
            def parse_clauses(text: str) -> float | None:
                parsed = (
                    parse(v) for v, applies in clauses(text, self.vehicle) if applies == wanted
                )
                met = [value for value in parsed if value is not None]
                if wanted == Applies.AT_TIMES and met:
                    return float(stricter.reduce(met))
                return met[-1] if met else None

            return parse_clauses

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

    def _tunnel_status(self, category: str) -> int:
        return CLOSED if hazmat.is_banned_from_tunnel(self.vehicle, category) else OPEN

    def _directional_keys(self, key: str) -> tuple[str, str]:
        return key, f"{key}:{SIDES[self.side]}"

    def _access_keys(self, name: str) -> tuple[str, ...]:
        prefixed = () if name == "access" else self._directional_keys(f"access:{name}")
        return *prefixed, *self._directional_keys(name)

    def _scoped_keys(self, stem: str) -> list[str]:
        """Return a key's variants in order of precedence, from `stem` to `stem:hgv:forward`."""
        keys = (stem, *(f"{stem}:{name}" for name in self.classes))
        return [directional for key in keys for directional in self._directional_keys(key)]

    def _unset_column(self) -> AttributeColumn:
        return AttributeColumn.constant(self.tags.set_count)


def _is_reserved(value: str) -> bool:
    return value in ("designated", "only")
