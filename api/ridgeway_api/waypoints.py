"""Convert a caller's coordinates to `Waypoints`, an array with a row for each point."""

from collections.abc import Sequence
from typing import Any, NewType

import numpy as np
from numpy.typing import NDArray

from ridgeway_api.errors import InputError, suggest
from ridgeway_api.point_objects import coordinates_of, only_point
from ridgeway_api.values import has_boolean

SNAP_RADIUS = 1000.0
ACCURACY = 10.0  # metres, of a GPS point
HEADING_TOLERANCE = 45.0
ANY_HEADING = 0.0, 180.0
APPROACHES = "unrestricted", "curb", "opposite"
UNRESTRICTED, CURB = 0, 1
ANY_DIRECTION = *ANY_HEADING, UNRESTRICTED

Waypoints = NewType("Waypoints", NDArray[np.float64])
"""The columns are lon, lat, snap radius, heading, its tolerance to either side, and approach."""
Waypoint = NewType("Waypoint", Waypoints)
"""`Waypoints` with exactly one row."""
Headings = Sequence[float | tuple[float, float] | None]
"""For each point: none, degrees clockwise from north, or those and a tolerance to either side."""
Approaches = Sequence[str | None]
"""For each point: none, or the side of a two-way road that it should be on; see `APPROACHES`."""
Radius = float | Sequence[float]

COLUMN_MIN = np.array([-180.0, -90, 0, 0, 0, 0])
COLUMN_MAX = np.array([180, 90, np.inf, 360, 180, 2])
_PLAIN = list, tuple
_BAD_RADIUS = "snap_radius must be metres, 0 or more, for all points or for each"
_HEADING = "None, degrees from 0 to 360, or such degrees and a tolerance from 0 to 180"
_BAD_HEADING = {
    "heading": f"heading must be {_HEADING}",
    "headings": f"headings must have an entry for each point: {_HEADING}",
}
SWAPPED = "longitude and latitude look swapped, give (lon, lat)"


def read_waypoints(
    points: Any,
    field: str,
    radius: Radius,
    headings: Headings | None = None,
    approaches: Approaches | None = None,
) -> Waypoints:
    """Return a list of `(lon, lat)`, with their snap radii and directions, as `Waypoints`.

    The points may also be what `coordinates_of` takes. A wrong type or shape raises `InputError`;
    `field` names the points in it. Ranges are not checked here: see `find_invalid`.
    """
    if type(points) in _PLAIN:
        is_plain = not points or type(points[0]) in _PLAIN
    else:
        is_plain = type(points) is np.ndarray and points.ndim == 2
    if not is_plain:
        points = coordinates_of(points, field)
    try:
        locations = np.asarray(points, np.float64)
        if locations.shape != (0,) and locations.shape[1:] != (2,):
            raise ValueError
        if has_boolean(points, nested=True):
            raise TypeError
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{field} must be a list of (lon, lat) pairs of numbers", field) from None
    table = np.empty((len(locations), len(COLUMN_MIN)))
    table[:, :2] = locations.reshape(-1, 2)
    try:
        if type(radius) is not float and has_boolean(radius):
            raise TypeError
        table[:, 2] = radius
    except (TypeError, ValueError, OverflowError):
        raise InputError(_BAD_RADIUS, "snap_radius") from None
    try:
        table[:, 3:5] = ANY_HEADING if headings is None else _read_headings(headings, len(table))
    except (TypeError, ValueError, OverflowError):
        raise InputError(_BAD_HEADING["headings"], "headings") from None
    table[:, 5] = UNRESTRICTED if approaches is None else _read_approaches(approaches, len(table))
    return Waypoints(table)


def read_approach(approach: Any) -> int:
    """Return the index of an approach in `APPROACHES`. None is the first."""
    if approach is not None and not (isinstance(approach, str) and approach in APPROACHES):
        problem = f"approaches has {repr(approach)[:60]}; {suggest(str(approach), APPROACHES)}"
        raise InputError(problem, "approaches")
    return APPROACHES.index(approach) if approach else UNRESTRICTED


def _read_approaches(approaches: Any, count: int) -> list[int]:
    if not isinstance(approaches, list | tuple | np.ndarray) or len(approaches) != count:
        problem = "approaches must have an entry for each point: None, 'curb' or 'opposite'"
        raise InputError(problem, "approaches")
    return [*map(read_approach, approaches)]


def read_waypoint(point: Any, field: str, radius: float, heading: Any = None) -> Waypoint:
    """Return one `(lon, lat)` as an array of one row. See `read_waypoints`."""
    if type(point) not in _PLAIN:
        point = only_point(point, field)
    try:
        return Waypoint(read_waypoints([point], field, radius, [heading]))
    except InputError as error:
        if error.field == "headings":
            raise InputError(_BAD_HEADING["heading"], "heading") from None
        if error.field != field:
            raise
        raise InputError(f"{field} must be a pair of numbers, (lon, lat)", field) from None


def why_off_earth(lon: float, lat: float) -> str:
    """Return a sentence about coordinates that are out of range, or "" if they are in range."""
    if abs(lon) <= 180 and abs(lat) <= 90:
        return ""
    problem = "longitude runs from -180 to 180, and latitude from -90 to 90"
    problem = SWAPPED if abs(lon) <= 90 and abs(lat) <= 180 else problem
    return f"({lon:.7g}, {lat:.7g}) is not on the earth: {problem}"


def find_invalid(points: Waypoints) -> int | None:
    """Return the index of the first row with NaN or a value out of range, or None."""
    valid = (points >= COLUMN_MIN) & (points <= COLUMN_MAX)
    return None if valid.all() else int(valid.all(axis=1).argmin())


def invalid_waypoint_error(point: NDArray[np.float64], name: str, heading_field: str) -> InputError:
    """Return the error that says what is wrong with a row that `find_invalid` found.

    `name` is what the caller calls the point. `heading_field` is "heading" or "headings".
    """
    lon, lat, radius = point[:3]
    if problem := why_off_earth(lon, lat):
        return InputError(f"{name} {problem}", name)
    if radius >= 0:
        return InputError(_BAD_HEADING[heading_field], heading_field)
    return InputError(_BAD_RADIUS, "snap_radius")


def _read_headings(headings: Any, count: int) -> NDArray[np.float64]:
    """Return a row of heading and tolerance for each of `count` points."""

    def pair(heading: Any) -> Any:
        if heading is None:
            return ANY_HEADING
        if has_boolean(heading):
            raise TypeError
        return heading if np.ndim(heading) else (heading, HEADING_TOLERANCE)

    return np.array([pair(heading) for heading in headings], np.float64).reshape(count, 2)
