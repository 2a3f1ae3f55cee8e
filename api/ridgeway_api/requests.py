"""A request for each call. Its name and fields are those of its message in proto/.

A request holds values of the right types. The engine checks their ranges, wherever they come from.
"""

import functools
import typing
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

from ridgeway_api import results
from ridgeway_api.feeds import Feed
from ridgeway_api.options import Options
from ridgeway_api.values import KINDS, coerce
from ridgeway_api.waypoints import Waypoint, Waypoints

_Value = TypeVar("_Value")


class Answer(NamedTuple, Generic[_Value]):
    """A result, and the state that gave it."""

    value: _Value
    revision: int
    map_id: str


@dataclass
class Request(Generic[_Value]):
    """Asks for a `_Value`. `min_revision` travels as a header."""

    min_revision: int = field(default=0, kw_only=True)

    def __post_init__(self) -> None:
        for name, kind, optional in _plain_fields(type(self)):  # type: ignore[arg-type]
            value = getattr(self, name)
            if (type(value) is not kind or kind is int) and not (optional and value is None):
                setattr(self, name, coerce(value, kind, name))


@dataclass
class Write(Request[_Value]):
    """Changes the state; only once, if it is sent again with the same id in a header."""

    request_id: str = field(default="", kw_only=True)


@dataclass
class RouteRequest(Request[results.Route | None]):
    waypoints: Waypoints
    profile: str
    options: Options
    continue_straight: bool = True
    alternatives: int = 0
    steps: bool = False
    annotations: bool = False


@dataclass
class Trip:
    waypoints: Waypoints


@dataclass
class BatchRouteRequest(Request[list[results.Route | None]]):
    trips: list[Trip]
    profile: str
    options: Options
    continue_straight: bool = True


@dataclass
class MatrixRequest(Request[results.MatrixBlock]):
    sources: Waypoints
    targets: Waypoints
    profile: str
    options: Options


@dataclass
class IsochroneRequest(Request[list[results.Isochrone]]):
    point: Waypoint
    profile: str
    options: Options
    durations: list[float]
    distances: list[float]
    inbound: bool


@dataclass
class TradeoffsRequest(Request[list[results.Tradeoff]]):
    waypoints: Waypoints
    profile: str
    options: Options
    against: str


@dataclass
class NearestRequest(Request[list[results.Place]]):
    point: Waypoint
    profile: str
    options: Options
    limit: int = 1
    by_segment: bool = False  # several places may be on one road, as in OSRM; not in the message


@dataclass
class ExplainRequest(Request[results.Explanation]):
    way_id: int
    profile: str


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
    replace: bool
    dry_run: bool
    skip_bad_rows: bool


@dataclass
class ClearTrafficRequest(Write[results.Removal]):
    feed: Feed | None
    source: str | None


@dataclass
class ListTrafficRequest(Request[results.TrafficListing]):
    source: str | None
    limit: int = 1000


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
    earliest: float | None
    latest: float | None
    seats: int | None
    max_detour: float | None


@dataclass
class RemoveOfferRequest(Write[results.Removal]):
    offer: str


@dataclass
class ListOffersRequest(Request[list[results.Offer]]):
    limit: int = 1000


@dataclass
class MatchRideRequest(Request[list[results.Match]]):
    pickup: Waypoint
    dropoff: Waypoint
    limit: int = 10
    earliest: float | None = None
    latest: float | None = None
    seats: int = 1


@functools.cache
def _plain_fields(request: type) -> list[tuple[str, type, bool]]:
    hints = typing.get_type_hints(request)
    return [
        (name, kind, hint is not kind)
        for name, hint in hints.items()
        for kind in KINDS
        if hint in (kind, kind | None)
    ]
