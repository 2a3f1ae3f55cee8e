from ridgeway_api.v1 import common_pb2 as _common_pb2
from ridgeway_api.v1 import route_pb2 as _route_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class RouteRequest(_message.Message):
    __slots__ = ("waypoints", "profile", "options", "continue_straight", "alternatives", "steps", "annotations", "depart_at_unix_seconds")
    WAYPOINTS_FIELD_NUMBER: _ClassVar[int]
    PROFILE_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    CONTINUE_STRAIGHT_FIELD_NUMBER: _ClassVar[int]
    ALTERNATIVES_FIELD_NUMBER: _ClassVar[int]
    STEPS_FIELD_NUMBER: _ClassVar[int]
    ANNOTATIONS_FIELD_NUMBER: _ClassVar[int]
    DEPART_AT_UNIX_SECONDS_FIELD_NUMBER: _ClassVar[int]
    waypoints: _containers.RepeatedCompositeFieldContainer[_common_pb2.Waypoint]
    profile: str
    options: _common_pb2.Options
    continue_straight: bool
    alternatives: int
    steps: bool
    annotations: bool
    depart_at_unix_seconds: float
    def __init__(self, waypoints: _Optional[_Iterable[_Union[_common_pb2.Waypoint, _Mapping]]] = ..., profile: _Optional[str] = ..., options: _Optional[_Union[_common_pb2.Options, _Mapping]] = ..., continue_straight: _Optional[bool] = ..., alternatives: _Optional[int] = ..., steps: _Optional[bool] = ..., annotations: _Optional[bool] = ..., depart_at_unix_seconds: _Optional[float] = ...) -> None: ...

class RouteResponse(_message.Message):
    __slots__ = ("route", "revision", "map_id")
    ROUTE_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    MAP_ID_FIELD_NUMBER: _ClassVar[int]
    route: _route_pb2.Route
    revision: int
    map_id: str
    def __init__(self, route: _Optional[_Union[_route_pb2.Route, _Mapping]] = ..., revision: _Optional[int] = ..., map_id: _Optional[str] = ...) -> None: ...

class StreamRoutesRequest(_message.Message):
    __slots__ = ("requests",)
    REQUESTS_FIELD_NUMBER: _ClassVar[int]
    requests: _containers.RepeatedCompositeFieldContainer[RouteRequest]
    def __init__(self, requests: _Optional[_Iterable[_Union[RouteRequest, _Mapping]]] = ...) -> None: ...

class StreamRoutesResponse(_message.Message):
    __slots__ = ("results",)
    RESULTS_FIELD_NUMBER: _ClassVar[int]
    results: _containers.RepeatedCompositeFieldContainer[RouteResult]
    def __init__(self, results: _Optional[_Iterable[_Union[RouteResult, _Mapping]]] = ...) -> None: ...

class RouteResult(_message.Message):
    __slots__ = ("route", "revision", "map_id", "error")
    ROUTE_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    MAP_ID_FIELD_NUMBER: _ClassVar[int]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    route: _route_pb2.Route
    revision: int
    map_id: str
    error: Error
    def __init__(self, route: _Optional[_Union[_route_pb2.Route, _Mapping]] = ..., revision: _Optional[int] = ..., map_id: _Optional[str] = ..., error: _Optional[_Union[Error, _Mapping]] = ...) -> None: ...

class Error(_message.Message):
    __slots__ = ("code", "message", "field")
    CODE_FIELD_NUMBER: _ClassVar[int]
    MESSAGE_FIELD_NUMBER: _ClassVar[int]
    FIELD_FIELD_NUMBER: _ClassVar[int]
    code: int
    message: str
    field: str
    def __init__(self, code: _Optional[int] = ..., message: _Optional[str] = ..., field: _Optional[str] = ...) -> None: ...

class Trip(_message.Message):
    __slots__ = ("waypoints",)
    WAYPOINTS_FIELD_NUMBER: _ClassVar[int]
    waypoints: _containers.RepeatedCompositeFieldContainer[_common_pb2.Waypoint]
    def __init__(self, waypoints: _Optional[_Iterable[_Union[_common_pb2.Waypoint, _Mapping]]] = ...) -> None: ...

