"""What `Router` and `Client` return. Units are seconds, metres, km/h and degrees."""

from dataclasses import dataclass, field
from typing import Any, Generic, NewType, TypeVar

import numpy as np
from numpy.typing import NDArray

_Item = TypeVar("_Item")
Location = tuple[float, float]
GeoJson = NewType("GeoJson", dict[str, Any])
NO_ROUTE = 2**32 - 1


class Listed(Generic[_Item]):
    """A list that stays an array until it is read: the server only passes most of them on."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __set__(self, result: object, items: list[_Item] | np.ndarray) -> None:
        result.__dict__[self._name] = items

    def __get__(self, result: object, owner: type | None = None) -> list[_Item]:
        if result is None:
            raise AttributeError(self._name)  # so the field has no default
        items: Any = result.__dict__[self._name]
        if isinstance(items, np.ndarray):
            items = items.tolist() if items.ndim == 1 else list(zip(*items.T.tolist(), strict=True))
            result.__dict__[self._name] = items
        listed: list[_Item] = items
        return listed


@dataclass
class Place:
    """Where a waypoint met the road."""

    location: Location
    snap_distance: float
    way_id: int
    name: str
    from_node: int
    to_node: int


@dataclass
class Step:
    """A maneuver, and the drive from there to the next."""

    maneuver: str
    """depart, turn, new name, fork, merge, on ramp, off ramp, roundabout or arrive."""
    direction: str
    """straight, uturn, or left or right with or without `slight` or `sharp`."""
    name: str
    exit: int
    """Of a roundabout, from 1; otherwise 0."""
    instruction: str
    location: Location
    bearing_before: int
    bearing_after: int
    weight: float
    duration: float
    distance: float
    geometry_start: int
    mode: str
    driving_side: str


@dataclass
class Annotations:
    """The lists have an entry from each point of the geometry to the next. They hold no turns."""

    duration_without_traffic: float
    speeds: Listed[float] = Listed()
    durations: Listed[float] = Listed()
    distances: Listed[float] = Listed()
    weights: Listed[float] = Listed()
    from_nodes: Listed[int] = Listed()
    to_nodes: Listed[int] = Listed()


@dataclass
class Leg:
    """The part of a route between two waypoints."""

    weight: float
    duration: float
    distance: float
    geometry_start: int
    """The index of its first point in the route's geometry."""
    steps: list[Step] = field(default_factory=list)


@dataclass
class Route:
    """The route of least weight. Penalties are in `weight`, never in `duration`."""

    weight: float
    duration: float
    distance: float
    geometry: Listed[Location] = Listed()
    node_ids: Listed[int] = Listed()
    """The OSM nodes passed, in order."""
    way_ids: Listed[int] = Listed()
    legs: list[Leg] = field(default_factory=list)
    places: list[Place] = field(default_factory=list)
    alternatives: list["Route"] = field(default_factory=list)
    annotations: Annotations | None = None
    hierarchy: str = ""
    revision: int = 0
    map_id: str = ""


@dataclass(eq=False)
class Matrix:
    """A row for each source and a column for each target; infinite where there is no route."""

    durations: NDArray[np.float64]
    distances: NDArray[np.float64]
    sources: list[Place]
    targets: list[Place]
    revision: int
    map_id: str


@dataclass
class MatrixBlock:
    """Some rows, in milliseconds and centimetres, or `NO_ROUTE`."""

    first_row: int
    durations: np.ndarray[Any, Any]
    distances: np.ndarray[Any, Any]
    sources: list[Place]
    targets: list[Place]


@dataclass
class Isochrone:
    """`geometry` is a GeoJSON Polygon or MultiPolygon."""

    limit: float
    geometry: GeoJson
    revision: int
    map_id: str


@dataclass
class Tradeoff:
    """A route that no other beats in both time and distance, or in both time and toll."""

    route: Route
    toll_distance: float


@dataclass
class Offer:
    """A driver's trip, as it was added. Stored as it is: a new field needs a default."""

    offer: str
    origin: Location
    destination: Location
    profile: str
    earliest: float | None
    latest: float | None
    seats: int | None
    max_detour: float | None
    snap_radius: float


@dataclass
class OfferReceipt:
    """An offer that is now held."""

    offer: str
    revision: int
    map_id: str


@dataclass
class Match:
    """An offer that fits a passenger. `pickup_time` is a Unix time."""

    offer: str
    detour: float
    pickup_time: float
    revision: int
    map_id: str


@dataclass
class RowNote:
    """Why a row of a feed was not used. `row` is its line in a file, or its index in a list."""

    row: int
    reason: str


@dataclass
class TrafficReport:
    """The outcome of a push. The counts are complete; the notes stop at 1,000."""

    matched: int
    unmatched: int
    skipped: int
    unmatched_rows: list[RowNote]
    skipped_rows: list[RowNote]
    warnings: list[str]
    revision: int
    map_id: str


@dataclass
class Removal:
    """How many rows, profiles or offers a call removed."""

    removed: int
    revision: int
    map_id: str


@dataclass
class TrafficSource:
    """A named feed."""

    name: str
    row_count: int


@dataclass
class TrafficListing:
    """Rows that are in force or scheduled, in the form that a push takes, with their `source`."""

    sources: list[TrafficSource]
    rows: list[dict[str, Any]]
    revision: int
    map_id: str


@dataclass
class ProfileVersion:
    """A deployed profile."""

    name: str
    version: int
    """Counts its deployments; 0 for a bundled profile as it was shipped."""
    extends: str
    text: str
    revision: int
    map_id: str
    warnings: list[str] = field(default_factory=list, compare=False)
    """Its probable mistakes, a sentence each. Only the result of `deploy` has any."""


@dataclass
class RuleCount:
    """How much of the map a rule touches."""

    rule: str
    """Its `file:line`."""
    edges: int


@dataclass
class ProfileCheck:
    """A valid profile, tried on a map."""

    name: str
    open_edges: int
    edges: int
    rules: list[RuleCount]
    revision: int
    map_id: str
    warnings: list[str] = field(default_factory=list, compare=False)
    """Its probable mistakes, a sentence each."""


@dataclass
class Passage:
    """What a profile makes of a way in one direction. `speed` is without traffic."""

    direction: str
    access: str
    """`open`, `ends_only` or `closed`."""
    reason: str
    """The tag or rule behind `access`."""
    speed: float
    speed_reason: str
    penalty: float
    rules: list[str]
    """The `file:line` of each rule that applies."""
    notes: list[str]
    """Nodes, banned turns and live traffic along it."""


@dataclass
class Explanation:
    """Why a profile uses or avoids a way."""

    way_id: int
    profile: str
    tags: dict[str, str]
    forward: Passage
    backward: Passage
    revision: int
    map_id: str


@dataclass
class Status:
    """What is being served."""

    map_name: str
    """The name of the file that the map came from."""
    roads: int
    bounds: list[float]
    """West, south, east, north."""
    profiles: list[str]
    traffic_rows: int
    offers: int
    lag: float
    """Seconds since a replica that is behind, or cut off, last had all changes; otherwise 0."""
    revision: int
    map_id: str
