from ridgeway_api.v1 import common_pb2 as _common_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class TrafficRow(_message.Message):
    __slots__ = ("from_node", "via_node", "to_node", "way", "direction", "lon", "lat", "heading_degrees", "speed_kmh", "factor", "closed", "penalty_seconds", "ttl_seconds", "start_unix_seconds", "end_unix_seconds", "source", "geometry", "from_node_text", "via_node_text", "to_node_text", "way_text")
    FROM_NODE_FIELD_NUMBER: _ClassVar[int]
    VIA_NODE_FIELD_NUMBER: _ClassVar[int]
    TO_NODE_FIELD_NUMBER: _ClassVar[int]
    WAY_FIELD_NUMBER: _ClassVar[int]
    DIRECTION_FIELD_NUMBER: _ClassVar[int]
    LON_FIELD_NUMBER: _ClassVar[int]
    LAT_FIELD_NUMBER: _ClassVar[int]
    HEADING_DEGREES_FIELD_NUMBER: _ClassVar[int]
    SPEED_KMH_FIELD_NUMBER: _ClassVar[int]
    FACTOR_FIELD_NUMBER: _ClassVar[int]
    CLOSED_FIELD_NUMBER: _ClassVar[int]
    PENALTY_SECONDS_FIELD_NUMBER: _ClassVar[int]
    TTL_SECONDS_FIELD_NUMBER: _ClassVar[int]
    START_UNIX_SECONDS_FIELD_NUMBER: _ClassVar[int]
    END_UNIX_SECONDS_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    GEOMETRY_FIELD_NUMBER: _ClassVar[int]
    FROM_NODE_TEXT_FIELD_NUMBER: _ClassVar[int]
    VIA_NODE_TEXT_FIELD_NUMBER: _ClassVar[int]
    TO_NODE_TEXT_FIELD_NUMBER: _ClassVar[int]
    WAY_TEXT_FIELD_NUMBER: _ClassVar[int]
    from_node: int
    via_node: int
    to_node: int
    way: int
    direction: str
    lon: float
    lat: float
    heading_degrees: float
    speed_kmh: float
    factor: float
    closed: bool
    penalty_seconds: float
    ttl_seconds: float
    start_unix_seconds: float
    end_unix_seconds: float
    source: str
    geometry: str
    from_node_text: str
    via_node_text: str
    to_node_text: str
    way_text: str
    def __init__(self, from_node: _Optional[int] = ..., via_node: _Optional[int] = ..., to_node: _Optional[int] = ..., way: _Optional[int] = ..., direction: _Optional[str] = ..., lon: _Optional[float] = ..., lat: _Optional[float] = ..., heading_degrees: _Optional[float] = ..., speed_kmh: _Optional[float] = ..., factor: _Optional[float] = ..., closed: _Optional[bool] = ..., penalty_seconds: _Optional[float] = ..., ttl_seconds: _Optional[float] = ..., start_unix_seconds: _Optional[float] = ..., end_unix_seconds: _Optional[float] = ..., source: _Optional[str] = ..., geometry: _Optional[str] = ..., from_node_text: _Optional[str] = ..., via_node_text: _Optional[str] = ..., to_node_text: _Optional[str] = ..., way_text: _Optional[str] = ...) -> None: ...

class SegmentSpeeds(_message.Message):
    __slots__ = ("from_nodes", "to_nodes", "speeds_kmh")
    FROM_NODES_FIELD_NUMBER: _ClassVar[int]
    TO_NODES_FIELD_NUMBER: _ClassVar[int]
    SPEEDS_KMH_FIELD_NUMBER: _ClassVar[int]
    from_nodes: _containers.RepeatedScalarFieldContainer[int]
    to_nodes: _containers.RepeatedScalarFieldContainer[int]
    speeds_kmh: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, from_nodes: _Optional[_Iterable[int]] = ..., to_nodes: _Optional[_Iterable[int]] = ..., speeds_kmh: _Optional[_Iterable[float]] = ...) -> None: ...

class FeedPart(_message.Message):
    __slots__ = ("rows", "segment_speeds", "csv", "file_name")
    ROWS_FIELD_NUMBER: _ClassVar[int]
    SEGMENT_SPEEDS_FIELD_NUMBER: _ClassVar[int]
    CSV_FIELD_NUMBER: _ClassVar[int]
    FILE_NAME_FIELD_NUMBER: _ClassVar[int]
    rows: _containers.RepeatedCompositeFieldContainer[TrafficRow]
    segment_speeds: SegmentSpeeds
    csv: bytes
    file_name: str
    def __init__(self, rows: _Optional[_Iterable[_Union[TrafficRow, _Mapping]]] = ..., segment_speeds: _Optional[_Union[SegmentSpeeds, _Mapping]] = ..., csv: _Optional[bytes] = ..., file_name: _Optional[str] = ...) -> None: ...

