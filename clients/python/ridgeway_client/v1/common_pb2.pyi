from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Location(_message.Message):
    __slots__ = ("lon", "lat")
    LON_FIELD_NUMBER: _ClassVar[int]
    LAT_FIELD_NUMBER: _ClassVar[int]
    lon: float
    lat: float
    def __init__(self, lon: _Optional[float] = ..., lat: _Optional[float] = ...) -> None: ...

class Point(_message.Message):
    __slots__ = ("lon", "lat", "snap_radius_meters", "heading_degrees", "heading_tolerance_degrees")
    LON_FIELD_NUMBER: _ClassVar[int]
    LAT_FIELD_NUMBER: _ClassVar[int]
    SNAP_RADIUS_METERS_FIELD_NUMBER: _ClassVar[int]
    HEADING_DEGREES_FIELD_NUMBER: _ClassVar[int]
    HEADING_TOLERANCE_DEGREES_FIELD_NUMBER: _ClassVar[int]
    lon: float
    lat: float
    snap_radius_meters: float
    heading_degrees: float
    heading_tolerance_degrees: float
    def __init__(self, lon: _Optional[float] = ..., lat: _Optional[float] = ..., snap_radius_meters: _Optional[float] = ..., heading_degrees: _Optional[float] = ..., heading_tolerance_degrees: _Optional[float] = ...) -> None: ...

class Waypoint(_message.Message):
    __slots__ = ("location", "snap_distance_meters", "way_id", "name", "from_node", "to_node")
    LOCATION_FIELD_NUMBER: _ClassVar[int]
    SNAP_DISTANCE_METERS_FIELD_NUMBER: _ClassVar[int]
    WAY_ID_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    FROM_NODE_FIELD_NUMBER: _ClassVar[int]
    TO_NODE_FIELD_NUMBER: _ClassVar[int]
    location: Location
    snap_distance_meters: float
    way_id: int
    name: str
    from_node: int
    to_node: int
    def __init__(self, location: _Optional[_Union[Location, _Mapping]] = ..., snap_distance_meters: _Optional[float] = ..., way_id: _Optional[int] = ..., name: _Optional[str] = ..., from_node: _Optional[int] = ..., to_node: _Optional[int] = ...) -> None: ...

class Options(_message.Message):
    __slots__ = ("snap_to_any",)
    SNAP_TO_ANY_FIELD_NUMBER: _ClassVar[int]
    snap_to_any: bool
    def __init__(self, snap_to_any: _Optional[bool] = ...) -> None: ...

class Cleared(_message.Message):
    __slots__ = ("removed",)
    REMOVED_FIELD_NUMBER: _ClassVar[int]
    removed: int
    def __init__(self, removed: _Optional[int] = ...) -> None: ...