class BatchRouteRequest(_message.Message):
    __slots__ = ("trips", "profile", "options", "continue_straight", "depart_at_unix_seconds")
    TRIPS_FIELD_NUMBER: _ClassVar[int]
    PROFILE_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    CONTINUE_STRAIGHT_FIELD_NUMBER: _ClassVar[int]
    DEPART_AT_UNIX_SECONDS_FIELD_NUMBER: _ClassVar[int]
    trips: _containers.RepeatedCompositeFieldContainer[Trip]
    profile: str
    options: _common_pb2.Options
    continue_straight: bool
    depart_at_unix_seconds: float
    def __init__(self, trips: _Optional[_Iterable[_Union[Trip, _Mapping]]] = ..., profile: _Optional[str] = ..., options: _Optional[_Union[_common_pb2.Options, _Mapping]] = ..., continue_straight: _Optional[bool] = ..., depart_at_unix_seconds: _Optional[float] = ...) -> None: ...

class TripResult(_message.Message):
    __slots__ = ("route",)
    ROUTE_FIELD_NUMBER: _ClassVar[int]
    route: _route_pb2.Route
    def __init__(self, route: _Optional[_Union[_route_pb2.Route, _Mapping]] = ...) -> None: ...

class BatchRouteResponse(_message.Message):
    __slots__ = ("results", "revision", "map_id")
    RESULTS_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    MAP_ID_FIELD_NUMBER: _ClassVar[int]
    results: _containers.RepeatedCompositeFieldContainer[TripResult]
    revision: int
    map_id: str
    def __init__(self, results: _Optional[_Iterable[_Union[TripResult, _Mapping]]] = ..., revision: _Optional[int] = ..., map_id: _Optional[str] = ...) -> None: ...

class TripRequest(_message.Message):
    __slots__ = ("stops", "profile", "options", "start", "end", "free_start", "free_end", "continue_straight", "steps", "annotations", "depart_at_unix_seconds")
    STOPS_FIELD_NUMBER: _ClassVar[int]
    PROFILE_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    FREE_START_FIELD_NUMBER: _ClassVar[int]
    FREE_END_FIELD_NUMBER: _ClassVar[int]
    CONTINUE_STRAIGHT_FIELD_NUMBER: _ClassVar[int]
    STEPS_FIELD_NUMBER: _ClassVar[int]
    ANNOTATIONS_FIELD_NUMBER: _ClassVar[int]
    DEPART_AT_UNIX_SECONDS_FIELD_NUMBER: _ClassVar[int]
    stops: _containers.RepeatedCompositeFieldContainer[_common_pb2.Waypoint]
    profile: str
    options: _common_pb2.Options
    start: int
    end: int
    free_start: bool
    free_end: bool
    continue_straight: bool
    steps: bool
    annotations: bool
    depart_at_unix_seconds: float
    def __init__(self, stops: _Optional[_Iterable[_Union[_common_pb2.Waypoint, _Mapping]]] = ..., profile: _Optional[str] = ..., options: _Optional[_Union[_common_pb2.Options, _Mapping]] = ..., start: _Optional[int] = ..., end: _Optional[int] = ..., free_start: _Optional[bool] = ..., free_end: _Optional[bool] = ..., continue_straight: _Optional[bool] = ..., steps: _Optional[bool] = ..., annotations: _Optional[bool] = ..., depart_at_unix_seconds: _Optional[float] = ...) -> None: ...

class OrderedTrip(_message.Message):
    __slots__ = ("order", "route")
    ORDER_FIELD_NUMBER: _ClassVar[int]
    ROUTE_FIELD_NUMBER: _ClassVar[int]
    order: _containers.RepeatedScalarFieldContainer[int]
    route: _route_pb2.Route
    def __init__(self, order: _Optional[_Iterable[int]] = ..., route: _Optional[_Union[_route_pb2.Route, _Mapping]] = ...) -> None: ...

class TripResponse(_message.Message):
    __slots__ = ("trip", "revision", "map_id")
    TRIP_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    MAP_ID_FIELD_NUMBER: _ClassVar[int]
    trip: OrderedTrip
    revision: int
    map_id: str
    def __init__(self, trip: _Optional[_Union[OrderedTrip, _Mapping]] = ..., revision: _Optional[int] = ..., map_id: _Optional[str] = ...) -> None: ...

