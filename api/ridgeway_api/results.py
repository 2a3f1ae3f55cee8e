"""The results that `Router` and `Client` return. Units are seconds, metres, km/h and degrees."""

from dataclasses import dataclass, field
from typing import Any, Generic, NewType, TypeVar

import numpy as np
from numpy.typing import NDArray

_Item = TypeVar("_Item")
Location = tuple[float, float]
GeoJson = NewType("GeoJson", dict[str, Any])
NO_ROUTE = 2**32 - 1


class LazyList(Generic[_Item]):
    """A dataclass field that may be set to an array, and converts it to a list on first read.

    The server encodes most results straight from their arrays, and so never pays for the lists. The
    rows of a two-dimensional array become tuples.
    """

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
        as_list: list[_Item] = items
        return as_list


def _feature(geometry: dict[str, Any], properties: dict[str, Any]) -> dict[str, Any]:
    return {"type": "Feature", "geometry": geometry, "properties": properties}


@dataclass
class Place:
    """The point on a road to which a waypoint was snapped."""

    location: Location
    snap_distance: float
    way_id: int
    name: str
    from_node: int
    to_node: int
    text_id: str = ""
    """The way's id, if that is text. `way_id` is then a number that stands for it."""


@dataclass
class Street:
    """Ways of one name or number that are connected, or close together."""

    name: str
    location: Location
    """A point on it, near its middle."""
    bounds: list[float]
    """West, south, east, north."""
    distance: float
    """The length of all its ways, so both carriageways count."""
    way_ids: list[int]
    crossings: list[str]
    """Up to four streets that it meets, from one end to the other."""
    match: str
    """`exact`, `alternative` for the whole of another of its names, `partial` or `similar`."""
    timezone: str


@dataclass
class Lane:
    """A lane that leads to a maneuver."""

    indications: list[str]
    """Its arrows, in the words of `Step.direction`; or `none`."""
    valid: bool
    """Whether the maneuver can be made from it."""


@dataclass
class Step:
    """A maneuver, and the drive from there to the next."""

    maneuver: str
    """One of OSRM's types of maneuver, such as turn, fork or roundabout; see docs/steps.md."""
    direction: str
    """straight, uturn, or left or right with or without `slight` or `sharp`."""
    name: str
    exit: int
    """The exit to take at a roundabout, counted from 1; otherwise 0."""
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
    ref: str = ""
    """The road's numbers, such as `A 5; E 35`."""
    destinations: str = ""
    """What the signpost says, such as `A 6: Mannheim, Basel`."""
    exits: str = ""
    """The number of a motorway's exit."""
    rotary_name: str = ""
    lanes: list[Lane] = field(default_factory=list)
    """From left to right, where the map has their arrows."""


@dataclass
class Annotations:
    """Details of a route by segment.

    Each list has an entry for each pair of consecutive points of the geometry. Durations and
    weights leave out turns.
    """

    duration_without_traffic: float
    speeds: LazyList[float] = LazyList()
    durations: LazyList[float] = LazyList()
    distances: LazyList[float] = LazyList()
    weights: LazyList[float] = LazyList()
    from_nodes: LazyList[int] = LazyList()
    to_nodes: LazyList[int] = LazyList()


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
class TimedRestriction:
    """A tag along a route that binds its vehicle only at some times."""

    tag: str
    """As on the map, such as `hgv:conditional=no @ (22:00-06:00)`."""
    way_id: int
    """The way that has the tag or its node, or that a restricted turn leads onto."""
    node_id: int
    """0 unless the tag is on a node."""
    relation_id: int
    """0 unless the tag is on a turn restriction."""
    geometry_start: int
    """The index of the point in the route's geometry at which it is reached."""


@dataclass
class Route:
    """The route of least weight. Penalties are in `weight`, never in `duration`."""

    weight: float
    duration: float
    distance: float
    geometry: LazyList[Location] = LazyList()
    node_ids: LazyList[int] = LazyList()
    """The ids of the nodes passed, in order."""
    way_ids: LazyList[int] = LazyList()
    legs: list[Leg] = field(default_factory=list)
    places: list[Place] = field(default_factory=list)
    alternatives: list["Route"] = field(default_factory=list)
    annotations: Annotations | None = None
    hierarchy: str = ""
    revision: int = 0
    map_id: str = ""
    arrival_times: list[float] = field(default_factory=list)
    """With `depart_at`, the Unix time at each waypoint. The first is the departure."""
    timed_restrictions: list[TimedRestriction] = field(default_factory=list)
    text_ids: list[str] = field(default_factory=list)
    """On a network with text ids, each of `way_ids` as its owner wrote it."""

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        """A GeoJSON Feature with its line and its totals, as shapely and GeoPandas read it."""
        names = "weight", "duration", "distance", "revision"
        line = {"type": "LineString", "coordinates": self.geometry}
        return _feature(line, {name: getattr(self, name) for name in names})


