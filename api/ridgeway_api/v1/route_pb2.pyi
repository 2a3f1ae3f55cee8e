from ridgeway_api.v1 import common_pb2 as _common_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Route(_message.Message):
    __slots__ = ("weight", "duration_seconds", "distance_metres", "geometry_lon_lat_degrees", "node_ids", "way_ids", "legs", "places", "hierarchy", "alternatives", "annotations", "arrival_times_unix_seconds", "timed_restrictions", "text_ids")
    WEIGHT_FIELD_NUMBER: _ClassVar[int]
    DURATION_SECONDS_FIELD_NUMBER: _ClassVar[int]
    DISTANCE_METRES_FIELD_NUMBER: _ClassVar[int]
    GEOMETRY_LON_LAT_DEGREES_FIELD_NUMBER: _ClassVar[int]
    NODE_IDS_FIELD_NUMBER: _ClassVar[int]
    WAY_IDS_FIELD_NUMBER: _ClassVar[int]
    LEGS_FIELD_NUMBER: _ClassVar[int]
    PLACES_FIELD_NUMBER: _ClassVar[int]
    HIERARCHY_FIELD_NUMBER: _ClassVar[int]
    ALTERNATIVES_FIELD_NUMBER: _ClassVar[int]
    ANNOTATIONS_FIELD_NUMBER: _ClassVar[int]
    ARRIVAL_TIMES_UNIX_SECONDS_FIELD_NUMBER: _ClassVar[int]
    TIMED_RESTRICTIONS_FIELD_NUMBER: _ClassVar[int]
    TEXT_IDS_FIELD_NUMBER: _ClassVar[int]
    weight: float
    duration_seconds: float
    distance_metres: float
    geometry_lon_lat_degrees: _containers.RepeatedScalarFieldContainer[float]
    node_ids: _containers.RepeatedScalarFieldContainer[int]
    way_ids: _containers.RepeatedScalarFieldContainer[int]
    legs: _containers.RepeatedCompositeFieldContainer[Leg]
    places: _containers.RepeatedCompositeFieldContainer[_common_pb2.Place]
    hierarchy: str
    alternatives: _containers.RepeatedCompositeFieldContainer[Route]
    annotations: Annotations
    arrival_times_unix_seconds: _containers.RepeatedScalarFieldContainer[float]
    timed_restrictions: _containers.RepeatedCompositeFieldContainer[TimedRestriction]
    text_ids: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, weight: _Optional[float] = ..., duration_seconds: _Optional[float] = ..., distance_metres: _Optional[float] = ..., geometry_lon_lat_degrees: _Optional[_Iterable[float]] = ..., node_ids: _Optional[_Iterable[int]] = ..., way_ids: _Optional[_Iterable[int]] = ..., legs: _Optional[_Iterable[_Union[Leg, _Mapping]]] = ..., places: _Optional[_Iterable[_Union[_common_pb2.Place, _Mapping]]] = ..., hierarchy: _Optional[str] = ..., alternatives: _Optional[_Iterable[_Union[Route, _Mapping]]] = ..., annotations: _Optional[_Union[Annotations, _Mapping]] = ..., arrival_times_unix_seconds: _Optional[_Iterable[float]] = ..., timed_restrictions: _Optional[_Iterable[_Union[TimedRestriction, _Mapping]]] = ..., text_ids: _Optional[_Iterable[str]] = ...) -> None: ...

class TimedRestriction(_message.Message):
    __slots__ = ("tag", "way_id", "node_id", "relation_id", "geometry_start")
    TAG_FIELD_NUMBER: _ClassVar[int]
    WAY_ID_FIELD_NUMBER: _ClassVar[int]
    NODE_ID_FIELD_NUMBER: _ClassVar[int]
    RELATION_ID_FIELD_NUMBER: _ClassVar[int]
    GEOMETRY_START_FIELD_NUMBER: _ClassVar[int]
    tag: str
    way_id: int
    node_id: int
    relation_id: int
    geometry_start: int
    def __init__(self, tag: _Optional[str] = ..., way_id: _Optional[int] = ..., node_id: _Optional[int] = ..., relation_id: _Optional[int] = ..., geometry_start: _Optional[int] = ...) -> None: ...

class Leg(_message.Message):
    __slots__ = ("weight", "duration_seconds", "distance_metres", "geometry_start", "steps")
    WEIGHT_FIELD_NUMBER: _ClassVar[int]
    DURATION_SECONDS_FIELD_NUMBER: _ClassVar[int]
    DISTANCE_METRES_FIELD_NUMBER: _ClassVar[int]
    GEOMETRY_START_FIELD_NUMBER: _ClassVar[int]
    STEPS_FIELD_NUMBER: _ClassVar[int]
    weight: float
    duration_seconds: float
    distance_metres: float
    geometry_start: int
    steps: _containers.RepeatedCompositeFieldContainer[Step]
    def __init__(self, weight: _Optional[float] = ..., duration_seconds: _Optional[float] = ..., distance_metres: _Optional[float] = ..., geometry_start: _Optional[int] = ..., steps: _Optional[_Iterable[_Union[Step, _Mapping]]] = ...) -> None: ...

