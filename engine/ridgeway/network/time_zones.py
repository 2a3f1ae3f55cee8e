"""Finds the time zone of each road, and from that its country. `tzfpy` has the boundaries."""

import functools
from importlib import resources
from typing import NamedTuple

import numpy as np

from ridgeway.network.geometry import UNITS_PER_DEGREE
from ridgeway.network.network import Network, cached_per_network
from ridgeway.runtime.arrays import Int64s, Records, UInt16s, distinct, frozen

_COARSE, _FINE = 0.02, 0.001  # degrees; a coarse cell on a boundary is divided into fine ones
_CENTRE_AND_CORNERS = np.array([(0.5, 0.5), (0, 0), (0, 1), (1, 0), (1, 1)])


class Zones(NamedTuple):
    """The time zones of a map."""

    names: list[str]  # such as "Europe/Lisbon"
    of_road: UInt16s  # by road, the index of the zone in which it starts


@cached_per_network
def zones_of(network: Network) -> Zones:
    """Return the `Zones` of a network."""
    starts, names = network.roads.points[network.roads.first_point[:-1]], dict[str, int]()

    def look_up(points: Records, degrees: float, corners: int) -> tuple[Int64s, UInt16s]:
        """Return the cell of each point, and for each cell the zones of its centre and corners."""
        size = round(degrees * UNITS_PER_DEGREE)
        keys = (points["lon"].astype(np.int64) // size << 32) + points["lat"] // size + 2**31
        cells = distinct(keys[np.diff(keys, prepend=keys[:1] - 1) != 0])
        corner = np.column_stack([cells >> 32, (cells & 2**32 - 1) - 2**31])
        samples = degrees * (corner[:, None] + _CENTRE_AND_CORNERS[: 1 + corners])
        zones = (zone_at(*at) for at in samples.reshape(-1, 2).tolist())
        found = np.array([names.setdefault(zone, len(names)) for zone in zones], np.uint16)
        return cells.searchsorted(keys), found.reshape(-1, 1 + corners)

    cell, zones = look_up(starts, _COARSE, 4)
    of_road, is_unsure = zones[cell, 0], (zones != zones[:, :1]).any(axis=1)[cell]
    cell, zones = look_up(starts[is_unsure], _FINE, 0)
    of_road[is_unsure] = zones[cell, 0]
    used = np.flatnonzero(np.bincount(of_road))
    return Zones(
        [[*names][at] for at in used], frozen(used.searchsorted(of_road).astype(np.uint16))
    )


def country_of(zone: str) -> str:
    """Return the ISO 3166 code of a time zone's country, or "" for a zone at sea."""
    return _countries().get(zone, "")


def zone_at(lon: float, lat: float) -> str:
    """Return the name of the time zone at a location."""
    import tzfpy

    zone = tzfpy.get_tz(min(max(lon, -180), 180), min(max(lat, -90), 90)) or "UTC"
    is_vietnam = (lon > 102 and lat > 19) or (lon > 105 and lat > 16.5)  # its north has Thai time
    return "Asia/Ho_Chi_Minh" if zone == "Asia/Bangkok" and is_vietnam else zone


@functools.cache
def _countries() -> dict[str, str]:
    table = resources.files("tzdata").joinpath("zoneinfo", "zone.tab").read_text("utf-8")
    rows = (line.split("\t") for line in table.splitlines() if not line.startswith("#"))
    return {zone: country for country, _, zone, *_ in rows}