@dataclass
class OrderedTrip:
    """The best order of some stops, and the route through them."""

    order: list[int]
    """The index of each stop, once, in the order of the visits."""
    route: Route
    """Its places are the stops in that order, and on a closed trip the first one again."""


@dataclass(eq=False)
class Matrix:
    """Durations and distances, with a row per source and a column per target; inf if no route."""

    durations: NDArray[np.float64]
    """The seconds of each best route."""
    distances: NDArray[np.float64]
    """The metres of the same routes, which need not be the shortest."""
    sources: list[Place]
    """The place on a road of each source."""
    targets: list[Place]
    """The place on a road of each target."""
    revision: int
    map_id: str


@dataclass
class MatrixBlock:
    """Consecutive rows of a matrix, in milliseconds and centimetres, or `NO_ROUTE`."""

    first_row: int
    durations: np.ndarray[Any, Any]
    distances: np.ndarray[Any, Any]
    sources: list[Place]
    targets: list[Place]


@dataclass
class Isochrone:
    """The area within one duration or distance. `geometry` is a Polygon or a MultiPolygon."""

    limit: float
    geometry: GeoJson
    revision: int
    map_id: str

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        """A GeoJSON Feature with its area and its limit, as shapely and GeoPandas read it."""
        return _feature(self.geometry, {"limit": self.limit, "revision": self.revision})


@dataclass
class Tradeoff:
    """A route that no other beats in both time and distance, or in both time and toll."""

    route: Route
    toll_distance: float


@dataclass
class TraceMatch:
    """A GPS trace on the roads."""

    routes: list[Route]
    """One for each part of the trace that could be followed without a break, in order of time."""
    places: list[Place | None]
    """For each point as it was given, its place on a route; None for one that fits none."""
    route_indices: list[int]
    """For each point, the index of its route, or -1."""
    confidence: float
    """From 0 to 1: how many of the points are matched, and how well."""
    revision: int
    map_id: str


@dataclass
class Offer:
    """A driver's trip, as it was added.

    Offers are stored by these field names, so a new field needs a default.
    """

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
    """The acknowledgement that an offer was added."""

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
class TrafficRoad:
    """Where a traffic row applies, and whether it does yet."""

    name: str
    """The road's name, or else its number. A turn has those of the road that it leads onto."""
    way_id: int
    """0 if the row names no road of this map."""
    location: Location | None
    distance: float
    """The length that the row covers, counted once for both directions; 0 for a turn."""
    timezone: str
    in_force: bool
    """False for a row that is planned."""
    one_way: bool = False
    text_id: str = ""


@dataclass
class TrafficReport:
    """The outcome of a push. The counts are complete, but each list of rows stops at 1,000."""

    matched: int
    unmatched: int
    skipped: int
    unmatched_rows: list[RowNote]
    skipped_rows: list[RowNote]
    warnings: list[str]
    revision: int
    map_id: str
    roads: list[TrafficRoad] = field(default_factory=list, compare=False)
    """In a dry run, one for each of the first 10,000 rows that would be stored."""
    crossings: list[str] = field(default_factory=list, compare=False)
    """In a dry run, up to four streets that those roads meet."""


@dataclass
class Removal:
    """How many rows, profiles or offers a call removed."""

    removed: int
    revision: int
    map_id: str


@dataclass
class TrafficSource:
    """A named source of traffic, and how many rows it holds."""

    name: str
    row_count: int


@dataclass
class TrafficListing:
    """Rows that are in force or scheduled, in the form that a push takes, with their `source`."""

    sources: list[TrafficSource]
    rows: list[dict[str, Any]]
    revision: int
    map_id: str
    roads: list[TrafficRoad] = field(default_factory=list)
    """One for each of the first 10,000 rows, in their order."""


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
    """The number of edges that a rule of a profile applies to."""

    rule: str
    """The `file:line` of the rule."""
    edges: int


@dataclass
class ProfileCheck:
    """The outcome of evaluating a valid profile on a map."""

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
    """A way's access, speed and penalty in one direction. `speed` is without traffic."""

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
    compiling: list[str] = field(default_factory=list, compare=False)
    """After a server's first start, the kinds of call that may still wait for a compilation."""
    typical_speeds: int = 0
    """How many segments have typical speeds, counted in each direction."""
