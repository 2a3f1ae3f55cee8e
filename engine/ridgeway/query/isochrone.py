"""Isochrones: the reached roads are drawn on a grid, and the gaps between them are closed."""

import math
from typing import Any

import numpy as np

from ridgeway.network.geometry import METRES_PER_DEGREE, UNITS_PER_DEGREE, wrap_degrees
from ridgeway.network.spatial import segments_near
from ridgeway.profile.tags.reader import CLOSED
from ridgeway.query.departure import metric_at
from ridgeway.query.view import View
from ridgeway.runtime import cancellation
from ridgeway.runtime.arrays import Bools, Floats, Records, ranges
from ridgeway.search.reach import Reach, find_spans
from ridgeway.weighting.profile_metric import ProfileMetric
from ridgeway.weighting.variants import ROUTE_WORK
from ridgeway_api import limits
from ridgeway_api.errors import InputError
from ridgeway_api.requests import IsochroneRequest
from ridgeway_api.results import GeoJson, Isochrone

_CELLS = 200  # across the reached area
_MIN_CELL = 16.0  # metres
_GAP = 5  # cells; a gap of up to twice this between reached roads is filled
_LARGEST = {"durations": limits.ISOCHRONE_SECONDS, "distances": limits.ISOCHRONE_METRES}


def isochrones(request: IsochroneRequest, view: View) -> list[Isochrone]:
    """Return an isochrone for each limit, in the request's order. Larger ones cover smaller."""
    import shapely

    if bool(request.durations) == bool(request.distances):
        raise InputError("give either durations or distances", "durations")
    field, unit = ("durations", 1000) if request.durations else ("distances", 100)
    given = request.durations or request.distances
    limits.check(len(given), limits.ISOCHRONES, "limits", field)
    if not all(0 < limit <= _LARGEST[field] for limit in given):
        raise InputError(f"{field} must be above 0 and at most {_LARGEST[field]:,}", field)
    metric, snap = metric_at(view, request.profile, request.options, request.depart_at, ROUTE_WORK)
    waypoint, place = snap(request.point, "point".format)
    most = math.ceil(max(given) * unit)
    spans = find_spans(metric, waypoint, place, Reach(request.inbound, unit == 1000, most))

    centre = np.array([place["lon"][0], place["lat"][0]])
    scale = METRES_PER_DEGREE * np.array([math.cos(math.radians(centre[1])), 1])
    area, shapes = shapely.Polygon(), {}
    for limit in sorted(set(given)):
        cancellation.check()
        reached = wrap_degrees(_cut(spans, limit * unit) - centre)
        streets = wrap_degrees(_streets_around(metric, reached + centre) - centre)
        outline = _outline(reached * scale, streets * scale)
        outline = shapely.transform(outline, lambda corners: corners / scale + centre)
        area = shapely.union(area, shapely.make_valid(outline, method="structure"), grid_size=1e-6)
        shapes[limit] = _to_geojson(area)
    return [Isochrone(limit, GeoJson(shapes[limit]), *view.header) for limit in given]


def _cut(spans: Records, limit: float) -> Floats:
    """Return the two ends of each span's part that is within the limit."""
    table = spans.view(np.float64).reshape(-1, 2, 3)[spans["low"] <= limit]
    start, step = table[:, 0], table[:, 1] - table[:, 0]
    step[:, 0] = wrap_degrees(step[:, 0])
    share = np.minimum((limit - start[:, 2]) / np.maximum(step[:, 2], 1e-9), 1)
    return np.stack([start, start + share[:, None] * step], axis=1)[:, :, :2]


