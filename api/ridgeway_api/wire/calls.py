"""Every gRPC method, found by its request's name."""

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
SERVICES = [
    service
    for module in (routing_pb2, traffic_pb2, profile_pb2, ride_pb2, chunk_pb2)
    for service in module.DESCRIPTOR.services_by_name.values()
]
_MOST_ITEMS = {
    "waypoints": limits.WAYPOINTS,
    "sources": limits.MATRIX_SIDE,
    "targets": limits.MATRIX_SIDE,
    "trips": limits.BATCH_WAYPOINTS,
}
_ITEMS_AT_ONCE = 100


class Call:
    """One method. Every reply holds its value in field 1, then the revision and the map's id."""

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
        self._most_items = [item for item in _MOST_ITEMS.items() if item[0] in fields]

    @functools.cached_property
    def _request(self) -> Any:
        return message_codec(self.request_type, self._request_message.DESCRIPTOR)

    @functools.cached_property
    def _value(self) -> Any:
        (kind,) = typing.get_args(self.request_type.__orig_bases__[0])
        return field_codec(kind, self._reply_message.DESCRIPTOR.fields_by_number[1])

    def write_request(self, request: Any) -> bytes | Iterator[bytes]:
        """One message, or a stream of them."""
        message = self._request_message()
        try:
            self._request.write(message, request)
        except ValueError as error:  # text that is no Unicode, or a number that no field holds
            raise InputError(f"the request cannot be sent: {error}") from None
        head: bytes = message.SerializeToString()
        if not self.takes_stream:
            return head
        return self._stream(head, iter(() if request.feed is None else feeds.split(request.feed)))

    def _stream(self, head: bytes, parts: Iterator[Any]) -> Iterator[bytes]:
        part = next(parts, None)
        for following in itertools.chain(parts, [None]):
            message = self._request_message(feed=part, more=following is not None)
            yield head + message.SerializeToString()  # joined messages merge
            head, part = b"", following

    def read_request(self, data: Iterator[bytes]) -> Request[Any]:
        """The reverse of `write_request`, from the bytes of each message."""
        request: Any
        if self.takes_stream:
            messages = _to_the_end(map(self._request_message.FromString, data))
            request = self._request.read(first := next(messages), (0, ""))
            whole = itertools.chain([first], messages)
            request.feed = feeds.join(one.feed for one in whole if one.HasField("feed"))
        elif (only := next(data, None)) is None:
            raise InputError(f"the call has no {self.name}Request")
        else:
            message = self._request_message.FromString(only)
            for name, most in self._most_items:  # before millions of them are turned into objects
                limits.check(len(getattr(message, name)), most, name, name)
            request = self._request.read(message, (0, ""))
        return typing.cast(Request[Any], request)

    def write_answer(self, answer: Answer[Any]) -> bytes:
        """The bytes of a reply.

        Serializing holds the GIL, so a long value is serialized in parts: joined messages merge.
        """
        chunks = []
        for part in _parts(answer.value):
            message = self._reply_message(revision=answer.revision, map_id=answer.map_id)
            self._value.write(message, part)
            chunks.append(message.SerializeToString())
        return b"".join(chunks)

    def read_answer(self, data: bytes) -> Answer[Any]:
        """The reverse of `write_answer`."""
        message = self._reply_message.FromString(data)
        header = message.revision, message.map_id
        return Answer(self._value.read(message, header), *header)


def _parts(value: Any) -> list[Any]:
    """A long list, or a route of many legs, as smaller values that merge to it on the wire."""
    if isinstance(value, list) and len(value) > _ITEMS_AT_ONCE:
        return _split(value, math.ceil(len(value) / _ITEMS_AT_ONCE))
    if isinstance(value, Route) and len(value.legs) > _ITEMS_AT_ONCE:
        count = math.ceil(len(value.legs) / _ITEMS_AT_ONCE)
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


def _to_the_end(messages: Iterable[Any]) -> Iterator[Any]:
    """gRPC can present a stream that was cut off as one that has ended, so messages must say."""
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
    for call in map(Call, service.methods)
}
