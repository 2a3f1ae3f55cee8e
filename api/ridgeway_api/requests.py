"""A request class for each call. It has the name and the fields of its message in proto/.

A request holds values of the right types. The engine checks their ranges, whichever transport they
came by. To add an option, add its proto field and a field made by `option`, and run `make stubs`.
"""

import functools
import typing
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from ridgeway_api import results
from ridgeway_api.feeds import Feed
from ridgeway_api.option_fields import UnixTime, option
from ridgeway_api.options import Options
from ridgeway_api.values import SCALAR_TYPES, coerce
from ridgeway_api.waypoints import Waypoint, Waypoints

_Value = TypeVar("_Value")
_CONTINUE_STRAIGHT = "Keep the direction at via points, or allow turning round."
_DEPART_AT = "Route by the clock, from a Unix time or one such as 2027-03-02T20:30+01:00."
_AS_AT = "Take the roads as they are at a Unix time, or at one such as 2027-03-02T20:30+01:00."


class Answer(NamedTuple, Generic[_Value]):
    """A result, with the revision and the map that it was computed on."""

    value: _Value
    revision: int
    map_id: str


@dataclass
class Request(Generic[_Value]):
    """The base class of requests. `_Value` is the type of the result.

    Creating a request converts its bool, int, float and str fields, or raises `InputError`. Over
    gRPC, `min_revision` is sent as metadata.
    """

    min_revision: int = field(default=0, kw_only=True)

    def __post_init__(self) -> None:
        for name, kind, optional in _scalar_fields(type(self)):  # type: ignore[arg-type]
            value = getattr(self, name)
            is_plain = type(value) is kind and (type(value) is not int or abs(value) < 2**63)
            if not is_plain and not (optional and value is None):
                setattr(self, name, coerce(value, kind, name))


@dataclass
class Write(Request[_Value]):
    """A request that changes the state.

    A write that is sent again with the same `request_id` is applied only once. Over gRPC, the id is
    sent as metadata.
    """

    request_id: str = field(default="", kw_only=True)


@dataclass
class RouteRequest(Request[results.Route | None]):
    waypoints: Waypoints
    profile: str
    options: Options
    continue_straight: bool = option(True, _CONTINUE_STRAIGHT)
    alternatives: int = option(0, "Up to 3 other routes.")
    steps: bool = option(False, "List the turns.")
    annotations: bool = option(False, "Add speeds, and the time without traffic.")
    depart_at: UnixTime = option(None, _DEPART_AT)


@dataclass
class WhyNoRouteRequest(Request[str]):
    waypoints: Waypoints
    profile: str
    options: Options
    depart_at: UnixTime = option(None, _DEPART_AT)


@dataclass
class Trip:
    waypoints: Waypoints


@dataclass
class BatchRouteRequest(Request[list[results.Route | None]]):
    trips: list[Trip]
    profile: str
    options: Options
    continue_straight: bool = option(True, _CONTINUE_STRAIGHT)
    depart_at: UnixTime = option(None, _DEPART_AT)


@dataclass
class TripRequest(Request[results.OrderedTrip]):
    stops: Waypoints
    profile: str
    options: Options
    start: int = 0  # these two are indices of `stops`; a negative one counts from the last
    end: int = 0
    free_start: bool = False
    free_end: bool = False
    continue_straight: bool = option(False, "Keep the direction at stops.")
    steps: bool = option(False, "List the turns.")
    annotations: bool = option(False, "Add speeds, and the time without traffic.")
    depart_at: UnixTime = option(None, _DEPART_AT)


@dataclass
class RoundTripRequest(Request[results.Route]):
    start: Waypoint
    profile: str
    options: Options
    distance: float | None = option(None, "The length of the loop.", "METRES")
    duration: float | None = option(None, "Or the time that it takes.", "SECONDS")
    seed: int = option(0, "Another number gives another loop.")
    steps: bool = option(False, "List the turns.")
    annotations: bool = option(False, "Add speeds, and the time without traffic.")


@dataclass
class MatrixRequest(Request[results.MatrixBlock]):
    sources: Waypoints
    targets: Waypoints
    profile: str
    options: Options
    depart_at: UnixTime = option(None, _AS_AT)


@dataclass
class IsochroneRequest(Request[list[results.Isochrone]]):
    point: Waypoint
    profile: str
    options: Options
    durations: list[float]
    distances: list[float]
    inbound: bool = option(False, "From where the point can be reached.")
    depart_at: UnixTime = option(None, _AS_AT)