class RoundTripRequest(_message.Message):
    __slots__ = ("start", "profile", "options", "distance_metres", "duration_seconds", "seed", "steps", "annotations")
    START_FIELD_NUMBER: _ClassVar[int]
    PROFILE_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    DISTANCE_METRES_FIELD_NUMBER: _ClassVar[int]
    DURATION_SECONDS_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    STEPS_FIELD_NUMBER: _ClassVar[int]
    ANNOTATIONS_FIELD_NUMBER: _ClassVar[int]
    start: _common_pb2.Waypoint
    profile: str
    options: _common_pb2.Options
    distance_metres: float
    duration_seconds: float
    seed: int
    steps: bool
    annotations: bool
    def __init__(self, start: _Optional[_Union[_common_pb2.Waypoint, _Mapping]] = ..., profile: _Optional[str] = ..., options: _Optional[_Union[_common_pb2.Options, _Mapping]] = ..., distance_metres: _Optional[float] = ..., duration_seconds: _Optional[float] = ..., seed: _Optional[int] = ..., steps: _Optional[bool] = ..., annotations: _Optional[bool] = ...) -> None: ...

class RoundTripResponse(_message.Message):
    __slots__ = ("route", "revision", "map_id")
    ROUTE_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    MAP_ID_FIELD_NUMBER: _ClassVar[int]
    route: _route_pb2.Route
    revision: int
    map_id: str
    def __init__(self, route: _Optional[_Union[_route_pb2.Route, _Mapping]] = ..., revision: _Optional[int] = ..., map_id: _Optional[str] = ...) -> None: ...

class MatrixRequest(_message.Message):
    __slots__ = ("sources", "targets", "profile", "options", "depart_at_unix_seconds")
    SOURCES_FIELD_NUMBER: _ClassVar[int]
    TARGETS_FIELD_NUMBER: _ClassVar[int]
    PROFILE_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    DEPART_AT_UNIX_SECONDS_FIELD_NUMBER: _ClassVar[int]
    sources: _containers.RepeatedCompositeFieldContainer[_common_pb2.Waypoint]
    targets: _containers.RepeatedCompositeFieldContainer[_common_pb2.Waypoint]
    profile: str
    options: _common_pb2.Options
    depart_at_unix_seconds: float
    def __init__(self, sources: _Optional[_Iterable[_Union[_common_pb2.Waypoint, _Mapping]]] = ..., targets: _Optional[_Iterable[_Union[_common_pb2.Waypoint, _Mapping]]] = ..., profile: _Optional[str] = ..., options: _Optional[_Union[_common_pb2.Options, _Mapping]] = ..., depart_at_unix_seconds: _Optional[float] = ...) -> None: ...

class MatrixBlock(_message.Message):
    __slots__ = ("first_row", "durations_milliseconds", "distances_centimetres", "sources", "targets")
    FIRST_ROW_FIELD_NUMBER: _ClassVar[int]
    DURATIONS_MILLISECONDS_FIELD_NUMBER: _ClassVar[int]
    DISTANCES_CENTIMETRES_FIELD_NUMBER: _ClassVar[int]
    SOURCES_FIELD_NUMBER: _ClassVar[int]
    TARGETS_FIELD_NUMBER: _ClassVar[int]
    first_row: int
    durations_milliseconds: _containers.RepeatedScalarFieldContainer[int]
    distances_centimetres: _containers.RepeatedScalarFieldContainer[int]
    sources: _containers.RepeatedCompositeFieldContainer[_common_pb2.Place]
    targets: _containers.RepeatedCompositeFieldContainer[_common_pb2.Place]
    def __init__(self, first_row: _Optional[int] = ..., durations_milliseconds: _Optional[_Iterable[int]] = ..., distances_centimetres: _Optional[_Iterable[int]] = ..., sources: _Optional[_Iterable[_Union[_common_pb2.Place, _Mapping]]] = ..., targets: _Optional[_Iterable[_Union[_common_pb2.Place, _Mapping]]] = ...) -> None: ...

class MatrixResponse(_message.Message):
    __slots__ = ("block", "revision", "map_id")
    BLOCK_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    MAP_ID_FIELD_NUMBER: _ClassVar[int]
    block: MatrixBlock
    revision: int
    map_id: str
    def __init__(self, block: _Optional[_Union[MatrixBlock, _Mapping]] = ..., revision: _Optional[int] = ..., map_id: _Optional[str] = ...) -> None: ...

