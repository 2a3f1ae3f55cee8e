from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Location(_message.Message):
    __slots__ = ("lon", "lat")
    LON_FIELD_NUMBER: _ClassVar[int]
    LAT_FIELD_NUMBER: _ClassVar[int]
    lon: float
    lat: float
    def __init__(self, lon: _Optional[float] = ..., lat: _Optional[float] = ...) -> None: ...

class Waypoint(_message.Message):
    __slots__ = ("lon", "lat", "snap_radius_metres", "heading_degrees", "heading_tolerance_degrees", "approach")
    LON_FIELD_NUMBER: _ClassVar[int]
    LAT_FIELD_NUMBER: _ClassVar[int]
    SNAP_RADIUS_METRES_FIELD_NUMBER: _ClassVar[int]
    HEADING_DEGREES_FIELD_NUMBER: _ClassVar[int]
    HEADING_TOLERANCE_DEGREES_FIELD_NUMBER: _ClassVar[int]
    APPROACH_FIELD_NUMBER: _ClassVar[int]
    lon: float
    lat: float
    snap_radius_metres: float
    heading_degrees: float
    heading_tolerance_degrees: float
    approach: str
    def __init__(self, lon: _Optional[float] = ..., lat: _Optional[float] = ..., snap_radius_metres: _Optional[float] = ..., heading_degrees: _Optional[float] = ..., heading_tolerance_degrees: _Optional[float] = ..., approach: _Optional[str] = ...) -> None: ...

class Place(_message.Message):
    __slots__ = ("location", "snap_distance_metres", "way_id", "name", "from_node", "to_node", "text_id")
    LOCATION_FIELD_NUMBER: _ClassVar[int]
    SNAP_DISTANCE_METRES_FIELD_NUMBER: _ClassVar[int]
    WAY_ID_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    FROM_NODE_FIELD_NUMBER: _ClassVar[int]
    TO_NODE_FIELD_NUMBER: _ClassVar[int]
    TEXT_ID_FIELD_NUMBER: _ClassVar[int]
    location: Location
    snap_distance_metres: float
    way_id: int
    name: str
    from_node: int
    to_node: int
    text_id: str
    def __init__(self, location: _Optional[_Union[Location, _Mapping]] = ..., snap_distance_metres: _Optional[float] = ..., way_id: _Optional[int] = ..., name: _Optional[str] = ..., from_node: _Optional[int] = ..., to_node: _Optional[int] = ..., text_id: _Optional[str] = ...) -> None: ...

class Options(_message.Message):
    __slots__ = ("snap_to_any", "vehicle", "cost", "avoid", "avoid_ways", "avoid_areas_geojson")
    SNAP_TO_ANY_FIELD_NUMBER: _ClassVar[int]
    VEHICLE_FIELD_NUMBER: _ClassVar[int]
    COST_FIELD_NUMBER: _ClassVar[int]
    AVOID_FIELD_NUMBER: _ClassVar[int]
    AVOID_WAYS_FIELD_NUMBER: _ClassVar[int]
    AVOID_AREAS_GEOJSON_FIELD_NUMBER: _ClassVar[int]
    snap_to_any: bool
    vehicle: Vehicle
    cost: Cost
    avoid: _containers.RepeatedScalarFieldContainer[str]
    avoid_ways: _containers.RepeatedScalarFieldContainer[int]
    avoid_areas_geojson: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, snap_to_any: _Optional[bool] = ..., vehicle: _Optional[_Union[Vehicle, _Mapping]] = ..., cost: _Optional[_Union[Cost, _Mapping]] = ..., avoid: _Optional[_Iterable[str]] = ..., avoid_ways: _Optional[_Iterable[int]] = ..., avoid_areas_geojson: _Optional[_Iterable[str]] = ...) -> None: ...

class Vehicle(_message.Message):
    __slots__ = ("height_metres", "width_metres", "length_metres", "weight_tonnes", "axle_load_tonnes", "hazmat", "max_speed_kmh", "axles", "trailer", "tunnel_code")
    HEIGHT_METRES_FIELD_NUMBER: _ClassVar[int]
    WIDTH_METRES_FIELD_NUMBER: _ClassVar[int]
    LENGTH_METRES_FIELD_NUMBER: _ClassVar[int]
    WEIGHT_TONNES_FIELD_NUMBER: _ClassVar[int]
    AXLE_LOAD_TONNES_FIELD_NUMBER: _ClassVar[int]
    HAZMAT_FIELD_NUMBER: _ClassVar[int]
    MAX_SPEED_KMH_FIELD_NUMBER: _ClassVar[int]
    AXLES_FIELD_NUMBER: _ClassVar[int]
    TRAILER_FIELD_NUMBER: _ClassVar[int]
    TUNNEL_CODE_FIELD_NUMBER: _ClassVar[int]
    height_metres: float
    width_metres: float
    length_metres: float
    weight_tonnes: float
    axle_load_tonnes: float
    hazmat: bool
    max_speed_kmh: float
    axles: int
    trailer: bool
    tunnel_code: str
    def __init__(self, height_metres: _Optional[float] = ..., width_metres: _Optional[float] = ..., length_metres: _Optional[float] = ..., weight_tonnes: _Optional[float] = ..., axle_load_tonnes: _Optional[float] = ..., hazmat: _Optional[bool] = ..., max_speed_kmh: _Optional[float] = ..., axles: _Optional[int] = ..., trailer: _Optional[bool] = ..., tunnel_code: _Optional[str] = ...) -> None: ...

class Cost(_message.Message):
    __slots__ = ("per_second", "per_km", "per_toll_km")
    PER_SECOND_FIELD_NUMBER: _ClassVar[int]
    PER_KM_FIELD_NUMBER: _ClassVar[int]
    PER_TOLL_KM_FIELD_NUMBER: _ClassVar[int]
    per_second: float
    per_km: float
    per_toll_km: float
    def __init__(self, per_second: _Optional[float] = ..., per_km: _Optional[float] = ..., per_toll_km: _Optional[float] = ...) -> None: ...

class Removal(_message.Message):
    __slots__ = ("removed",)
    REMOVED_FIELD_NUMBER: _ClassVar[int]
    removed: int
    def __init__(self, removed: _Optional[int] = ...) -> None: ...
