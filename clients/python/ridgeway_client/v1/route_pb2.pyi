from ridgeway_client.v1 import common_pb2 as _common_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Route(_message.Message):
    __slots__ = ("weight", "duration_seconds", "distance_meters", "geometry_lon_lat_degrees", "node_ids", "way_ids", "legs", "waypoints", "hierarchy")
    WEIGHT_FIELD_NUMBER: _ClassVar[int]
    DURATION_SECONDS_FIELD_NUMBER: _ClassVar[int]
    DISTANCE_METERS_FIELD_NUMBER: _ClassVar[int]
    GEOMETRY_LON_LAT_DEGREES_FIELD_NUMBER: _ClassVar[int]
    NODE_IDS_FIELD_NUMBER: _ClassVar[int]
    WAY_IDS_FIELD_NUMBER: _ClassVar[int]
    LEGS_FIELD_NUMBER: _ClassVar[int]
    WAYPOINTS_FIELD_NUMBER: _ClassVar[int]
    HIERARCHY_FIELD_NUMBER: _ClassVar[int]
    weight: float
    duration_seconds: float
    distance_meters: float
    geometry_lon_lat_degrees: _containers.RepeatedScalarFieldContainer[float]
    node_ids: _containers.RepeatedScalarFieldContainer[int]
    way_ids: _containers.RepeatedScalarFieldContainer[int]
    legs: _containers.RepeatedCompositeFieldContainer[Leg]
    waypoints: _containers.RepeatedCompositeFieldContainer[_common_pb2.Waypoint]
    hierarchy: str
    def __init__(self, weight: _Optional[float] = ..., duration_seconds: _Optional[float] = ..., distance_meters: _Optional[float] = ..., geometry_lon_lat_degrees: _Optional[_Iterable[float]] = ..., node_ids: _Optional[_Iterable[int]] = ..., way_ids: _Optional[_Iterable[int]] = ..., legs: _Optional[_Iterable[_Union[Leg, _Mapping]]] = ..., waypoints: _Optional[_Iterable[_Union[_common_pb2.Waypoint, _Mapping]]] = ..., hierarchy: _Optional[str] = ...) -> None: ...

class Leg(_message.Message):
    __slots__ = ("weight", "duration_seconds", "distance_meters", "geometry_start")
    WEIGHT_FIELD_NUMBER: _ClassVar[int]
    DURATION_SECONDS_FIELD_NUMBER: _ClassVar[int]
    DISTANCE_METERS_FIELD_NUMBER: _ClassVar[int]
    GEOMETRY_START_FIELD_NUMBER: _ClassVar[int]
    weight: float
    duration_seconds: float
    distance_meters: float
    geometry_start: int
    def __init__(self, weight: _Optional[float] = ..., duration_seconds: _Optional[float] = ..., distance_meters: _Optional[float] = ..., geometry_start: _Optional[int] = ...) -> None: ...
