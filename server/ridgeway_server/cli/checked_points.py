"""Name all bad points of a query's files at once, including those with no road in reach."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ridgeway_api import limits
from ridgeway_api.errors import InputError, RidgewayError
from ridgeway_api.waypoints import SNAP_RADIUS, SWAPPED
from ridgeway_server.cli.point_files import (
    Entry,
    NamedPoint,
    named_points,
    read_entries,
    refuse_bad_entries,
)

if TYPE_CHECKING:
    from ridgeway_api.methods import Methods

_SNAPPING = "profile", "snap_radius", "vehicle", "avoid", "snap_to_any", "min_revision"
_POINT_FIELDS = "sources", "targets", "stops", "waypoints"


@contextlib.contextmanager
def checked_points(
    client: Methods, paths: Sequence[Path], encoding: str | None, query: Mapping[str, Any]
) -> Iterator[list[list[NamedPoint]]]:
    """Yield the points of each file to a block that sends a query with the keywords `query`.

    If a row is bad, or the server refuses a point, an `InputError` names every point that is
    unreadable, off the earth or without a road. A query that succeeds costs no further call.
    """
    files = [read_entries(path, encoding) for path in paths]
    entries = [entry for file in files for entry in file]
    if any(entry.problem for entry in entries):
        refuse_bad_entries(_with_missing_roads(client, entries, query))
    try:
        yield [*map(named_points, files)]
    except InputError as error:
        if error.field.startswith(_POINT_FIELDS):
            refuse_bad_entries(_with_missing_roads(client, entries, query))
        raise


def _with_missing_roads(
    client: Methods, entries: list[Entry], query: Mapping[str, Any]
) -> list[Entry]:
    """Return the entries, with a problem for each that has no road, as far as the server tells."""
    snapping = {name: query[name] for name in _SNAPPING if name in query}
    checked = list(entries)
    with contextlib.suppress(RidgewayError):  # the caller has an error of its own to raise
        for at, entry in enumerate(entries[: 2 * limits.MATRIX_SIDE]):
            if entry.location and not client.nearest(entry.location, **snapping):
                checked[at] = entry._replace(problem=_no_road(client, entry.location, snapping))
    return checked


def _no_road(client: Methods, location: tuple[float, float], snapping: dict[str, Any]) -> str:
    lon, lat = location
    problem = f"({lon:.7g}, {lat:.7g}) has no road for {snapping.get('profile', 'car')}"
    problem += f" within {snapping.get('snap_radius', SNAP_RADIUS):g} m"
    is_swapped = abs(lon) <= 90 and client.nearest((lat, lon), **snapping)
    return f"{problem}; {SWAPPED}" if is_swapped else problem
