"""A `Call` for each gRPC method, which encodes and decodes its request and its answer.

`CALLS` finds it by the request's class.
"""

import copy
import functools
import itertools
import math
import typing
from collections.abc import Iterable, Iterator
from typing import Any

from google.protobuf.message_factory import GetMessageClass

from ridgeway_api import limits, requests
from ridgeway_api.errors import InputError
from ridgeway_api.requests import Answer, Request
from ridgeway_api.results import Route
from ridgeway_api.v1 import chunk_pb2, profile_pb2, ride_pb2, routing_pb2, traffic_pb2
from ridgeway_api.wire import feeds
from ridgeway_api.wire.codecs import field_codec, message_codec

CHUNK_SERVICE = chunk_pb2.DESCRIPTOR.services_by_name["ChunkService"]  # repeats others' methods
# Each request in this stream is a call of Route.
ROUTE_STREAM = routing_pb2.DESCRIPTOR.services_by_name["RoutingService"].methods_by_name[
    "StreamRoutes"
]
SERVICES = [
    service
    for module in (routing_pb2, traffic_pb2, profile_pb2, ride_pb2, chunk_pb2)
    for service in module.DESCRIPTOR.services_by_name.values()
]
_MAX_ITEMS = {
    "waypoints": limits.WAYPOINTS,
    "stops": limits.TRIP_STOPS,
    "points": limits.TRACE_POINTS,
    "sources": limits.MATRIX_SIDE,
    "targets": limits.MATRIX_SIDE,
    "trips": limits.BATCH_WAYPOINTS,
    "way_ids": limits.LISTED_WAYS,
}
_ITEMS_PER_PART = 100


class Call:
    """The codec of one gRPC method.

    Its request class has the name of its request message. Every reply message holds the result in
    field 1, and also `revision` and `map_id`.
    """

    def __init__(self, method: Any) -> None:
        self.name: str = method.name
        self.service: str = method.containing_service.full_name
        self.takes_stream: bool = method.client_streaming
        self.gives_stream: bool = method.server_streaming
        self.shape = "_".join(
            "stream" if streams else "unary" for streams in (self.takes_stream, self.gives_stream)
        )
        self.request_type = getattr(requests, method.input_type.name)
        self._request_message: Any = GetMessageClass(method.input_type)
        self._reply_message: Any = GetMessageClass(method.output_type)
        fields = method.input_type.fields_by_name
        self._max_items = [item for item in _MAX_ITEMS.items() if item[0] in fields]

    @functools.cached_property
    def _request_codec(self) -> Any:
        return message_codec(self.request_type, self._request_message.DESCRIPTOR)

    @functools.cached_property
    def _result_codec(self) -> Any:
        (kind,) = typing.get_args(self.request_type.__orig_bases__[0])
        return field_codec(kind, self._reply_message.DESCRIPTOR.fields_by_number[1])

    def write_request(self, request: Any) -> bytes | Iterator[bytes]:
        """Serialize a request: as one message, or as several if the method takes a stream."""
        message = self._request_message()
        try:
            self._request_codec.write(message, request)
        except ValueError as error:  # text that is no Unicode, or a number that no field holds
            raise InputError(f"the request cannot be sent: {error}") from None
        head: bytes = message.SerializeToString()
        if not self.takes_stream:
            return head
        return self._write_stream(
            head, iter(() if request.feed is None else feeds.split(request.feed))
        )

    def _write_stream(self, head: bytes, parts: Iterator[Any]) -> Iterator[bytes]:
        """Yield a message for each part of a feed. `head`, the settings, goes in the first."""
        part = next(parts, None)
        for following in itertools.chain(parts, [None]):
            message = self._request_message(feed=part, more=following is not None)
            yield head + message.SerializeToString()  # concatenated messages parse as one
            head, part = b"", following

    def read_request(self, data: Iterator[bytes]) -> Request[Any]:
        """Parse a request from the bytes of its messages."""
        if self.takes_stream:
            messages = _require_complete(map(self._request_message.FromString, data))
            request = self._request_codec.read(first := next(messages), (0, ""))
            whole = itertools.chain([first], messages)
            request.feed = feeds.join(one.feed for one in whole if one.HasField("feed"))
            return typing.cast(Request[Any], request)
        if (only := next(data, None)) is None:
            raise InputError(f"the call has no {self.name}Request")
        return self.request_of(self._request_message.FromString(only))

    def request_of(self, message: Any) -> Request[Any]:
        """Return the request in a parsed message."""
        for name, most in self._max_items:  # before millions of them are turned into objects
            limits.check(len(getattr(message, name)), most, name, name)
        request: Request[Any] = self._request_codec.read(message, (0, ""))
        return request

    def write_answer(self, answer: Answer[Any]) -> bytes:
        """Serialize an answer.

        Serializing holds the GIL, so a long result is serialized in parts. Protobuf parses
        concatenated messages as one, with their lists joined.
        """
        chunks = []
        for part in _split_result(answer.value):
            message = self._reply_message(revision=answer.revision, map_id=answer.map_id)
            self._result_codec.write(message, part)
            chunks.append(message.SerializeToString())
        return b"".join(chunks)

    def write_header(self, revision: int, map_id: str) -> bytes:
        """Serialize a reply without its result."""
        header: bytes = self._reply_message(revision=revision, map_id=map_id).SerializeToString()
        return header

    def read_answer(self, data: bytes) -> Answer[Any]:
        """Parse an answer from the bytes of a reply."""
        return self.answer_of(self._reply_message.FromString(data))

    def answer_of(self, message: Any) -> Answer[Any]:
        """Return the answer in a reply message, or in another that has the same fields."""
        header = message.revision, message.map_id
        return Answer(self._result_codec.read(message, header), *header)


def _split_result(value: Any) -> list[Any]:
    """Split a long list, or a route of many legs, into values whose messages merge to it."""
    if isinstance(value, list) and len(value) > _ITEMS_PER_PART:
        return _split(value, math.ceil(len(value) / _ITEMS_PER_PART))
    if isinstance(value, Route) and len(value.legs) > _ITEMS_PER_PART:
        count = math.ceil(len(value.legs) / _ITEMS_PER_PART)
        names = "geometry", "node_ids", "way_ids", "legs"
        lists = zip(*(_split(vars(value)[name], count) for name in names), strict=True)
        rest = copy.copy(value)
        vars(rest).update({name: [] for name in names})
        return [rest, *(Route(0, 0, 0, *part) for part in lists)]
    return [value]


def _split(items: Any, count: int) -> list[Any]:
    """Cut a list or an array into `count` slices of about equal length."""
    bounds = [len(items) * part // count for part in range(count + 1)]
    return [items[start:end] for start, end in itertools.pairwise(bounds)]


def _require_complete(messages: Iterable[Any]) -> Iterator[Any]:
    """Yield a stream's messages, and raise `InputError` unless exactly the last lacks `more`.

    gRPC can present a stream that was cut off as one that has ended, so only `more` tells them
    apart.
    """
    more = True
    for message in messages:
        if not more:
            raise InputError("set `more` in every message of a stream but the last", "more")
        more = message.more
        yield message
    if more:
        raise InputError("the stream ended before its last message. Nothing was applied", "more")


CALLS = {
    call.request_type: call
    for service in SERVICES
    if service is not CHUNK_SERVICE
    for call in (Call(method) for method in service.methods if method is not ROUTE_STREAM)
}
