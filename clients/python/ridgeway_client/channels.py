"""The gRPC channels to one server, or to several replicas that take calls in turn."""

import itertools
import json
import os
import socket
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import grpc

from ridgeway_api.errors import InputError, UnavailableError
from ridgeway_api.text_files import read_file
from ridgeway_api.wire.calls import CALLS, ROUTE_STREAM, Call
from ridgeway_api.wire.errors import FIELD_TRAILER

# Health-check names. The first is SERVING while a replica has all changes, the second once it is
# ready to answer.
_UP_TO_DATE, _READY = "ridgeway.v1.TrafficService", ""
_OPTIONS = [
    ("grpc.max_receive_message_length", -1),
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 1000),
    ("grpc.use_local_subchannel_pool", 1),
]
_FOR_REPLICAS = [
    # A replica that is frozen, or whose machine is gone, is dropped within eight seconds.
    ("grpc.keepalive_time_ms", 4000),
    ("grpc.keepalive_timeout_ms", 4000),
    ("grpc.http2.ping_timeout_ms", 4000),
    ("grpc.keepalive_permit_without_calls", 1),
    ("grpc.http2.max_pings_without_data", 0),
]


class Channels:
    """Sends calls to the replicas that have all changes, or if none has, to those that are ready.

    gRPC watches the health of one service per channel, so several replicas take two channels. The
    second connects only when it is needed. Under TLS, every replica's certificate must be valid for
    the first address.
    """

    def __init__(self, addresses: list[str], tls: bool | str | os.PathLike[str]) -> None:
        _check_addresses(addresses)
        target, options = addresses[0], [list[tuple[str, object]](_OPTIONS)]
        if len(addresses) > 1:
            target = "ipv6:" + ",".join(_resolve(addresses))
            common = [*_OPTIONS, *_FOR_REPLICAS, ("grpc.default_authority", addresses[0])]
            options = [[*common, _round_robin(service)] for service in (_UP_TO_DATE, _READY)]
        self.all = [_open_channel(target, one, tls) for one in options]
        self._stubs = {
            kind: [getattr(one, call.shape)(f"/{call.service}/{call.name}") for one in self.all]
            for kind, call in CALLS.items()
        }

    def send(self, call: Call, write: Callable[[], Any], **options: Any) -> Any:
        """Return the reply to the request that `write` encodes, or raise `grpc.RpcError`."""
        *preferred, last = self._stubs[call.request_type]
        for stub in preferred:
            try:
                reply = stub(write(), **options)
                return _StartedStream(reply) if call.gives_stream else reply
            except grpc.RpcError as failure:
                if not _is_unanswered(failure):
                    raise
        return last(write(), **options)

    def stream_routes(
        self, messages: Iterator[bytes], metadata: list[tuple[str, str]], attempt: int
    ) -> Any:
        """Start a stream of routes, and return its replies. Attempts take the channels in turn."""
        path = f"/{ROUTE_STREAM.containing_service.full_name}/{ROUTE_STREAM.name}"
        stub: Any = self.all[attempt % len(self.all)].stream_stream(path)
        return stub(messages, metadata=tuple(metadata))

    def close(self) -> None:
        """Close the connections."""
        for channel in self.all:
            channel.close()


class _StartedStream:
    """A stream of replies. Creating it waits for the first, and so raises if the call fails."""

    def __init__(self, replies: Any) -> None:
        self._replies, self.cancel = replies, replies.cancel
        self._first = list(itertools.islice(replies, 1))

    def __iter__(self) -> Iterator[bytes]:
        if self._first:
            yield self._first.pop()
        yield from self._replies


def _is_unanswered(failure: Any) -> bool:
    """Return whether a call reached no server. A server's own errors carry the field trailer."""
    is_refusal = FIELD_TRAILER in dict(failure.trailing_metadata() or ())
    return failure.code() == grpc.StatusCode.UNAVAILABLE and not is_refusal


def _check_addresses(addresses: list[str]) -> None:
    if not addresses:
        raise InputError("give the address of at least one server", "address")
    for address in addresses:
        if not address or address.startswith(("http://", "https://", "grpc://")):
            problem = f"{address!r} is no address; write HOST:PORT, such as 127.0.0.1:50051"
            raise InputError(problem, "address")


def _round_robin(service: str) -> tuple[str, str]:
    """Return the channel option for round robin over the replicas where `service` is SERVING."""
    config = {
        "loadBalancingConfig": [{"round_robin": {}}],
        "healthCheckConfig": {"serviceName": service},
    }
    return "grpc.service_config", json.dumps(config)


def _open_channel(
    target: str, options: list[tuple[str, object]], tls: bool | str | os.PathLike[str]
) -> grpc.Channel:
    if not tls:
        return grpc.insecure_channel(target, options)
    trusted = None if tls is True else read_file(Path(tls), "tls")
    return grpc.secure_channel(target, grpc.ssl_channel_credentials(trusted), options)


def _resolve(addresses: list[str]) -> list[str]:
    """Return the addresses as `[IPv6]:PORT`, leaving out the names that do not resolve.

    A gRPC target can list only numeric addresses of one family, so IPv4 is mapped into IPv6.
    """
    found = []
    for host, _, port in (address.rpartition(":") for address in addresses):
        try:
            entries = socket.getaddrinfo(host.strip("[]"), port, type=socket.SOCK_STREAM)
        except OSError:
            continue  # a replica that is down may have no name either
        for number in dict.fromkeys(str(entry[4][0]) for entry in entries):
            found.append(f"[{number if ':' in number else '::ffff:' + number}]:{port}")
    if not found:
        raise UnavailableError(f"none of {', '.join(addresses)} is a known HOST:PORT", "address")
    return found