class IsochroneRequest(_message.Message):
    __slots__ = ("point", "profile", "options", "durations_seconds", "distances_metres", "inbound", "depart_at_unix_seconds")
    POINT_FIELD_NUMBER: _ClassVar[int]
    PROFILE_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    DURATIONS_SECONDS_FIELD_NUMBER: _ClassVar[int]
    DISTANCES_METRES_FIELD_NUMBER: _ClassVar[int]
    INBOUND_FIELD_NUMBER: _ClassVar[int]
    DEPART_AT_UNIX_SECONDS_FIELD_NUMBER: _ClassVar[int]
    point: _common_pb2.Waypoint
    profile: str
    options: _common_pb2.Options
    durations_seconds: _containers.RepeatedScalarFieldContainer[float]
    distances_metres: _containers.RepeatedScalarFieldContainer[float]
    inbound: bool
    depart_at_unix_seconds: float
    def __init__(self, point: _Optional[_Union[_common_pb2.Waypoint, _Mapping]] = ..., profile: _Optional[str] = ..., options: _Optional[_Union[_common_pb2.Options, _Mapping]] = ..., durations_seconds: _Optional[_Iterable[float]] = ..., distances_metres: _Optional[_Iterable[float]] = ..., inbound: _Optional[bool] = ..., depart_at_unix_seconds: _Optional[float] = ...) -> None: ...

class Isochrone(_message.Message):
    __slots__ = ("limit", "geometry_geojson")
    LIMIT_FIELD_NUMBER: _ClassVar[int]
    GEOMETRY_GEOJSON_FIELD_NUMBER: _ClassVar[int]
    limit: float
    geometry_geojson: str
    def __init__(self, limit: _Optional[float] = ..., geometry_geojson: _Optional[str] = ...) -> None: ...

class IsochroneResponse(_message.Message):
    __slots__ = ("isochrones", "revision", "map_id")
    ISOCHRONES_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    MAP_ID_FIELD_NUMBER: _ClassVar[int]
    isochrones: _containers.RepeatedCompositeFieldContainer[Isochrone]
    revision: int
    map_id: str
    def __init__(self, isochrones: _Optional[_Iterable[_Union[Isochrone, _Mapping]]] = ..., revision: _Optional[int] = ..., map_id: _Optional[str] = ...) -> None: ...

class TradeoffsRequest(_message.Message):
    __slots__ = ("waypoints", "profile", "options", "against")
    WAYPOINTS_FIELD_NUMBER: _ClassVar[int]
    PROFILE_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    AGAINST_FIELD_NUMBER: _ClassVar[int]
    waypoints: _containers.RepeatedCompositeFieldContainer[_common_pb2.Waypoint]
    profile: str
    options: _common_pb2.Options
    against: str
    def __init__(self, waypoints: _Optional[_Iterable[_Union[_common_pb2.Waypoint, _Mapping]]] = ..., profile: _Optional[str] = ..., options: _Optional[_Union[_common_pb2.Options, _Mapping]] = ..., against: _Optional[str] = ...) -> None: ...

class Tradeoff(_message.Message):
    __slots__ = ("route", "toll_distance_metres")
    ROUTE_FIELD_NUMBER: _ClassVar[int]
    TOLL_DISTANCE_METRES_FIELD_NUMBER: _ClassVar[int]
    route: _route_pb2.Route
    toll_distance_metres: float
    def __init__(self, route: _Optional[_Union[_route_pb2.Route, _Mapping]] = ..., toll_distance_metres: _Optional[float] = ...) -> None: ...

class TradeoffsResponse(_message.Message):
    __slots__ = ("tradeoffs", "revision", "map_id")
    TRADEOFFS_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    MAP_ID_FIELD_NUMBER: _ClassVar[int]
    tradeoffs: _containers.RepeatedCompositeFieldContainer[Tradeoff]
    revision: int
    map_id: str
    def __init__(self, tradeoffs: _Optional[_Iterable[_Union[Tradeoff, _Mapping]]] = ..., revision: _Optional[int] = ..., map_id: _Optional[str] = ...) -> None: ...

class NearestRequest(_message.Message):
    __slots__ = ("point", "profile", "options", "limit")
    POINT_FIELD_NUMBER: _ClassVar[int]
    PROFILE_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    LIMIT_FIELD_NUMBER: _ClassVar[int]
    point: _common_pb2.Waypoint
    profile: str
    options: _common_pb2.Options
    limit: int
    def __init__(self, point: _Optional[_Union[_common_pb2.Waypoint, _Mapping]] = ..., profile: _Optional[str] = ..., options: _Optional[_Union[_common_pb2.Options, _Mapping]] = ..., limit: _Optional[int] = ...) -> None: ...

