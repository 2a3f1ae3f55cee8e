"""Finds the side of the road that traffic keeps to, from the country in which a road lies.

The country follows from the time zone, whose boundaries `tzfpy` has.
"""

import functools
from importlib import resources

import numpy as np

from ridgeway.network.geometry import UNITS_PER_DEGREE
from ridgeway.network.network import Network, cached_per_network
from ridgeway.runtime.arrays import Bools, distinct, frozen

# The ISO 3166 codes of the countries and territories that drive on the left.
_LEFT = """
    AG AI AU BB BD BM BN BS BT BW CC CK CX CY DM FJ FK GB GD GG GS GY HK ID IE IM IN JE JM JP KE KI
    KN KY LC LK LS MO MS MT MU MV MW MY MZ NA NF NP NR NU NZ PG PK PN SB SC SG SH SR SZ TC TH TK TL
    TO TT TV TZ UG VC VG VI WS ZA ZM ZW
"""
_CELLS = 0.02, 0.001  # degrees; the finer one is for a map on which both sides occur


@cached_per_network
def keeps_left(network: Network) -> Bools:
    """Return for each road whether its country drives on the left."""
    points, first = network.roads.points, network.roads.first_point[:-1]
    for degrees in _CELLS:
        column, row = (
            points[axis][first] // round(degrees * UNITS_PER_DEGREE) for axis in ("lon", "lat")
        )
        keys = (column.astype(np.int64) << 32) + row + 2**31
        cells = distinct(keys[np.diff(keys, prepend=keys[0] - 1) != 0])
        centres = degrees * (np.column_stack([cells >> 32, (cells & 2**32 - 1) - 2**31]) + 0.5)
        is_left: Bools = np.array([_is_left(lon, lat) for lon, lat in centres.tolist()])
        if is_left.all() or not is_left.any():
            return frozen(np.full(len(first), is_left[0]))
    return frozen(is_left.take(cells.searchsorted(keys)))


def _is_left(lon: float, lat: float) -> bool:
    import tzfpy

    zone = tzfpy.get_tz(min(lon, 180), min(lat, 90))
    is_vietnam = (lon > 102 and lat > 19) or (lon > 105 and lat > 16.5)  # its north has Thai time
    return zone in _left_zones() and not (zone == "Asia/Bangkok" and is_vietnam)


@functools.cache
def _left_zones() -> set[str]:
    table = resources.files("tzdata").joinpath("zoneinfo", "zone.tab").read_text("utf-8")
    rows = (line.split("\t") for line in table.splitlines() if not line.startswith("#"))
    return {zone for country, _, zone, *_ in rows if country in _LEFT.split()}