class PushTrafficRequest(_message.Message):
    __slots__ = ("feed", "source", "replace", "dry_run", "skip_bad_rows", "more", "timezone")
    FEED_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    REPLACE_FIELD_NUMBER: _ClassVar[int]
    DRY_RUN_FIELD_NUMBER: _ClassVar[int]
    SKIP_BAD_ROWS_FIELD_NUMBER: _ClassVar[int]
    MORE_FIELD_NUMBER: _ClassVar[int]
    TIMEZONE_FIELD_NUMBER: _ClassVar[int]
    feed: FeedPart
    source: str
    replace: bool
    dry_run: bool
    skip_bad_rows: bool
    more: bool
    timezone: str
    def __init__(self, feed: _Optional[_Union[FeedPart, _Mapping]] = ..., source: _Optional[str] = ..., replace: _Optional[bool] = ..., dry_run: _Optional[bool] = ..., skip_bad_rows: _Optional[bool] = ..., more: _Optional[bool] = ..., timezone: _Optional[str] = ...) -> None: ...

class RowNote(_message.Message):
    __slots__ = ("row", "reason")
    ROW_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    row: int
    reason: str
    def __init__(self, row: _Optional[int] = ..., reason: _Optional[str] = ...) -> None: ...

class TrafficRoad(_message.Message):
    __slots__ = ("name", "way_id", "location", "distance_metres", "timezone", "in_force", "one_way", "text_id")
    NAME_FIELD_NUMBER: _ClassVar[int]
    WAY_ID_FIELD_NUMBER: _ClassVar[int]
    LOCATION_FIELD_NUMBER: _ClassVar[int]
    DISTANCE_METRES_FIELD_NUMBER: _ClassVar[int]
    TIMEZONE_FIELD_NUMBER: _ClassVar[int]
    IN_FORCE_FIELD_NUMBER: _ClassVar[int]
    ONE_WAY_FIELD_NUMBER: _ClassVar[int]
    TEXT_ID_FIELD_NUMBER: _ClassVar[int]
    name: str
    way_id: int
    location: _common_pb2.Location
    distance_metres: float
    timezone: str
    in_force: bool
    one_way: bool
    text_id: str
    def __init__(self, name: _Optional[str] = ..., way_id: _Optional[int] = ..., location: _Optional[_Union[_common_pb2.Location, _Mapping]] = ..., distance_metres: _Optional[float] = ..., timezone: _Optional[str] = ..., in_force: _Optional[bool] = ..., one_way: _Optional[bool] = ..., text_id: _Optional[str] = ...) -> None: ...

class TrafficReport(_message.Message):
    __slots__ = ("matched", "unmatched", "skipped", "unmatched_rows", "skipped_rows", "warnings", "roads", "crossings")
    MATCHED_FIELD_NUMBER: _ClassVar[int]
    UNMATCHED_FIELD_NUMBER: _ClassVar[int]
    SKIPPED_FIELD_NUMBER: _ClassVar[int]
    UNMATCHED_ROWS_FIELD_NUMBER: _ClassVar[int]
    SKIPPED_ROWS_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    ROADS_FIELD_NUMBER: _ClassVar[int]
    CROSSINGS_FIELD_NUMBER: _ClassVar[int]
    matched: int
    unmatched: int
    skipped: int
    unmatched_rows: _containers.RepeatedCompositeFieldContainer[RowNote]
    skipped_rows: _containers.RepeatedCompositeFieldContainer[RowNote]
    warnings: _containers.RepeatedScalarFieldContainer[str]
    roads: _containers.RepeatedCompositeFieldContainer[TrafficRoad]
    crossings: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, matched: _Optional[int] = ..., unmatched: _Optional[int] = ..., skipped: _Optional[int] = ..., unmatched_rows: _Optional[_Iterable[_Union[RowNote, _Mapping]]] = ..., skipped_rows: _Optional[_Iterable[_Union[RowNote, _Mapping]]] = ..., warnings: _Optional[_Iterable[str]] = ..., roads: _Optional[_Iterable[_Union[TrafficRoad, _Mapping]]] = ..., crossings: _Optional[_Iterable[str]] = ...) -> None: ...

class PushTrafficResponse(_message.Message):
    __slots__ = ("report", "revision", "map_id")
    REPORT_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    MAP_ID_FIELD_NUMBER: _ClassVar[int]
    report: TrafficReport
    revision: int
    map_id: str
    def __init__(self, report: _Optional[_Union[TrafficReport, _Mapping]] = ..., revision: _Optional[int] = ..., map_id: _Optional[str] = ...) -> None: ...

