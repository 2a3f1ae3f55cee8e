from ridgeway_client.v1 import common_pb2 as _common_pb2
from ridgeway_client.v1 import route_pb2 as _route_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class RouteRequest(_message.Message):
    __slots__ = ("waypoints", "profile", "options", "continue_straight")
    WAYPOINTS_FIELD_NUMBER: _ClassVar[int]
    PROFILE_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    CONTINUE_STRAIGHT_FIELD_NUMBER: _ClassVar[int]
    waypoints: _containers.RepeatedCompositeFieldContainer[_common_pb2.Point]
    profile: str
    options: _common_pb2.Options
    continue_straight: bool
    def __init__(self, waypoints: _Optional[_Iterable[_Union[_common_pb2.Point, _Mapping]]] = ..., profile: _Optional[str] = ..., options: _Optional[_Union[_common_pb2.Options, _Mapping]] = ..., continue_straight: _Optional[bool] = ...) -> None: ...

class RouteResponse(_message.Message):
    __slots__ = ("route", "revision", "map_id")
    ROUTE_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    MAP_ID_FIELD_NUMBER: _ClassVar[int]
    route: _route_pb2.Route
    revision: int
    map_id: str
    def __init__(self, route: _Optional[_Union[_route_pb2.Route, _Mapping]] = ..., revision: _Optional[int] = ..., map_id: _Optional[str] = ...) -> None: ...

class Trip(_message.Message):
    __slots__ = ("waypoints",)
    WAYPOINTS_FIELD_NUMBER: _ClassVar[int]
    waypoints: _containers.RepeatedCompositeFieldContainer[_common_pb2.Point]
    def __init__(self, waypoints: _Optional[_Iterable[_Union[_common_pb2.Point, _Mapping]]] = ...) -> None: ...

class BatchRouteRequest(_message.Message):
    __slots__ = ("trips", "profile", "options", "continue_straight")
    TRIPS_FIELD_NUMBER: _ClassVar[int]
    PROFILE_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    CONTINUE_STRAIGHT_FIELD_NUMBER: _ClassVar[int]
    trips: _containers.RepeatedCompositeFieldContainer[Trip]
    profile: str
    options: _common_pb2.Options
    continue_straight: bool
    def __init__(self, trips: _Optional[_Iterable[_Union[Trip, _Mapping]]] = ..., profile: _Optional[str] = ..., options: _Optional[_Union[_common_pb2.Options, _Mapping]] = ..., continue_straight: _Optional[bool] = ...) -> None: ...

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

class ExplainRequest(_message.Message):
    __slots__ = ("way_id", "profile")
    WAY_ID_FIELD_NUMBER: _ClassVar[int]
    PROFILE_FIELD_NUMBER: _ClassVar[int]
    way_id: int
    profile: str
    def __init__(self, way_id: _Optional[int] = ..., profile: _Optional[str] = ...) -> None: ...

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
    __slots__ = ("source", "roads", "bounds_degrees", "profiles", "traffic_rows")
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    ROADS_FIELD_NUMBER: _ClassVar[int]
    BOUNDS_DEGREES_FIELD_NUMBER: _ClassVar[int]
    PROFILES_FIELD_NUMBER: _ClassVar[int]
    TRAFFIC_ROWS_FIELD_NUMBER: _ClassVar[int]
    source: str
    roads: int
    bounds_degrees: _containers.RepeatedScalarFieldContainer[float]
    profiles: _containers.RepeatedScalarFieldContainer[str]
    traffic_rows: int
    def __init__(self, source: _Optional[str] = ..., roads: _Optional[int] = ..., bounds_degrees: _Optional[_Iterable[float]] = ..., profiles: _Optional[_Iterable[str]] = ..., traffic_rows: _Optional[int] = ...) -> None: ...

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