class NearestResponse(_message.Message):
    __slots__ = ("places", "revision", "map_id")
    PLACES_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    MAP_ID_FIELD_NUMBER: _ClassVar[int]
    places: _containers.RepeatedCompositeFieldContainer[_common_pb2.Place]
    revision: int
    map_id: str
    def __init__(self, places: _Optional[_Iterable[_Union[_common_pb2.Place, _Mapping]]] = ..., revision: _Optional[int] = ..., map_id: _Optional[str] = ...) -> None: ...

class FindStreetsRequest(_message.Message):
    __slots__ = ("name", "limit", "near")
    NAME_FIELD_NUMBER: _ClassVar[int]
    LIMIT_FIELD_NUMBER: _ClassVar[int]
    NEAR_FIELD_NUMBER: _ClassVar[int]
    name: str
    limit: int
    near: _common_pb2.Waypoint
    def __init__(self, name: _Optional[str] = ..., limit: _Optional[int] = ..., near: _Optional[_Union[_common_pb2.Waypoint, _Mapping]] = ...) -> None: ...

class Street(_message.Message):
    __slots__ = ("name", "location", "bounds_degrees", "distance_metres", "way_ids", "crossings", "match", "timezone")
    NAME_FIELD_NUMBER: _ClassVar[int]
    LOCATION_FIELD_NUMBER: _ClassVar[int]
    BOUNDS_DEGREES_FIELD_NUMBER: _ClassVar[int]
    DISTANCE_METRES_FIELD_NUMBER: _ClassVar[int]
    WAY_IDS_FIELD_NUMBER: _ClassVar[int]
    CROSSINGS_FIELD_NUMBER: _ClassVar[int]
    MATCH_FIELD_NUMBER: _ClassVar[int]
    TIMEZONE_FIELD_NUMBER: _ClassVar[int]
    name: str
    location: _common_pb2.Location
    bounds_degrees: _containers.RepeatedScalarFieldContainer[float]
    distance_metres: float
    way_ids: _containers.RepeatedScalarFieldContainer[int]
    crossings: _containers.RepeatedScalarFieldContainer[str]
    match: str
    timezone: str
    def __init__(self, name: _Optional[str] = ..., location: _Optional[_Union[_common_pb2.Location, _Mapping]] = ..., bounds_degrees: _Optional[_Iterable[float]] = ..., distance_metres: _Optional[float] = ..., way_ids: _Optional[_Iterable[int]] = ..., crossings: _Optional[_Iterable[str]] = ..., match: _Optional[str] = ..., timezone: _Optional[str] = ...) -> None: ...

class FindStreetsResponse(_message.Message):
    __slots__ = ("streets", "revision", "map_id")
    STREETS_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    MAP_ID_FIELD_NUMBER: _ClassVar[int]
    streets: _containers.RepeatedCompositeFieldContainer[Street]
    revision: int
    map_id: str
    def __init__(self, streets: _Optional[_Iterable[_Union[Street, _Mapping]]] = ..., revision: _Optional[int] = ..., map_id: _Optional[str] = ...) -> None: ...

class WhyNoRouteRequest(_message.Message):
    __slots__ = ("waypoints", "profile", "options", "depart_at_unix_seconds")
    WAYPOINTS_FIELD_NUMBER: _ClassVar[int]
    PROFILE_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    DEPART_AT_UNIX_SECONDS_FIELD_NUMBER: _ClassVar[int]
    waypoints: _containers.RepeatedCompositeFieldContainer[_common_pb2.Waypoint]
    profile: str
    options: _common_pb2.Options
    depart_at_unix_seconds: float
    def __init__(self, waypoints: _Optional[_Iterable[_Union[_common_pb2.Waypoint, _Mapping]]] = ..., profile: _Optional[str] = ..., options: _Optional[_Union[_common_pb2.Options, _Mapping]] = ..., depart_at_unix_seconds: _Optional[float] = ...) -> None: ...

class WhyNoRouteResponse(_message.Message):
    __slots__ = ("reason", "revision", "map_id")
    REASON_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    MAP_ID_FIELD_NUMBER: _ClassVar[int]
    reason: str
    revision: int
    map_id: str
    def __init__(self, reason: _Optional[str] = ..., revision: _Optional[int] = ..., map_id: _Optional[str] = ...) -> None: ...