@dataclass
class TradeoffsRequest(Request[list[results.Tradeoff]]):
    waypoints: Waypoints
    profile: str
    options: Options
    against: str


@dataclass
class MatchTraceRequest(Request[results.TraceMatch]):
    points: Waypoints
    profile: str
    options: Options
    times: np.ndarray[Any, Any]  # empty if they are not known
    accuracies: np.ndarray[Any, Any]  # one for all points, or one for each; empty for the default
    steps: bool = option(False, "List the turns.")
    annotations: bool = option(False, "Add the speed and the nodes of each segment.")


@dataclass
class NearestRequest(Request[list[results.Place]]):
    point: Waypoint
    profile: str
    options: Options
    limit: int = 1
    # List segments as OSRM does, so several places may be on one road. It has no proto field.
    by_segment: bool = False


@dataclass
class FindStreetsRequest(Request[list[results.Street]]):
    name: str
    limit: int = 10
    near: Waypoint | None = None


@dataclass
class ExplainRequest(Request[results.Explanation]):
    way_id: int
    profile: str
    depart_at: UnixTime = option(None, _AS_AT)


@dataclass
class GetStatusRequest(Request[results.Status]):
    pass


@dataclass
class WatchRevisionsRequest(Request[results.Status]):
    pass


@dataclass
class PushTrafficRequest(Write[results.TrafficReport]):
    feed: Feed | None
    source: str
    replace: bool = option(False, "Drop the source's other rows.")
    dry_run: bool = option(False, "Report, and change nothing.")
    skip_bad_rows: bool = option(False, "Apply the good rows of a faulty file.")
    timezone: str | None = option(None, "Of times that name none, such as Europe/Lisbon.", "ZONE")


@dataclass
class ClearTrafficRequest(Write[results.Removal]):
    feed: Feed | None
    source: str | None = option(None, "Only this source.", "NAME")


@dataclass
class ListTrafficRequest(Request[results.TrafficListing]):
    source: str | None = option(None, "Only this source.", "NAME")
    limit: int = option(1000, "The most rows to print.")
    way_ids: list[int] = field(default_factory=list)


@dataclass
class SetTypicalSpeedsRequest(Write[results.TrafficReport]):
    feed: Feed | None
    dry_run: bool = option(False, "Report, and change nothing.")


@dataclass
class ClearTypicalSpeedsRequest(Write[results.Removal]):
    pass


@dataclass
class DeployProfileRequest(Write[results.ProfileVersion]):
    text: str
    file_name: str


@dataclass
class CheckProfileRequest(Request[results.ProfileCheck]):
    text: str
    file_name: str


@dataclass
class ListProfilesRequest(Request[list[results.ProfileVersion]]):
    pass


@dataclass
class RollbackProfileRequest(Write[results.ProfileVersion]):
    name: str


@dataclass
class RemoveProfileRequest(Write[results.Removal]):
    name: str


@dataclass
class AddOfferRequest(Write[results.OfferReceipt]):
    offer: str
    origin: Waypoint
    destination: Waypoint
    profile: str
    earliest: UnixTime = option(None, "Departure.")
    latest: UnixTime = option(None, "Departure; the offer then expires.")
    seats: int | None = option(None, "Free seats.")
    max_detour: float | None = option(None, "The longest detour.", "SECONDS")


@dataclass
class RemoveOfferRequest(Write[results.Removal]):
    offer: str


@dataclass
class ListOffersRequest(Request[list[results.Offer]]):
    limit: int = option(1000, "The most offers to list.")


@dataclass
class MatchRideRequest(Request[list[results.Match]]):
    pickup: Waypoint
    dropoff: Waypoint
    limit: int = option(10, "The most offers to list.")
    earliest: UnixTime = option(None, "Pickup.")
    latest: UnixTime = option(None, "Pickup.")
    seats: int = option(1, "Seats needed.")


@functools.cache
def _scalar_fields(request: type) -> list[tuple[str, type, bool]]:
    """Return the name and type of each scalar field, and whether it may be None."""
    hints = typing.get_type_hints(request)
    return [
        (name, kind, hint is not kind)
        for name, hint in hints.items()
        for kind in SCALAR_TYPES
        if hint in (kind, kind | None)
    ]
