from ridgeway_api.v1 import profile_pb2 as _profile_pb2
from ridgeway_api.v1 import ride_pb2 as _ride_pb2
from ridgeway_api.v1 import routing_pb2 as _routing_pb2
from ridgeway_api.v1 import traffic_pb2 as _traffic_pb2
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Optional as _Optional

DESCRIPTOR: _descriptor.FileDescriptor

class Chunk(_message.Message):
    __slots__ = ("data",)
    DATA_FIELD_NUMBER: _ClassVar[int]
    data: bytes
    def __init__(self, data: _Optional[bytes] = ...) -> None: ...