class ExplainRequest(_message.Message):
    __slots__ = ("way_id", "profile", "depart_at_unix_seconds")
    WAY_ID_FIELD_NUMBER: _ClassVar[int]
    PROFILE_FIELD_NUMBER: _ClassVar[int]
    DEPART_AT_UNIX_SECONDS_FIELD_NUMBER: _ClassVar[int]
    way_id: int
    profile: str
    depart_at_unix_seconds: float
    def __init__(self, way_id: _Optional[int] = ..., profile: _Optional[str] = ..., depart_at_unix_seconds: _Optional[float] = ...) -> None: ...

class Passage(_message.Message):
    __slots__ = ("direction", "access", "reason", "speed_kmh", "speed_reason", "penalty", "rules", "notes")
    DIRECTION_FIELD_NUMBER: _ClassVar[int]
    ACCESS_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    SPEED_KMH_FIELD_NUMBER: _ClassVar[int]
    SPEED_REASON_FIELD_NUMBER: _ClassVar[int]
    PENALTY_FIELD_NUMBER: _ClassVar[int]
    RULES_FIELD_NUMBER: _ClassVar[int]
    NOTES_FIELD_NUMBER: _ClassVar[int]
    direction: str
    access: str
    reason: str
    speed_kmh: float
    speed_reason: str
    penalty: float
    rules: _containers.RepeatedScalarFieldContainer[str]
    notes: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, direction: _Optional[str] = ..., access: _Optional[str] = ..., reason: _Optional[str] = ..., speed_kmh: _Optional[float] = ..., speed_reason: _Optional[str] = ..., penalty: _Optional[float] = ..., rules: _Optional[_Iterable[str]] = ..., notes: _Optional[_Iterable[str]] = ...) -> None: ...

class Explanation(_message.Message):
    __slots__ = ("way_id", "profile", "tags", "forward", "backward")
    class TagsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    WAY_ID_FIELD_NUMBER: _ClassVar[int]
    PROFILE_FIELD_NUMBER: _ClassVar[int]
    TAGS_FIELD_NUMBER: _ClassVar[int]
    FORWARD_FIELD_NUMBER: _ClassVar[int]
    BACKWARD_FIELD_NUMBER: _ClassVar[int]
    way_id: int
    profile: str
    tags: _containers.ScalarMap[str, str]
    forward: Passage
    backward: Passage
    def __init__(self, way_id: _Optional[int] = ..., profile: _Optional[str] = ..., tags: _Optional[_Mapping[str, str]] = ..., forward: _Optional[_Union[Passage, _Mapping]] = ..., backward: _Optional[_Union[Passage, _Mapping]] = ...) -> None: ...

class ExplainResponse(_message.Message):
    __slots__ = ("explanation", "revision", "map_id")
    EXPLANATION_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    MAP_ID_FIELD_NUMBER: _ClassVar[int]
    explanation: Explanation
    revision: int
    map_id: str
    def __init__(self, explanation: _Optional[_Union[Explanation, _Mapping]] = ..., revision: _Optional[int] = ..., map_id: _Optional[str] = ...) -> None: ...

class GetStatusRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class Status(_message.Message):
    __slots__ = ("map_name", "roads", "bounds_degrees", "profiles", "traffic_rows", "offers", "lag_seconds", "compiling", "typical_speeds")
    MAP_NAME_FIELD_NUMBER: _ClassVar[int]
    ROADS_FIELD_NUMBER: _ClassVar[int]
    BOUNDS_DEGREES_FIELD_NUMBER: _ClassVar[int]
    PROFILES_FIELD_NUMBER: _ClassVar[int]
    TRAFFIC_ROWS_FIELD_NUMBER: _ClassVar[int]
    OFFERS_FIELD_NUMBER: _ClassVar[int]
    LAG_SECONDS_FIELD_NUMBER: _ClassVar[int]
    COMPILING_FIELD_NUMBER: _ClassVar[int]
    TYPICAL_SPEEDS_FIELD_NUMBER: _ClassVar[int]
    map_name: str
    roads: int
    bounds_degrees: _containers.RepeatedScalarFieldContainer[float]
    profiles: _containers.RepeatedScalarFieldContainer[str]
    traffic_rows: int
    offers: int
    lag_seconds: float
    compiling: _containers.RepeatedScalarFieldContainer[str]
    typical_speeds: int
    def __init__(self, map_name: _Optional[str] = ..., roads: _Optional[int] = ..., bounds_degrees: _Optional[_Iterable[float]] = ..., profiles: _Optional[_Iterable[str]] = ..., traffic_rows: _Optional[int] = ..., offers: _Optional[int] = ..., lag_seconds: _Optional[float] = ..., compiling: _Optional[_Iterable[str]] = ..., typical_speeds: _Optional[int] = ...) -> None: ...

