"""`Router`: routes on a map, for every profile, under live traffic."""

from __future__ import annotations

import bisect
import itertools
import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ridgeway import limits
from ridgeway.errors import InputError
from ridgeway.hierarchy.checks import whole_number
from ridgeway.inputs import Rows, gather
from ridgeway.maps import open_network
from ridgeway.query.explain import explain
from ridgeway.query.routes import describe_drives, find_drives
from ridgeway.query.waypoints import Headings, Radius, read_waypoints, snap_all
from ridgeway.results import (
    Cleared,
    Explanation,
    ProfileCheck,
    ProfileVersion,
    Route,
    Status,
    TrafficListing,
    TrafficReport,
)
from ridgeway.state.changes import ChangeLog
from ridgeway.state.desk import Desk
from ridgeway.state.snapshot import Exchange, Reader
from ridgeway.state.writer import Writer


class Router:
    """Any number of threads may use a router. Each answer comes from one whole revision.

    Coordinates are `(lon, lat)`. Units are seconds, metres, km/h and tonnes.
    """

    def __init__(self, reader: Reader, desk: Desk) -> None:
        """Internal: use `Router.open`."""
        self._reader, self._desk = reader, desk

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> Router:
        """Open an OpenStreetMap file or a built directory, with the bundled profiles."""
        exchange = Exchange()
        return cls(exchange, Desk(Writer(open_network(Path(path)), exchange, ChangeLog())))

    def route(
        self,
        waypoints: ArrayLike,
        profile: str = "car",
        *,
        snap_radius: Radius = 1000,
        snap_to_any: bool = False,
        headings: Headings | None = None,
        continue_straight: bool = True,
    ) -> Route | None:
        """The best route through the waypoints, or None if there is none.

        A waypoint takes the nearest street of the profile's main network within `snap_radius`;
        with `snap_to_any`, the nearest usable road, be it a tunnel, a ferry or an island. At a via
        point the vehicle keeps its direction, unless `continue_straight` is false or it must turn.
        """
        points = read_waypoints(waypoints, "waypoints", snap_radius, headings)
        _check_trip(len(points), "waypoints")
        with self._reader.pin() as (snapshot, revision):
            metric = snapshot.metric(profile)
            places = snap_all(metric, points, snap_to_any, "waypoints[{}]".format)
            drives = find_drives(metric, points, places, [0, len(points)], not continue_straight)
            return describe_drives(drives, revision)[0]

    def routes(
        self,
        trips: Sequence[ArrayLike],
        profile: str = "car",
        *,
        snap_radius: float = 1000,
        snap_to_any: bool = False,
        continue_straight: bool = True,
    ) -> list[Route | None]:
        """`route` for many lists of waypoints, at one revision and several times as fast."""
        points, first = _read_trips(trips, snap_radius)

        def name(index: int) -> str:
            trip = bisect.bisect_right(first, index) - 1
            return f"trips[{trip}][{index - first[trip]}]"

        with self._reader.pin() as (snapshot, revision):
            metric = snapshot.metric(profile)
            places = snap_all(metric, points, snap_to_any, name)
            drives = find_drives(metric, points, places, first, not continue_straight)
            return describe_drives(drives, revision)

    def explain(self, way_id: int, profile: str = "car") -> Explanation:
        """A way's speed and penalty under a profile, or the tag or rule that closes it."""
        if not isinstance(way_id, int | np.integer) or abs(int(way_id)) >= 2**63:
            raise InputError(f"way_id must be an OSM id, not {way_id!r}", "way_id")
        with self._reader.pin() as (snapshot, revision):
            network = snapshot.metric(profile).network
            return explain(
                network, snapshot.profiles[profile], snapshot.live, int(way_id), revision
            )

    def push_traffic(
        self,
        feed: Rows,
        *,
        source: str = "default",
        replace: bool = False,
        dry_run: bool = False,
        skip_bad_rows: bool = False,
    ) -> TrafficReport:
        """Apply a CSV file or rows, all or nothing. They join their source's rows, or replace them.

        docs/traffic.md has the fields of a row.
        """
        flags = bool(replace), bool(dry_run), bool(skip_bad_rows)
        return self._desk.push_traffic(gather(feed), source, *flags)

    def clear_traffic(self, rows: Rows | None = None, *, source: str | None = None) -> Cleared:
        """Remove all traffic, or that of one source, or that on the roads which `rows` name."""
        return self._desk.clear_traffic(source, None if rows is None else gather(rows))

    def list_traffic(self, *, source: str | None = None, limit: int = 1000) -> TrafficListing:
        """The sources, and up to `limit` of their rows."""
        return self._desk.list_traffic(source, whole_number(limit, "limit", limits.LISTED_ROWS + 1))

    def deploy(self, text: str, *, origin: str = "profile") -> ProfileVersion:
        """Add or change a profile, given as YAML. `origin` names its file in messages."""
        return self._desk.deploy(_yaml(text), str(origin))

    def check_profile(self, text: str, *, origin: str = "profile") -> ProfileCheck:
        """Try a profile on the map without deploying it."""
        return self._desk.check_profile(_yaml(text), str(origin))

    def profiles(self) -> list[ProfileVersion]:
        """All profiles, by name."""
        return self._desk.profiles()

    def rollback_profile(self, name: str) -> ProfileVersion:
        """Go back to the version before the latest."""
        return self._desk.rollback(name)

    def remove_profile(self, name: str) -> Cleared:
        """Remove a profile that no other extends."""
        return self._desk.remove_profile(name)

    def status(self) -> Status:
        """The map, the profiles and the revision."""
        return self._desk.status()


def _yaml(text: str) -> str:
    if not isinstance(text, str):
        raise InputError(
            f"a profile is given as YAML text, not as {type(text).__name__}", "profile"
        )
    return text


def _check_trip(count: int, field: str) -> None:
    if count < 2:
        raise InputError(f"{field} needs at least 2 points, but has {count}", field)
    limits.check(count, limits.WAYPOINTS, "waypoints", field)


def _read_trips(trips: Sequence[ArrayLike], radius: float) -> tuple[np.ndarray, list[int]]:
    """All waypoints end to end, and where each trip starts."""
    try:
        counts = [len(trip) for trip in trips]  # type: ignore[arg-type]
    except TypeError:
        raise InputError("trips must be a list of lists of waypoints", "trips") from None
    limits.check(sum(counts), limits.BATCH_WAYPOINTS, "waypoints in a batch", "trips")
    for index, count in enumerate(counts):
        _check_trip(count, f"trips[{index}]")
    try:
        points = read_waypoints(np.concatenate(trips) if counts else [], "trips", radius)
    except (TypeError, ValueError):  # find out which trip it is
        for index, trip in enumerate(trips):
            read_waypoints(trip, f"trips[{index}]", radius)
        raise
    return points, [0, *itertools.accumulate(counts)]
