"""One gRPC channel to one server, or to several replicas in turn."""

import json
import os
import socket
from pathlib import Path

import grpc

from ridgeway.errors import InputError, UnavailableError
from ridgeway.text import read_file

_OPTIONS = [
    ("grpc.max_receive_message_length", -1),
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 1000),
    ("grpc.use_local_subchannel_pool", 1),
]
_FOR_REPLICAS = [
    ("grpc.service_config", json.dumps({"loadBalancingConfig": [{"round_robin": {}}]})),
    # A replica that is frozen, or whose machine is gone, is dropped within eight seconds.
    ("grpc.keepalive_time_ms", 4000),
    ("grpc.keepalive_timeout_ms", 4000),
    ("grpc.http2.ping_timeout_ms", 4000),
    ("grpc.keepalive_permit_without_calls", 1),
    ("grpc.http2.max_pings_without_data", 0),
]


def open_channel(addresses: list[str], tls: bool | str | os.PathLike[str]) -> grpc.Channel:
    """Under TLS, every replica's certificate must be valid for the first address."""
    if not addresses:
        raise InputError("give the address of at least one server", "address")
    for address in addresses:
        if not address or address.startswith(("http://", "https://", "grpc://")):
            problem = f"{address!r} is no address; write HOST:PORT, such as 127.0.0.1:50051"
            raise InputError(problem, "address")
    target = addresses[0]
    options = list[tuple[str, object]](_OPTIONS)
    if len(addresses) > 1:
        target = "ipv6:" + ",".join(_resolve(addresses))
        options += [*_FOR_REPLICAS, ("grpc.default_authority", addresses[0])]
    if not tls:
        return grpc.insecure_channel(target, options)
    trusted = None if tls is True else read_file(Path(tls), "tls")
    return grpc.secure_channel(target, grpc.ssl_channel_credentials(trusted), options)


def _resolve(addresses: list[str]) -> list[str]:
    """gRPC takes a list only of numbers, and of one family: IPv4 is written as IPv6."""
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
