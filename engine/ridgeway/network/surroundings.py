"""Measures what slows a drive on each road: the junctions around it, and its own bends.

Both are rounded to a few levels, so that a profile is still evaluated for few kinds of segment. A
road's *surroundings* are one byte, with the level of density above that of the bends.
"""

import math

import numpy as np

from ridgeway.network.geometry import METRES_PER_DEGREE, UNITS_PER_DEGREE, bearing, wrap
from ridgeway.network.network import Network, cached_per_network
from ridgeway.network.roads import Roads
from ridgeway.network.vocabulary import STREETS
from ridgeway.runtime.arrays import Bytes, Floats, Int64s, Records, UInt32s, distinct, frozen
from ridgeway.runtime.jit import int64, kernel

_LEVELS = 16
_DENSITY_STEP = 20  # junctions per km²
_CELL_LON, _CELL_LAT = 30_000, 22_500  # in `UNITS_PER_DEGREE`; about 250 m
_CELL_WEIGHTS = 1 / 3, 2 / 3, 1, 2 / 3, 1 / 3  # across the cells that count for the middle one
_RADII = math.inf, 400, 250, 160, 100, 63, 40, 25, 16  # metres, by level
_MIN_BEND, _SHARPEST_CORNER = 10.0, 45.0  # degrees: of a road's bends together; of one node


@cached_per_network
def surroundings_of(network: Network) -> Bytes:
    """Return the surroundings of each road."""
    roads = network.roads
    density = np.minimum(_junction_densities(network) // _DENSITY_STEP, _LEVELS - 1)
    radii = np.empty(len(density))
    _find_radii(roads.points, roads.first_point, radii)
    bends = np.searchsorted(-1.26 * np.array(_RADII[1:]), -radii)  # to the nearest by ratio
    return frozen(np.array(_LEVELS * density + bends, np.uint8))


def junction_density(surroundings: Bytes) -> Floats:
    """Return the junctions per km² that some surroundings stand for; 0 in open country."""
    level = surroundings // _LEVELS
    return np.asarray(_DENSITY_STEP * (level + 0.5) * (level > 0))


def bend_radius(surroundings: Bytes) -> Floats:
    """Return the mean radius in metres that some surroundings stand for; infinite if straight."""
    return np.array(_RADII)[surroundings % _LEVELS]


def cells_of_roads(roads: Roads) -> Int64s:
    """Return for the middle of each road the key of its cell, in a grid of about 250 m."""
    ends = roads.first_point[:-1].astype(np.int64) + roads.first_point[1:]
    return _cells_between(roads.points, (ends - 1) // 2, ends // 2)


def sum_around(cells: Int64s, values: Floats, wanted: Int64s) -> Floats:
    """Return for each wanted cell the values of those around it, weighted by their nearness.

    `cells` ascend. The wanted cell itself has the weight 1.
    """
    cells, values, total = np.append(cells, 2**62), np.append(values, 0), np.zeros(len(wanted))
    for north, row_weight in enumerate(_CELL_WEIGHTS, -2):
        for east, weight in enumerate(_CELL_WEIGHTS, -2):
            found = cells.searchsorted(others := wanted + (north << 32) + east)
            total += row_weight * weight * values[found] * (cells[found] == others)
    return total


def _junction_densities(network: Network) -> Floats:
    """Return for the middle of each road how many junctions of streets a km² around it has."""
    roads, first = network.roads, network.roads.first_point
    is_street = network.tags.has("highway", *STREETS)[network.lookup.segment_tags[first[:-1]]]
    is_junction = np.bincount(roads.tail[is_street.repeat(2)], minlength=len(roads.first_out)) > 2
    edges = roads.leaving[roads.first_out[is_junction]]
    at = first[(edges >> 1) + (edges & 1)] - (edges & 1)
    counted, counts = np.unique(_cells_between(roads.points, at, at), return_counts=True)
    cells = distinct(of_road := cells_of_roads(roads))
    latitude = np.radians((cells >> 32) * _CELL_LAT / UNITS_PER_DEGREE)
    area = _CELL_LON * _CELL_LAT * (METRES_PER_DEGREE / UNITS_PER_DEGREE / 1000) ** 2
    areas = sum(_CELL_WEIGHTS) ** 2 * area * np.cos(latitude).clip(0.05)
    density = sum_around(counted, counts.astype(np.float64), cells) / areas
    return np.asarray(density[cells.searchsorted(of_road)])


def _cells_between(points: Records, one: Int64s | UInt32s, other: Int64s | UInt32s) -> Int64s:
    """Return the key of the cell halfway between each two points. The next one east has 1 more."""
    lon, lat = (points[axis][one].astype(np.int64) + points[axis][other] for axis in ("lon", "lat"))
    return np.asarray((lat // (2 * _CELL_LAT) << 32) + lon // (2 * _CELL_LON) + 2**31)


@kernel
def _find_radii(points: Records, first_point: UInt32s, radii: Floats) -> None:
    """Write each road's length over the angle of its bends, in metres.

    A small angle may be an error of the drawing. A corner slows only the metres around it.
    """
    for road in range(len(radii)):
        degrees, centimetres, before = -_MIN_BEND, int64(0), 0.0
        for at in range(int64(first_point[road]), int64(first_point[road + 1]) - 1):
            if points[at].centimetres:
                heading = bearing(points[at], points[at + 1])
                degrees += min(abs(wrap(heading - before)), _SHARPEST_CORNER) * (centimetres > 0)
                centimetres, before = centimetres + points[at].centimetres, heading
        radii[road] = centimetres / 100 / math.radians(degrees) if degrees > 0 else math.inf
