from ridgeway_api.v1 import common_pb2 as _common_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class AddOfferRequest(_message.Message):
    __slots__ = ("offer", "origin", "destination", "profile", "earliest_unix_seconds", "latest_unix_seconds", "seats", "max_detour_seconds")
    OFFER_FIELD_NUMBER: _ClassVar[int]
    ORIGIN_FIELD_NUMBER: _ClassVar[int]
    DESTINATION_FIELD_NUMBER: _ClassVar[int]
    PROFILE_FIELD_NUMBER: _ClassVar[int]
    EARLIEST_UNIX_SECONDS_FIELD_NUMBER: _ClassVar[int]
    LATEST_UNIX_SECONDS_FIELD_NUMBER: _ClassVar[int]
    SEATS_FIELD_NUMBER: _ClassVar[int]
    MAX_DETOUR_SECONDS_FIELD_NUMBER: _ClassVar[int]
    offer: str
    origin: _common_pb2.Waypoint
    destination: _common_pb2.Waypoint
    profile: str
    earliest_unix_seconds: float
    latest_unix_seconds: float
    seats: int
    max_detour_seconds: float
    def __init__(self, offer: _Optional[str] = ..., origin: _Optional[_Union[_common_pb2.Waypoint, _Mapping]] = ..., destination: _Optional[_Union[_common_pb2.Waypoint, _Mapping]] = ..., profile: _Optional[str] = ..., earliest_unix_seconds: _Optional[float] = ..., latest_unix_seconds: _Optional[float] = ..., seats: _Optional[int] = ..., max_detour_seconds: _Optional[float] = ...) -> None: ...

class OfferReceipt(_message.Message):
    __slots__ = ("offer",)
    OFFER_FIELD_NUMBER: _ClassVar[int]
    offer: str
    def __init__(self, offer: _Optional[str] = ...) -> None: ...

class AddOfferResponse(_message.Message):
    __slots__ = ("receipt", "revision", "map_id")
    RECEIPT_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    MAP_ID_FIELD_NUMBER: _ClassVar[int]
    receipt: OfferReceipt
    revision: int
    map_id: str
    def __init__(self, receipt: _Optional[_Union[OfferReceipt, _Mapping]] = ..., revision: _Optional[int] = ..., map_id: _Optional[str] = ...) -> None: ...

class RemoveOfferRequest(_message.Message):
    __slots__ = ("offer",)
    OFFER_FIELD_NUMBER: _ClassVar[int]
    offer: str
    def __init__(self, offer: _Optional[str] = ...) -> None: ...

class RemoveOfferResponse(_message.Message):
    __slots__ = ("removal", "revision", "map_id")
    REMOVAL_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    MAP_ID_FIELD_NUMBER: _ClassVar[int]
    removal: _common_pb2.Removal
    revision: int
    map_id: str
    def __init__(self, removal: _Optional[_Union[_common_pb2.Removal, _Mapping]] = ..., revision: _Optional[int] = ..., map_id: _Optional[str] = ...) -> None: ...

class ListOffersRequest(_message.Message):
    __slots__ = ("limit",)
    LIMIT_FIELD_NUMBER: _ClassVar[int]
    limit: int
    def __init__(self, limit: _Optional[int] = ...) -> None: ...

