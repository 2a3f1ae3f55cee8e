"""The methods of `Router` and `Client`. Each turns its arguments into a request."""

import abc
import dataclasses
from collections.abc import Iterable, Iterator
from typing import Self, TypeVar, Unpack

from numpy.typing import ArrayLike

from ridgeway_api import requests, results
from ridgeway_api.errors import InputError
from ridgeway_api.feeds import FeedLike, gather
from ridgeway_api.matrix_blocks import assemble
from ridgeway_api.options import Choices, read_choices
from ridgeway_api.requests import Answer, Request
from ridgeway_api.values import Time, coerce, floats, unix_time
from ridgeway_api.waypoints import SNAP_RADIUS, Headings, Radius, Waypoints, single, tabulate

_Value = TypeVar("_Value")


class Methods(abc.ABC):
    """Coordinates are `(lon, lat)`. Units are seconds, metres, km/h and tonnes."""

    @abc.abstractmethod
    def _answer(self, request: Request[_Value]) -> Answer[_Value]:
        """Hand a request to an engine, near or far."""

    @abc.abstractmethod
    def _stream(self, request: Request[_Value]) -> Iterator[Answer[_Value]]:
        """The same, for a request that has many answers."""

    def close(self) -> None:  # noqa: B027
        """Let go of connections and timers. A `with` block does so at its end."""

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
        continue_straight: bool = True,
        alternatives: int = 0,
        steps: bool = False,
        annotations: bool = False,
        **choices: Unpack[Choices],
    ) -> results.Route | None:
        """The best route through the waypoints, or None if there is none.

        A waypoint takes the nearest street of the profile's main network within `snap_radius`. At
        a via point the vehicle keeps its direction, unless `continue_straight` is false or it must
        turn. Every query also takes `vehicle`, `avoid`, `cost` and `snap_to_any`: see docs/api.md.
        """
        points = tabulate(waypoints, "waypoints", snap_radius, headings)
        options = read_choices(choices)
        request = requests.RouteRequest(
            points, profile, options, continue_straight, alternatives, steps, annotations
        )
        return self._ask(request, choices)

    def batch_route(
        self,
        trips: Iterable[ArrayLike],
        profile: str = "car",
        *,
        snap_radius: float = SNAP_RADIUS,
        continue_straight: bool = True,
        **choices: Unpack[Choices],
    ) -> list[results.Route | None]:
        """`route` for many lists of waypoints, at one revision and several times as fast."""
        if not isinstance(trips, Iterable):
            raise InputError("trips must be a list of lists of waypoints", "trips")
        tables = [
            requests.Trip(tabulate(trip, f"trips[{index}]", snap_radius))
            for index, trip in enumerate(trips)
        ]
        request = requests.BatchRouteRequest(
            tables, profile, read_choices(choices), continue_straight
        )
        return self._ask(request, choices)

    def matrix(
        self,
        sources: ArrayLike,
        targets: ArrayLike | None = None,
        profile: str = "car",
        *,
        snap_radius: float = SNAP_RADIUS,
        **choices: Unpack[Choices],
    ) -> results.Matrix:
        """The duration and distance of each `route` from a source to a target, or to each other."""
        rows = tabulate(sources, "sources", snap_radius)
        columns = rows if targets is None else tabulate(targets, "targets", snap_radius)
        options = read_choices(choices)
        least = choices.get("min_revision", 0)
        request = requests.MatrixRequest(rows, columns, profile, options, min_revision=least)
        if len(columns):
            return self._matrix(request)
        # In a request, no targets stand for the sources. So ask for one column, and drop it.
        matrix = self._matrix(dataclasses.replace(request, targets=Waypoints(rows[:1])))
        none = matrix.durations[:, :0]
        return dataclasses.replace(matrix, durations=none, distances=none, targets=[])

    def _matrix(self, request: requests.MatrixRequest) -> results.Matrix:
        return assemble(len(request.sources), self._stream(request))

    def isochrone(
        self,
        point: ArrayLike,
        profile: str = "car",
        *,
        durations: float | Iterable[float] = (),
        distances: float | Iterable[float] = (),
        inbound: bool = False,
        snap_radius: float = SNAP_RADIUS,
        **choices: Unpack[Choices],
    ) -> list[results.Isochrone]:
        """For each limit, the area whose routes from the point, or to it, keep within the limit."""
        times, lengths = floats(durations, "durations"), floats(distances, "distances")
        centre = single(point, "point", snap_radius)
        options = read_choices(choices)
        request = requests.IsochroneRequest(centre, profile, options, times, lengths, inbound)
        return self._ask(request, choices)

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
        """A place on each of the nearest roads within `snap_radius`, the nearest first."""
        centre = single(point, "point", snap_radius, heading)
        options = read_choices(choices)
        return self._ask(requests.NearestRequest(centre, profile, options, limit), choices)

    def tradeoffs(
        self,
        waypoints: ArrayLike,
        profile: str = "car",
        *,
        against: str = "distance",
        snap_radius: Radius = SNAP_RADIUS,
        **choices: Unpack[Choices],
    ) -> list[results.Tradeoff]:
        """The routes that are best for some blend of time and "distance", or "toll"."""
        points = tabulate(waypoints, "waypoints", snap_radius)
        options = read_choices(choices)
        return self._ask(requests.TradeoffsRequest(points, profile, options, against), choices)

    def _ask(self, request: Request[_Value], choices: Choices) -> _Value:
        if "min_revision" in choices:
            request.min_revision = coerce(choices["min_revision"], int, "min_revision")
        return self._answer(request).value

    def explain(
        self, way_id: int, profile: str = "car", *, min_revision: int = 0
    ) -> results.Explanation:
        """A way's speed and penalty under a profile, or the tag or rule that closes it."""
        return self._answer(
            requests.ExplainRequest(way_id, profile, min_revision=min_revision)
        ).value

    def status(self, *, min_revision: int = 0) -> results.Status:
        """The map, the profiles and the revision."""
        return self._answer(requests.GetStatusRequest(min_revision=min_revision)).value

    def watch_revisions(self) -> Iterator[results.Status]:
        """The status now, and after each change. A slow reader skips to the latest revision."""
        return (answer.value for answer in self._stream(requests.WatchRevisionsRequest()))

    def push_traffic(
        self,
        feed: FeedLike,
        *,
        source: str = "default",
        replace: bool = False,
        dry_run: bool = False,
        skip_bad_rows: bool = False,
    ) -> results.TrafficReport:
        """Apply a CSV file or rows, all or nothing. They join their source's rows, or replace them.

        docs/traffic.md has the fields of a row.
        """
        request = requests.PushTrafficRequest(gather(feed), source, replace, dry_run, skip_bad_rows)
        return self._answer(request).value

    def clear_traffic(
        self, feed: FeedLike | None = None, *, source: str | None = None
    ) -> results.Removal:
        """Remove all traffic, or that of one source, or that on the roads which `feed` names."""
        roads = None if feed is None else gather(feed)
        return self._answer(requests.ClearTrafficRequest(roads, source)).value

    def list_traffic(
        self, *, source: str | None = None, limit: int = 1000, min_revision: int = 0
    ) -> results.TrafficListing:
        """The sources, and up to `limit` of their rows."""
        return self._answer(
            requests.ListTrafficRequest(source, limit, min_revision=min_revision)
        ).value

    def deploy(self, text: str, *, file_name: str = "profile") -> results.ProfileVersion:
        """Add or change a profile, given as YAML. `file_name` is for messages."""
        return self._answer(requests.DeployProfileRequest(text, file_name)).value

    def check_profile(self, text: str, *, file_name: str = "profile") -> results.ProfileCheck:
        """Try a profile on the map without deploying it."""
        return self._answer(requests.CheckProfileRequest(text, file_name)).value

    def list_profiles(self, *, min_revision: int = 0) -> list[results.ProfileVersion]:
        """All profiles, by name."""
        return self._answer(requests.ListProfilesRequest(min_revision=min_revision)).value

    def rollback_profile(self, name: str) -> results.ProfileVersion:
        """Go back to the version before the latest."""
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
        """Add or replace a driver's offer. It departs between two times, and then expires."""
        request = requests.AddOfferRequest(
            offer, single(origin, "origin", snap_radius),
            single(destination, "destination", snap_radius), profile,
            unix_time(earliest, "earliest"), unix_time(latest, "latest"), seats, max_detour,
        )  # fmt: skip
        return self._answer(request).value

    def remove_offer(self, offer: str) -> results.Removal:
        """Remove an offer, if it is held."""
        return self._answer(requests.RemoveOfferRequest(offer)).value

    def list_offers(self, *, limit: int = 1000, min_revision: int = 0) -> list[results.Offer]:
        """The offers that are held, the oldest first."""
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
        """The offers that can pick up between two times, those with the least detour first."""
        request = requests.MatchRideRequest(
            single(pickup, "pickup", snap_radius), single(dropoff, "dropoff", snap_radius), limit,
            unix_time(earliest, "earliest"), unix_time(latest, "latest"), seats,
            min_revision=min_revision,
        )  # fmt: skip
        return self._answer(request).value