class ClearTrafficRequest(_message.Message):
    __slots__ = ("feed", "source", "more")
    FEED_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    MORE_FIELD_NUMBER: _ClassVar[int]
    feed: FeedPart
    source: str
    more: bool
    def __init__(self, feed: _Optional[_Union[FeedPart, _Mapping]] = ..., source: _Optional[str] = ..., more: _Optional[bool] = ...) -> None: ...

class ClearTrafficResponse(_message.Message):
    __slots__ = ("removal", "revision", "map_id")
    REMOVAL_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    MAP_ID_FIELD_NUMBER: _ClassVar[int]
    removal: _common_pb2.Removal
    revision: int
    map_id: str
    def __init__(self, removal: _Optional[_Union[_common_pb2.Removal, _Mapping]] = ..., revision: _Optional[int] = ..., map_id: _Optional[str] = ...) -> None: ...

class ListTrafficRequest(_message.Message):
    __slots__ = ("source", "limit", "way_ids")
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    LIMIT_FIELD_NUMBER: _ClassVar[int]
    WAY_IDS_FIELD_NUMBER: _ClassVar[int]
    source: str
    limit: int
    way_ids: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, source: _Optional[str] = ..., limit: _Optional[int] = ..., way_ids: _Optional[_Iterable[int]] = ...) -> None: ...

class TrafficSource(_message.Message):
    __slots__ = ("name", "row_count")
    NAME_FIELD_NUMBER: _ClassVar[int]
    ROW_COUNT_FIELD_NUMBER: _ClassVar[int]
    name: str
    row_count: int
    def __init__(self, name: _Optional[str] = ..., row_count: _Optional[int] = ...) -> None: ...

class TrafficListing(_message.Message):
    __slots__ = ("sources", "rows", "roads")
    SOURCES_FIELD_NUMBER: _ClassVar[int]
    ROWS_FIELD_NUMBER: _ClassVar[int]
    ROADS_FIELD_NUMBER: _ClassVar[int]
    sources: _containers.RepeatedCompositeFieldContainer[TrafficSource]
    rows: _containers.RepeatedCompositeFieldContainer[TrafficRow]
    roads: _containers.RepeatedCompositeFieldContainer[TrafficRoad]
    def __init__(self, sources: _Optional[_Iterable[_Union[TrafficSource, _Mapping]]] = ..., rows: _Optional[_Iterable[_Union[TrafficRow, _Mapping]]] = ..., roads: _Optional[_Iterable[_Union[TrafficRoad, _Mapping]]] = ...) -> None: ...

class ListTrafficResponse(_message.Message):
    __slots__ = ("listing", "revision", "map_id")
    LISTING_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    MAP_ID_FIELD_NUMBER: _ClassVar[int]
    listing: TrafficListing
    revision: int
    map_id: str
    def __init__(self, listing: _Optional[_Union[TrafficListing, _Mapping]] = ..., revision: _Optional[int] = ..., map_id: _Optional[str] = ...) -> None: ...

class SetTypicalSpeedsRequest(_message.Message):
    __slots__ = ("feed", "dry_run", "more")
    FEED_FIELD_NUMBER: _ClassVar[int]
    DRY_RUN_FIELD_NUMBER: _ClassVar[int]
    MORE_FIELD_NUMBER: _ClassVar[int]
    feed: FeedPart
    dry_run: bool
    more: bool
    def __init__(self, feed: _Optional[_Union[FeedPart, _Mapping]] = ..., dry_run: _Optional[bool] = ..., more: _Optional[bool] = ...) -> None: ...

class SetTypicalSpeedsResponse(_message.Message):
    __slots__ = ("report", "revision", "map_id")
    REPORT_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    MAP_ID_FIELD_NUMBER: _ClassVar[int]
    report: TrafficReport
    revision: int
    map_id: str
    def __init__(self, report: _Optional[_Union[TrafficReport, _Mapping]] = ..., revision: _Optional[int] = ..., map_id: _Optional[str] = ...) -> None: ...

class ClearTypicalSpeedsRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class ClearTypicalSpeedsResponse(_message.Message):
    __slots__ = ("removal", "revision", "map_id")
    REMOVAL_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    MAP_ID_FIELD_NUMBER: _ClassVar[int]
    removal: _common_pb2.Removal
    revision: int
    map_id: str
    def __init__(self, removal: _Optional[_Union[_common_pb2.Removal, _Mapping]] = ..., revision: _Optional[int] = ..., map_id: _Optional[str] = ...) -> None: ...