class GetStatusResponse(_message.Message):
    __slots__ = ("status", "revision", "map_id")
    STATUS_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    MAP_ID_FIELD_NUMBER: _ClassVar[int]
    status: Status
    revision: int
    map_id: str
    def __init__(self, status: _Optional[_Union[Status, _Mapping]] = ..., revision: _Optional[int] = ..., map_id: _Optional[str] = ...) -> None: ...

class WatchRevisionsRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class WatchRevisionsResponse(_message.Message):
    __slots__ = ("status", "revision", "map_id")
    STATUS_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    MAP_ID_FIELD_NUMBER: _ClassVar[int]
    status: Status
    revision: int
    map_id: str
    def __init__(self, status: _Optional[_Union[Status, _Mapping]] = ..., revision: _Optional[int] = ..., map_id: _Optional[str] = ...) -> None: ...

class MatchTraceRequest(_message.Message):
    __slots__ = ("points", "profile", "options", "times_unix_seconds", "accuracies_metres", "steps", "annotations")
    POINTS_FIELD_NUMBER: _ClassVar[int]
    PROFILE_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    TIMES_UNIX_SECONDS_FIELD_NUMBER: _ClassVar[int]
    ACCURACIES_METRES_FIELD_NUMBER: _ClassVar[int]
    STEPS_FIELD_NUMBER: _ClassVar[int]
    ANNOTATIONS_FIELD_NUMBER: _ClassVar[int]
    points: _containers.RepeatedCompositeFieldContainer[_common_pb2.Waypoint]
    profile: str
    options: _common_pb2.Options
    times_unix_seconds: _containers.RepeatedScalarFieldContainer[float]
    accuracies_metres: _containers.RepeatedScalarFieldContainer[float]
    steps: bool
    annotations: bool
    def __init__(self, points: _Optional[_Iterable[_Union[_common_pb2.Waypoint, _Mapping]]] = ..., profile: _Optional[str] = ..., options: _Optional[_Union[_common_pb2.Options, _Mapping]] = ..., times_unix_seconds: _Optional[_Iterable[float]] = ..., accuracies_metres: _Optional[_Iterable[float]] = ..., steps: _Optional[bool] = ..., annotations: _Optional[bool] = ...) -> None: ...

class MatchedPoint(_message.Message):
    __slots__ = ("place",)
    PLACE_FIELD_NUMBER: _ClassVar[int]
    place: _common_pb2.Place
    def __init__(self, place: _Optional[_Union[_common_pb2.Place, _Mapping]] = ...) -> None: ...

class TraceMatch(_message.Message):
    __slots__ = ("routes", "places", "route_indices", "confidence")
    ROUTES_FIELD_NUMBER: _ClassVar[int]
    PLACES_FIELD_NUMBER: _ClassVar[int]
    ROUTE_INDICES_FIELD_NUMBER: _ClassVar[int]
    CONFIDENCE_FIELD_NUMBER: _ClassVar[int]
    routes: _containers.RepeatedCompositeFieldContainer[_route_pb2.Route]
    places: _containers.RepeatedCompositeFieldContainer[MatchedPoint]
    route_indices: _containers.RepeatedScalarFieldContainer[int]
    confidence: float
    def __init__(self, routes: _Optional[_Iterable[_Union[_route_pb2.Route, _Mapping]]] = ..., places: _Optional[_Iterable[_Union[MatchedPoint, _Mapping]]] = ..., route_indices: _Optional[_Iterable[int]] = ..., confidence: _Optional[float] = ...) -> None: ...

class MatchTraceResponse(_message.Message):
    __slots__ = ("match", "revision", "map_id")
    MATCH_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    MAP_ID_FIELD_NUMBER: _ClassVar[int]
    match: TraceMatch
    revision: int
    map_id: str
    def __init__(self, match: _Optional[_Union[TraceMatch, _Mapping]] = ..., revision: _Optional[int] = ..., map_id: _Optional[str] = ...) -> None: ...
