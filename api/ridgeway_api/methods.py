"""The methods of `Router` and `Client`. Each converts its arguments into a request.

`make stubs` gives a method the keyword for each `option` that is added to its request.
"""

import abc
import dataclasses
from collections.abc import Iterable, Iterator
from typing import Any, Self, TypeVar, Unpack

import numpy as np
from numpy.typing import ArrayLike

from ridgeway_api import requests, results
from ridgeway_api.errors import InputError, RidgewayError
from ridgeway_api.feeds import FeedLike, read_as_file, read_feed
from ridgeway_api.ids import id_number
from ridgeway_api.matrix_blocks import assemble_matrix
from ridgeway_api.options import Choices, read_choices
from ridgeway_api.point_objects import each_trip
from ridgeway_api.requests import Answer, Request
from ridgeway_api.trip_streams import (
    Outcome,
    RequestOrError,
    route_requests,
    routes_and_trip_errors,
)
from ridgeway_api.values import Time, coerce, float_list, unix_time, unix_times
from ridgeway_api.waypoints import (
    ACCURACY,
    SNAP_RADIUS,
    Approaches,
    Headings,
    Radius,
    Waypoints,
    read_waypoint,
    read_waypoints,
)

_Value = TypeVar("_Value")


class Methods(abc.ABC):
    """The base class of `Router` and `Client`, which differ in how a request reaches an engine.

    Coordinates are `(lon, lat)`. Units are seconds, metres, km/h and tonnes.
    """

    @abc.abstractmethod
    def _answer(self, request: Request[_Value]) -> Answer[_Value]:
        """Send a request to the engine, in this process or in a server, and return its answer."""

    @abc.abstractmethod
    def _stream(self, request: Request[_Value]) -> Iterator[Answer[_Value]]:
        """Send a request that has many answers, and yield each of them."""

    def close(self) -> None:  # noqa: B027
        """Release connections and timers. A `with` block calls this at its end."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def route(
        self,
        waypoints: ArrayLike,
        profile: str = "car",
        *,
        snap_radius: Radius = SNAP_RADIUS,
        headings: Headings | None = None,
        approaches: Approaches | None = None,
        continue_straight: bool = True,
        alternatives: int = 0,
        steps: bool = False,
        annotations: bool = False,
        depart_at: Time = None,
        **choices: Unpack[Choices],
    ) -> results.Route | None:
        """Return the best route through the waypoints, or None if there is none.

        A waypoint snaps to the nearest street of the profile's main network within `snap_radius`,
        or failing that to a tunnel, a ferry or an island. At a via point the vehicle keeps its
        direction, unless `continue_straight` is false or it must turn. Every query also takes
        `vehicle`, `avoid`, `cost`, `snap_to_any` and `min_revision`: see docs/api.md.
        """
        points = read_waypoints(waypoints, "waypoints", snap_radius, headings, approaches)
        options = read_choices(choices)
        request = requests.RouteRequest(
            points,
            profile,
            options,
            continue_straight,
            alternatives,
            steps,
            annotations,
            depart_at=unix_time(depart_at, "depart_at"),
        )
        return self._query(request, choices)

    def why_no_route(
        self,
        waypoints: ArrayLike,
        profile: str = "car",
        *,
        snap_radius: Radius = SNAP_RADIUS,
        headings: Headings | None = None,
        approaches: Approaches | None = None,
        depart_at: Time = None,
        **choices: Unpack[Choices],
    ) -> str:
        """Return which waypoint is cut off and by what, or "" if `route` finds a route."""
        points = read_waypoints(waypoints, "waypoints", snap_radius, headings, approaches)
        request = requests.WhyNoRouteRequest(
            points, profile, read_choices(choices), depart_at=unix_time(depart_at, "depart_at")
        )
        return self._query(request, choices)

    def batch_route(
        self,
        trips: Iterable[ArrayLike],
        profile: str = "car",
        *,
        snap_radius: float = SNAP_RADIUS,
        continue_straight: bool = True,
        depart_at: Time = None,
        **choices: Unpack[Choices],
    ) -> list[results.Route | None]:
        """Return the best route, or None, for each list of waypoints in `trips`.

        All routes come from one revision, and several times as fast as from `route`.
        """
        if not isinstance(trips, Iterable):
            raise InputError("trips must be a list of lists of waypoints", "trips")
        tables = [
            requests.Trip(read_waypoints(trip, f"trips[{index}]", snap_radius))
            for index, trip in enumerate(each_trip(trips))
        ]
        request = requests.BatchRouteRequest(
            tables,
            profile,
            read_choices(choices),
            continue_straight,
            depart_at=unix_time(depart_at, "depart_at"),
        )
        return self._query(request, choices)

    def stream_routes(
        self,
        trips: Iterable[ArrayLike],
        profile: str = "car",
        *,
        snap_radius: float = SNAP_RADIUS,
        continue_straight: bool = True,
        alternatives: int = 0,
        steps: bool = False,
        annotations: bool = False,
        depart_at: Time = None,
        **choices: Unpack[Choices],
    ) -> Iterator[results.Route | RidgewayError | None]:
        """Return an iterator of what `route` gives for each list of waypoints in `trips`, in order.

        `trips` is read as the routes are, and may be endless. Each route comes from the revision of
        its moment. For a bad trip the iterator gives the error that `route` would have raised, and
        goes on. An error that concerns all trips, such as an unknown profile, is raised.
        """
        if not isinstance(trips, Iterable):
            raise InputError("trips must be an iterable of lists of waypoints", "trips")
        settings = requests.RouteRequest(
            read_waypoints([], "waypoints", snap_radius),
            profile,
            read_choices(choices),
            continue_straight,
            alternatives,
            steps,
            annotations,
            min_revision=choices.get("min_revision", 0),
            depart_at=unix_time(depart_at, "depart_at"),
        )
        outcomes = self._answer_routes(route_requests(each_trip(trips), settings, snap_radius))
        return routes_and_trip_errors(outcomes)

    def _answer_routes(self, stream: Iterator[RequestOrError]) -> Iterator[Outcome]:
        """Yield the answer or the error for each request. Errors in `stream` pass through."""
        for request in stream:
            try:
                yield request if isinstance(request, RidgewayError) else self._answer(request)
            except RidgewayError as error:
                yield error

    def trip(
        self,
        stops: ArrayLike,
        profile: str = "car",
        *,
        start: int | None = 0,
        end: int | None = 0,
        snap_radius: Radius = SNAP_RADIUS,
        headings: Headings | None = None,
        approaches: Approaches | None = None,
        continue_straight: bool = False,
        steps: bool = False,
        annotations: bool = False,
        depart_at: Time = None,
        **choices: Unpack[Choices],
    ) -> results.OrderedTrip:
        """Return the best order in which one vehicle visits all stops, and its route.

        `start` and `end` are indices of `stops`, where -1 is the last. If they are the same stop,
        the trip returns to it. None lets any stop be that end. The order is exact for up to 12
        stops beside the fixed ends. Stops that cannot be reached raise an `InputError` that names
        them.
        """
        request = requests.TripRequest(
            read_waypoints(stops, "stops", snap_radius, headings, approaches),
            profile,
            read_choices(choices),
            0 if start is None else start,
            0 if end is None else end,
            start is None,
            end is None,
            continue_straight=continue_straight,
            steps=steps,
            annotations=annotations,
            depart_at=unix_time(depart_at, "depart_at"),
        )
        return self._query(request, choices)

    def round_trip(
        self,
        start: ArrayLike,
        profile: str = "car",
        *,
        snap_radius: float = SNAP_RADIUS,
        distance: float | None = None,
        duration: float | None = None,
        seed: int = 0,
        steps: bool = False,
        annotations: bool = False,
        **choices: Unpack[Choices],
    ) -> results.Route:
        """Return a loop from a point, whose `distance` or else `duration` is met to within 10%.

        It repeats under a tenth of its length. The same `seed` gives the same loop. Where the roads
        allow none, an `InputError` says how near the best one came.
        """
        point = read_waypoint(start, "start", snap_radius)
        request = requests.RoundTripRequest(
            point,
            profile,
            read_choices(choices),
            distance=distance,
            duration=duration,
            seed=seed,
            steps=steps,
            annotations=annotations,
        )
        return self._query(request, choices)

    def matrix(
        self,
        sources: ArrayLike,
        targets: ArrayLike | None = None,
        profile: str = "car",
        *,
        snap_radius: float = SNAP_RADIUS,
        depart_at: Time = None,
        **choices: Unpack[Choices],
    ) -> results.Matrix:
        """Return the duration and distance of the best route from each source to each target.

        Without `targets`, the sources are the targets too.
        """
        rows = read_waypoints(sources, "sources", snap_radius)
        columns = rows if targets is None else read_waypoints(targets, "targets", snap_radius)
        options = read_choices(choices)
        min_revision = choices.get("min_revision", 0)
        request = requests.MatrixRequest(
            rows,
            columns,
            profile,
            options,
            min_revision=min_revision,
            depart_at=unix_time(depart_at, "depart_at"),
        )
        if len(columns):
            return self._matrix(request)
        # A request without targets means sources to sources, so ask for one column and drop it.
        matrix = self._matrix(dataclasses.replace(request, targets=Waypoints(rows[:1])))
        empty = matrix.durations[:, :0]
        return dataclasses.replace(matrix, durations=empty, distances=empty, targets=[])

    def _matrix(self, request: requests.MatrixRequest) -> results.Matrix:
        """Stream the blocks of a matrix, and return them joined."""
        return assemble_matrix(len(request.sources), self._stream(request))

    def isochrone(
        self,
        point: ArrayLike,
        profile: str = "car",
        *,
        durations: float | Iterable[float] = (),
        distances: float | Iterable[float] = (),
        inbound: bool = False,
        snap_radius: float = SNAP_RADIUS,
        depart_at: Time = None,
        **choices: Unpack[Choices],
    ) -> list[results.Isochrone]:
        """Return the area that is reachable from the point within each duration, or distance.

        With `inbound`, it is the area from which the point is reachable.
        """
        times, lengths = float_list(durations, "durations"), float_list(distances, "distances")
        centre = read_waypoint(point, "point", snap_radius)
        options = read_choices(choices)
        request = requests.IsochroneRequest(
            centre,
            profile,
            options,
            times,
            lengths,
            inbound,
            depart_at=unix_time(depart_at, "depart_at"),
        )
        return self._query(request, choices)

    def nearest(
        self,
        point: ArrayLike,
        profile: str = "car",
        *,
        limit: int = 1,
        snap_radius: float = SNAP_RADIUS,
        heading: float | tuple[float, float] | None = None,
        **choices: Unpack[Choices],
    ) -> list[results.Place]:
        """Return the nearest place on up to `limit` roads within `snap_radius`, nearest first."""
        centre = read_waypoint(point, "point", snap_radius, heading)
        options = read_choices(choices)
        return self._query(requests.NearestRequest(centre, profile, options, limit), choices)

    def find_streets(
        self, name: str, *, limit: int = 10, near: ArrayLike | None = None, min_revision: int = 0
    ) -> list[results.Street]:
        """Return up to `limit` streets with a name or a number, whole matches first.

        Case, accents and punctuation are ignored, and words may be given in part. If nothing fits,
        similar spellings do. Of namesakes the longest comes first, or the nearest to `near`.
        """
        point = None if near is None else read_waypoint(near, "near", SNAP_RADIUS)
        return self._answer(
            requests.FindStreetsRequest(name, limit, point, min_revision=min_revision)
        ).value

    def tradeoffs(
        self,
        waypoints: ArrayLike,
        profile: str = "car",
        *,
        against: str = "distance",
        snap_radius: Radius = SNAP_RADIUS,
        **choices: Unpack[Choices],
    ) -> list[results.Tradeoff]:
        """Return the routes that are best for some weighted sum of time and a second measure.

        `against` names that measure: "distance" or "toll".
        """
        points = read_waypoints(waypoints, "waypoints", snap_radius)
        options = read_choices(choices)
        return self._query(requests.TradeoffsRequest(points, profile, options, against), choices)

    def match_trace(
        self,
        points: ArrayLike,
        profile: str = "car",
        *,
        times: Iterable[Any] | None = None,
        accuracy: float | Iterable[float] = ACCURACY,
        steps: bool = False,
        annotations: bool = False,
        **choices: Unpack[Choices],
    ) -> results.TraceMatch:
        """Return the routes that a vehicle most likely drove, and each GPS point's place on them.

        `times` are seconds, datetimes or ISO 8601. `accuracy` is the usual error in metres, of all
        points or of each. Live traffic is ignored.
        """
        request = requests.MatchTraceRequest(
            read_waypoints(points, "points", SNAP_RADIUS),
            profile,
            read_choices(choices),
            unix_times(times, "times"),
            np.array(float_list(accuracy, "accuracy")),
            steps,
            annotations,
        )
        return self._query(request, choices)

    def _query(self, request: Request[_Value], choices: Choices) -> _Value:
        """Send a query with the `min_revision` of its choices, and return its result."""
        if "min_revision" in choices:
            request.min_revision = coerce(choices["min_revision"], int, "min_revision")
        return self._answer(request).value

    def explain(
        self,
        way_id: int | str,
        profile: str = "car",
        *,
        min_revision: int = 0,
        depart_at: Time = None,
    ) -> results.Explanation:
        """Return a way's speed and penalty under a profile, or the tag or rule that closes it."""
        return self._answer(
            requests.ExplainRequest(
                id_number(way_id) if isinstance(way_id, str) else way_id,
                profile,
                min_revision=min_revision,
                depart_at=unix_time(depart_at, "depart_at"),
            )
        ).value

    def status(self, *, min_revision: int = 0) -> results.Status:
        """Return what is being served: the map, the profiles and the revision."""
        return self._answer(requests.GetStatusRequest(min_revision=min_revision)).value

    def watch_revisions(self) -> Iterator[results.Status]:
        """Yield the status now, and after each change. A slow reader skips to the latest one."""
        return (answer.value for answer in self._stream(requests.WatchRevisionsRequest()))

    def push_traffic(
        self,
        feed: FeedLike,
        *,
        source: str = "default",
        replace: bool = False,
        dry_run: bool = False,
        skip_bad_rows: bool = False,
        timezone: str | None = None,
    ) -> results.TrafficReport:
        """Apply a CSV or GeoJSON file or rows of traffic, all or nothing, and return a report.

        The rows are added to those of `source`, or with `replace` take their place. docs/traffic.md
        has the fields of a row.
        """
        request = requests.PushTrafficRequest(
            read_feed(feed, timezone), source, replace, dry_run, skip_bad_rows, timezone=timezone
        )
        return self._answer(request).value

    def clear_traffic(
        self, feed: FeedLike | None = None, *, source: str | None = None
    ) -> results.Removal:
        """Remove all traffic, or that of one source, or that on the roads which `feed` names."""
        roads = None if feed is None else read_feed(feed, "UTC")  # its times are not used
        return self._answer(requests.ClearTrafficRequest(roads, source)).value

    def list_traffic(
        self,
        *,
        source: str | None = None,
        limit: int = 1000,
        way_ids: Iterable[int | str] = (),
        min_revision: int = 0,
    ) -> results.TrafficListing:
        """Return the sources of traffic, and up to `limit` of their rows.

        With `way_ids`, only rows on those ways are listed and counted, and none about turns. A text
        id that no way has is refused.
        """
        if isinstance(way_ids, str | bytes) or not isinstance(way_ids, Iterable):
            raise InputError("way_ids must be a list of way ids", "way_ids")
        ways = [
            id_number(way) if isinstance(way, str) else coerce(way, int, "way_ids")
            for way in way_ids
        ]
        return self._answer(
            requests.ListTrafficRequest(source, limit, ways, min_revision=min_revision)
        ).value

    def set_typical_speeds(self, feed: FeedLike, *, dry_run: bool = False) -> results.TrafficReport:
        """Replace all typical speeds by those of a CSV file or of rows, and return a report.

        Requests with `depart_at` use them. docs/time.md has the fields of a row.
        """
        return self._answer(requests.SetTypicalSpeedsRequest(read_as_file(feed), dry_run)).value

    def clear_typical_speeds(self) -> results.Removal:
        """Remove all typical speeds."""
        return self._answer(requests.ClearTypicalSpeedsRequest()).value

    def deploy(self, text: str, *, file_name: str = "profile") -> results.ProfileVersion:
        """Add or change a profile, given as YAML or as the name of an example, such as "scenic".

        Errors and warnings cite `file_name`.
        """
        return self._answer(requests.DeployProfileRequest(text, file_name)).value

    def check_profile(self, text: str, *, file_name: str = "profile") -> results.ProfileCheck:
        """Try a profile on the map without deploying it."""
        return self._answer(requests.CheckProfileRequest(text, file_name)).value

    def list_profiles(self, *, min_revision: int = 0) -> list[results.ProfileVersion]:
        """Return all profiles, sorted by name."""
        return self._answer(requests.ListProfilesRequest(min_revision=min_revision)).value

    def rollback_profile(self, name: str) -> results.ProfileVersion:
        """Restore the version of a profile before its latest."""
        return self._answer(requests.RollbackProfileRequest(name)).value

    def remove_profile(self, name: str) -> results.Removal:
        """Remove a profile that no other extends."""
        return self._answer(requests.RemoveProfileRequest(name)).value

    def add_offer(
        self,
        offer: str,
        origin: ArrayLike,
        destination: ArrayLike,
        profile: str = "car",
        *,
        earliest: Time = None,
        latest: Time = None,
        seats: int | None = None,
        max_detour: float | None = None,
        snap_radius: float = SNAP_RADIUS,
    ) -> results.OfferReceipt:
        """Add a driver's offer, or replace the one of that name.

        The driver departs between `earliest` and `latest`. The offer expires at `latest`.
        """
        request = requests.AddOfferRequest(
            offer,
            read_waypoint(origin, "origin", snap_radius),
            read_waypoint(destination, "destination", snap_radius),
            profile,
            unix_time(earliest, "earliest"),
            unix_time(latest, "latest"),
            seats,
            max_detour,
        )
        return self._answer(request).value

    def remove_offer(self, offer: str) -> results.Removal:
        """Remove an offer, if it exists."""
        return self._answer(requests.RemoveOfferRequest(offer)).value

    def list_offers(self, *, limit: int = 1000, min_revision: int = 0) -> list[results.Offer]:
        """Return up to `limit` offers, the oldest first."""
        return self._answer(requests.ListOffersRequest(limit, min_revision=min_revision)).value

    def match_ride(
        self,
        pickup: ArrayLike,
        dropoff: ArrayLike,
        limit: int = 10,
        *,
        earliest: Time = None,
        latest: Time = None,
        seats: int = 1,
        snap_radius: float = SNAP_RADIUS,
        min_revision: int = 0,
    ) -> list[results.Match]:
        """Return up to `limit` offers that can take a passenger, the least detour first.

        The pickup must be possible between `earliest` and `latest`.
        """
        request = requests.MatchRideRequest(
            read_waypoint(pickup, "pickup", snap_radius),
            read_waypoint(dropoff, "dropoff", snap_radius),
            limit,
            unix_time(earliest, "earliest"),
            unix_time(latest, "latest"),
            seats,
            min_revision=min_revision,
        )
        return self._answer(request).value
