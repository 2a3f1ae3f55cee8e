"""Divides the ways of one name into streets, and measures each."""

from typing import NamedTuple

import numpy as np

from ridgeway.network.geometry import EARTH_RADIUS, UNITS_PER_DEGREE, wrap_degrees
from ridgeway.network.network import Network
from ridgeway.runtime.arrays import Bools, Floats, Int64s, Records, ranges
from ridgeway_api.results import Location

_GAP = 250.0  # metres between two nodes, up to which their ways are one street
_CELL = 40.0  # metres; nodes are rounded to a grid, so that there are few pairs to compare
_CELL_BITS = 21


class WayGroups(NamedTuple):
    """Some ways with their points, and the street of each, numbered from 0."""

    way_street: Int64s
    points: Int64s  # of all the ways
    point_street: Int64s


def group_ways(network: Network, ways: Int64s) -> WayGroups:
    """Group ways, given by index, so that those which meet or are within `_GAP` are together."""
    from scipy.sparse import coo_array, csgraph
    from scipy.spatial import KDTree

    start, end = (network.lookup.way_first_point[ways + step] for step in (0, 1))
    points, point_way = ranges(start, end), np.arange(len(ways)).repeat(end - start)
    grid = np.rint(in_space(degrees_of(network.roads.points[points])) / _CELL).astype(np.int64)
    keys = (grid << np.arange(3) * _CELL_BITS).sum(axis=1)
    _, cells, point_cell = np.unique(keys, return_index=True, return_inverse=True)
    neighbours = KDTree(grid[cells], balanced_tree=False).query_pairs(
        _GAP / _CELL, output_type="ndarray"
    )
    links = np.vstack([np.column_stack([point_way + len(cells), point_cell]), neighbours])
    size = len(cells) + len(ways)
    graph = coo_array((np.ones(len(links), np.bool_), tuple(links.T)), (size, size))
    way_street = csgraph.connected_components(graph, directed=False)[1][len(cells) :]
    return WayGroups(way_street, points, way_street[point_way])


def degrees_of(points: Records) -> Floats:
    """Return a row with the longitude and the latitude of each point."""
    return np.asarray(np.column_stack([points["lon"], points["lat"]]) / UNITS_PER_DEGREE)


def in_space(locations: Floats) -> Floats:
    """Return for each location its three coordinates in metres from the centre of the earth."""
    lon, lat = np.radians(locations).T
    radius = np.cos(lat)
    unit = np.column_stack([radius * np.cos(lon), radius * np.sin(lon), np.sin(lat)])
    return np.asarray(EARTH_RADIUS * unit)


def middles_of(network: Network, segments: Int64s) -> Floats:
    """Return the location of the middle of each segment."""
    start, end = (degrees_of(network.roads.points[segments + step]) for step in (0, 1))
    return np.asarray(wrap_degrees(start + wrap_degrees(end - start) / 2)).round(7)


def starts_segment(network: Network, points: Int64s) -> Bools:
    """Return for each point whether a segment starts there."""
    return np.asarray(
        points + 1 < network.roads.first_point[network.roads.points["road"][points] + 1]
    )


def extent_of(network: Network, points: Int64s) -> tuple[Location, list[float]]:
    """Return a location near the middle of some whole roads, and their bounding box.

    The location is the middle of a segment, so it is on no junction. Across the antimeridian, the
    box goes beyond ±180 as the map's own does.
    """
    corners = degrees_of(network.roads.points[points])
    corners[:, 0] = corners[0, 0] + wrap_degrees(corners[:, 0] - corners[0, 0])
    low, high = corners.min(axis=0), corners.max(axis=0)
    middles = middles_of(network, points[starts_segment(network, points)])
    offsets = in_space(middles) - in_space((low + high)[None] / 2)
    lon, lat = middles[np.linalg.norm(offsets, axis=1).argmin()].tolist()
    return (lon, lat), np.append(low, high).round(7).tolist()