def _streets_around(metric: ProfileMetric, lines: Floats) -> Floats:
    """Return the two ends of each open segment near some lines, without tunnels and ferries."""
    if len(lines) == 0:
        return lines
    network = metric.network
    (west, south), (east, north) = lines.min(axis=(0, 1)), lines.max(axis=(0, 1))
    shifts = [0] + [360] * int(west < -180) + [-360] * int(east > 180)
    segments = np.concatenate(
        [segments_near(network.index, west + by, south, east + by, north) for by in shifts]
    )
    table = metric.costs.access_table
    kinds = table.kind[segments]
    is_street = (table.ways[kinds] != CLOSED).any(axis=1) & table.snap[kinds]
    points = network.roads.points[segments[is_street][:, None] + (0, 1)]
    return np.asarray(np.stack([points["lon"], points["lat"]], 2) / UNITS_PER_DEGREE)


def _draw(lines: Floats, shape: tuple[int, ...]) -> Bools:
    """Return which cells of a grid some lines touch. Their coordinates count cells."""
    lines = lines[((lines.max(axis=1) >= 0) & (lines.min(axis=1) < shape)).all(axis=1)]
    start, step = lines[:, 0], lines[:, 1] - lines[:, 0]
    counts = np.minimum(np.ceil(2 * np.hypot(*step.T)).astype(np.int64) + 2, 20 * _CELLS)
    line = np.repeat(np.arange(len(lines)), counts)
    share = ranges(0 * counts, counts) / (counts[line] - 1)
    cells = np.floor(start[line] + share[:, None] * step[line]).astype(np.int64)
    is_drawn = np.zeros(shape, np.bool_)
    is_drawn[*cells[((cells >= 0) & (cells < shape)).all(axis=1)].T] = True
    return is_drawn


def _outline(lines: Floats, streets: Floats) -> Any:
    """Return a shapely geometry around the lines and the origin, all in metres.

    It leaves out what is nearer to a part of `streets` that the lines do not cover.
    """
    import shapely
    from scipy import ndimage

    lines = np.concatenate([lines, np.zeros((1, 2, 2))])
    corner = lines.min(axis=(0, 1))
    cell = max(float((lines.max(axis=(0, 1)) - corner).max()) / _CELLS, _MIN_CELL)
    corner -= (_GAP + 2) * cell
    shape = tuple(((lines.max(axis=(0, 1)) - corner) / cell + _GAP + 3).astype(int).tolist())
    to_reached = ndimage.distance_transform_edt(~_draw((lines - corner) / cell, shape))
    inside = (ndimage.distance_transform_edt(to_reached <= _GAP) > _GAP) | (to_reached == 0)
    holes, _ = ndimage.label(~inside)
    inside |= (np.bincount(holes.ravel()) < (4 * _GAP) ** 2)[holes] & (holes != holes[0, 0])
    is_missed = _draw((streets - corner) / cell, shape) & (to_reached > 1.5)
    if is_missed.any():
        inside &= to_reached < ndimage.distance_transform_edt(~is_missed)

    column, row = np.nonzero(np.diff(inside, axis=1))
    boxes = shapely.box(column[::2], row[::2] + 1, column[::2] + 1, row[1::2] + 1)
    outline = (
        shapely.union_all(boxes).buffer(1.5, quad_segs=3).buffer(-0.8, quad_segs=3).simplify(0.4)
    )
    return shapely.transform(outline, lambda corners: corners * cell + corner)


def _to_geojson(area: Any) -> dict[str, Any]:
    """Return an area as GeoJSON, cut at the antimeridian and wound as RFC 7946 asks."""
    import shapely

    polygons = []
    for turn in (-360, 0, 360):
        part = shapely.intersection(area, shapely.box(turn - 180, -90, turn + 180, 90))
        polygons += [
            [
                (shapely.get_coordinates(ring) - (turn, 0)).round(6).tolist()
                for ring in shapely.get_rings(one)
            ]
            for one in shapely.get_parts(shapely.orient_polygons(part))
            if one.area > 0
        ]
    if len(polygons) == 1:
        return {"type": "Polygon", "coordinates": polygons[0]}
    return {"type": "MultiPolygon", "coordinates": polygons}
