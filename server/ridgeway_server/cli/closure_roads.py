"""Finds the street or the stretch of road that `traffic close` is to close."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ridgeway_api import limits
from ridgeway_api.errors import InputError, NotFoundError
from ridgeway_server.cli.output import format_distance, print_json, print_table, printable
from ridgeway_server.cli.traffic_list import ListedRow, total_distance

if TYPE_CHECKING:
    from ridgeway_api.results import Location, Street
    from ridgeway_client import Client

_NEAR_METRES = 2000  # from `--near` to the bounding box of its street
_METRES_PER_DEGREE = 111_195
_SUGGESTIONS = 10


@dataclass
class ClosureRoads:
    """A whole street, or a stretch of one between two junctions."""

    name: str
    distance: float
    way_ids: list[int]
    crossings: list[str]
    timezone: str
    targets: list[dict[str, Any]]  # traffic rows without an effect
    segments: set[Location | None] | None = None  # of a stretch, the middle of each
    one_way: bool = False  # of a stretch

    def overlaps(self, row: ListedRow) -> bool:
        """Return whether a row that is on one of `way_ids` is on these roads."""
        return self.segments is None or "way" in row.fields or row.road.location in self.segments

    def has_target(self, row: ListedRow) -> bool:
        """Return whether such a row is stored in the form in which `targets` will be."""
        if self.segments is None:
            return row.fields.get("direction") == "both"
        return "way" not in row.fields and self.overlaps(row)


def stretch_at(client: Client, point: Location) -> ClosureRoads:
    """Return the road at a point from junction to junction, whichever profile may use it."""
    target = {"lon": point[0], "lat": point[1]}
    report = client.push_traffic([target | {"closed": True}], dry_run=True)
    if not report.roads:
        west, south, east, north = client.status().bounds
        is_swapped = west <= point[1] <= east and south <= point[0] <= north
        hint = "; write the longitude first" if is_swapped else ""
        problem = f"no road is within 50 m of {_format_point(point)}{hint}"
        raise NotFoundError(f"{problem}. Nothing was closed", "place")
    road = report.roads[0]
    return ClosureRoads(
        road.name, total_distance(report.roads), sorted({one.way_id for one in report.roads}),
        report.crossings, road.timezone, [target], {one.location for one in report.roads},
        road.one_way,
    )  # fmt: skip


def street_named(client: Client, name: str, near: Location | None, as_json: bool) -> ClosureRoads:
    """Return the one street that has exactly this name, or list those that fit and raise."""
    found = client.find_streets(name, limit=limits.STREETS, near=near)
    if not found:
        raise NotFoundError(
            f"no street on this map is named like {name!r}. Nothing was closed", "name"
        )
    whole = [street for street in found if street.match == "exact"]
    whole = whole or [street for street in found if street.match == "alternative"]
    if near is not None and whole and whole[0].match == "alternative":  # each name is ranked apart
        whole.sort(key=lambda street: _metres_to(street, near))
    if not whole:
        problem = f"no street is named exactly {name!r}; give the whole name of one of these"
    elif near is not None and (metres := _metres_to(whole[0], near)) > _NEAR_METRES:
        problem = f"the nearest {name!r} is {format_distance(metres)} from --near, and the limit is"
        problem += f" {format_distance(_NEAR_METRES)}; take one of these points"
    elif near is None and len(whole) > 1:
        count = f"{len(whole)}{' or more' if len(whole) == limits.STREETS else ''}"
        problem = f"{count} streets are named {name!r}; choose one with --near LON,LAT"
    else:
        street = whole[0]
        targets = [{"way": way} for way in street.way_ids]
        return ClosureRoads(
            street.name, street.distance, street.way_ids, street.crossings, street.timezone, targets
        )
    _print_streets(whole or found[:_SUGGESTIONS], as_json)
    raise InputError(f"{printable(problem)}. Nothing was closed", "name")


def _print_streets(streets: list[Street], as_json: bool) -> None:
    if as_json:
        print_json({"streets": streets})
        return
    rows = (
        (
            one.name,
            format_distance(one.distance),
            _format_point(one.location),
            ", ".join(one.crossings),
        )
        for one in streets
    )
    print_table(rows, ("Street", "Length", "Near", "Meets"))


def _format_point(point: Location) -> str:
    return f"{point[0]:.5f},{point[1]:.5f}"


def _metres_to(street: Street, point: Location) -> float:
    """Return roughly how far a point is from a street's bounding box."""
    west, south, east, north = street.bounds
    across = abs((point[0] - (west + east) / 2 + 180) % 360 - 180) - (east - west) / 2
    along = max(south - point[1], point[1] - north, 0)
    return _METRES_PER_DEGREE * math.hypot(max(across, 0) * math.cos(math.radians(point[1])), along)