class Offer(_message.Message):
    __slots__ = ("offer", "origin", "destination", "profile", "earliest_unix_seconds", "latest_unix_seconds", "seats", "max_detour_seconds", "snap_radius_metres")
    OFFER_FIELD_NUMBER: _ClassVar[int]
    ORIGIN_FIELD_NUMBER: _ClassVar[int]
    DESTINATION_FIELD_NUMBER: _ClassVar[int]
    PROFILE_FIELD_NUMBER: _ClassVar[int]
    EARLIEST_UNIX_SECONDS_FIELD_NUMBER: _ClassVar[int]
    LATEST_UNIX_SECONDS_FIELD_NUMBER: _ClassVar[int]
    SEATS_FIELD_NUMBER: _ClassVar[int]
    MAX_DETOUR_SECONDS_FIELD_NUMBER: _ClassVar[int]
    SNAP_RADIUS_METRES_FIELD_NUMBER: _ClassVar[int]
    offer: str
    origin: _common_pb2.Location
    destination: _common_pb2.Location
    profile: str
    earliest_unix_seconds: float
    latest_unix_seconds: float
    seats: int
    max_detour_seconds: float
    snap_radius_metres: float
    def __init__(self, offer: _Optional[str] = ..., origin: _Optional[_Union[_common_pb2.Location, _Mapping]] = ..., destination: _Optional[_Union[_common_pb2.Location, _Mapping]] = ..., profile: _Optional[str] = ..., earliest_unix_seconds: _Optional[float] = ..., latest_unix_seconds: _Optional[float] = ..., seats: _Optional[int] = ..., max_detour_seconds: _Optional[float] = ..., snap_radius_metres: _Optional[float] = ...) -> None: ...

class ListOffersResponse(_message.Message):
    __slots__ = ("offers", "revision", "map_id")
    OFFERS_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    MAP_ID_FIELD_NUMBER: _ClassVar[int]
    offers: _containers.RepeatedCompositeFieldContainer[Offer]
    revision: int
    map_id: str
    def __init__(self, offers: _Optional[_Iterable[_Union[Offer, _Mapping]]] = ..., revision: _Optional[int] = ..., map_id: _Optional[str] = ...) -> None: ...

class MatchRideRequest(_message.Message):
    __slots__ = ("pickup", "dropoff", "limit", "earliest_unix_seconds", "latest_unix_seconds", "seats")
    PICKUP_FIELD_NUMBER: _ClassVar[int]
    DROPOFF_FIELD_NUMBER: _ClassVar[int]
    LIMIT_FIELD_NUMBER: _ClassVar[int]
    EARLIEST_UNIX_SECONDS_FIELD_NUMBER: _ClassVar[int]
    LATEST_UNIX_SECONDS_FIELD_NUMBER: _ClassVar[int]
    SEATS_FIELD_NUMBER: _ClassVar[int]
    pickup: _common_pb2.Waypoint
    dropoff: _common_pb2.Waypoint
    limit: int
    earliest_unix_seconds: float
    latest_unix_seconds: float
    seats: int
    def __init__(self, pickup: _Optional[_Union[_common_pb2.Waypoint, _Mapping]] = ..., dropoff: _Optional[_Union[_common_pb2.Waypoint, _Mapping]] = ..., limit: _Optional[int] = ..., earliest_unix_seconds: _Optional[float] = ..., latest_unix_seconds: _Optional[float] = ..., seats: _Optional[int] = ...) -> None: ...

class Match(_message.Message):
    __slots__ = ("offer", "detour_seconds", "pickup_time_unix_seconds")
    OFFER_FIELD_NUMBER: _ClassVar[int]
    DETOUR_SECONDS_FIELD_NUMBER: _ClassVar[int]
    PICKUP_TIME_UNIX_SECONDS_FIELD_NUMBER: _ClassVar[int]
    offer: str
    detour_seconds: float
    pickup_time_unix_seconds: float
    def __init__(self, offer: _Optional[str] = ..., detour_seconds: _Optional[float] = ..., pickup_time_unix_seconds: _Optional[float] = ...) -> None: ...

class MatchRideResponse(_message.Message):
    __slots__ = ("matches", "revision", "map_id")
    MATCHES_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    MAP_ID_FIELD_NUMBER: _ClassVar[int]
    matches: _containers.RepeatedCompositeFieldContainer[Match]
    revision: int
    map_id: str
    def __init__(self, matches: _Optional[_Iterable[_Union[Match, _Mapping]]] = ..., revision: _Optional[int] = ..., map_id: _Optional[str] = ...) -> None: ...