class Step(_message.Message):
    __slots__ = ("maneuver", "direction", "name", "exit", "instruction", "location", "bearing_before_degrees", "bearing_after_degrees", "weight", "duration_seconds", "distance_metres", "geometry_start", "mode", "driving_side", "ref", "destinations", "exits", "rotary_name", "lanes")
    MANEUVER_FIELD_NUMBER: _ClassVar[int]
    DIRECTION_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    EXIT_FIELD_NUMBER: _ClassVar[int]
    INSTRUCTION_FIELD_NUMBER: _ClassVar[int]
    LOCATION_FIELD_NUMBER: _ClassVar[int]
    BEARING_BEFORE_DEGREES_FIELD_NUMBER: _ClassVar[int]
    BEARING_AFTER_DEGREES_FIELD_NUMBER: _ClassVar[int]
    WEIGHT_FIELD_NUMBER: _ClassVar[int]
    DURATION_SECONDS_FIELD_NUMBER: _ClassVar[int]
    DISTANCE_METRES_FIELD_NUMBER: _ClassVar[int]
    GEOMETRY_START_FIELD_NUMBER: _ClassVar[int]
    MODE_FIELD_NUMBER: _ClassVar[int]
    DRIVING_SIDE_FIELD_NUMBER: _ClassVar[int]
    REF_FIELD_NUMBER: _ClassVar[int]
    DESTINATIONS_FIELD_NUMBER: _ClassVar[int]
    EXITS_FIELD_NUMBER: _ClassVar[int]
    ROTARY_NAME_FIELD_NUMBER: _ClassVar[int]
    LANES_FIELD_NUMBER: _ClassVar[int]
    maneuver: str
    direction: str
    name: str
    exit: int
    instruction: str
    location: _common_pb2.Location
    bearing_before_degrees: int
    bearing_after_degrees: int
    weight: float
    duration_seconds: float
    distance_metres: float
    geometry_start: int
    mode: str
    driving_side: str
    ref: str
    destinations: str
    exits: str
    rotary_name: str
    lanes: _containers.RepeatedCompositeFieldContainer[Lane]
    def __init__(self, maneuver: _Optional[str] = ..., direction: _Optional[str] = ..., name: _Optional[str] = ..., exit: _Optional[int] = ..., instruction: _Optional[str] = ..., location: _Optional[_Union[_common_pb2.Location, _Mapping]] = ..., bearing_before_degrees: _Optional[int] = ..., bearing_after_degrees: _Optional[int] = ..., weight: _Optional[float] = ..., duration_seconds: _Optional[float] = ..., distance_metres: _Optional[float] = ..., geometry_start: _Optional[int] = ..., mode: _Optional[str] = ..., driving_side: _Optional[str] = ..., ref: _Optional[str] = ..., destinations: _Optional[str] = ..., exits: _Optional[str] = ..., rotary_name: _Optional[str] = ..., lanes: _Optional[_Iterable[_Union[Lane, _Mapping]]] = ...) -> None: ...

class Lane(_message.Message):
    __slots__ = ("indications", "valid")
    INDICATIONS_FIELD_NUMBER: _ClassVar[int]
    VALID_FIELD_NUMBER: _ClassVar[int]
    indications: _containers.RepeatedScalarFieldContainer[str]
    valid: bool
    def __init__(self, indications: _Optional[_Iterable[str]] = ..., valid: _Optional[bool] = ...) -> None: ...

class Annotations(_message.Message):
    __slots__ = ("duration_without_traffic_seconds", "speeds_kmh", "durations_seconds", "distances_metres", "from_nodes", "to_nodes", "weights")
    DURATION_WITHOUT_TRAFFIC_SECONDS_FIELD_NUMBER: _ClassVar[int]
    SPEEDS_KMH_FIELD_NUMBER: _ClassVar[int]
    DURATIONS_SECONDS_FIELD_NUMBER: _ClassVar[int]
    DISTANCES_METRES_FIELD_NUMBER: _ClassVar[int]
    FROM_NODES_FIELD_NUMBER: _ClassVar[int]
    TO_NODES_FIELD_NUMBER: _ClassVar[int]
    WEIGHTS_FIELD_NUMBER: _ClassVar[int]
    duration_without_traffic_seconds: float
    speeds_kmh: _containers.RepeatedScalarFieldContainer[float]
    durations_seconds: _containers.RepeatedScalarFieldContainer[float]
    distances_metres: _containers.RepeatedScalarFieldContainer[float]
    from_nodes: _containers.RepeatedScalarFieldContainer[int]
    to_nodes: _containers.RepeatedScalarFieldContainer[int]
    weights: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, duration_without_traffic_seconds: _Optional[float] = ..., speeds_kmh: _Optional[_Iterable[float]] = ..., durations_seconds: _Optional[_Iterable[float]] = ..., distances_metres: _Optional[_Iterable[float]] = ..., from_nodes: _Optional[_Iterable[int]] = ..., to_nodes: _Optional[_Iterable[int]] = ..., weights: _Optional[_Iterable[float]] = ...) -> None: ...
