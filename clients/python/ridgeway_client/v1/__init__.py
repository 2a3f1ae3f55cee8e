"""Ridgeway's gRPC stubs. Each module here is an alias of the one in `ridgeway_api.v1`."""

import sys

from ridgeway_api.v1 import (
    chunk_pb2,
    chunk_pb2_grpc,
    common_pb2,
    common_pb2_grpc,
    profile_pb2,
    profile_pb2_grpc,
    ride_pb2,
    ride_pb2_grpc,
    route_pb2,
    route_pb2_grpc,
    routing_pb2,
    routing_pb2_grpc,
    traffic_pb2,
    traffic_pb2_grpc,
)

__all__ = [
    "chunk_pb2",
    "chunk_pb2_grpc",
    "common_pb2",
    "common_pb2_grpc",
    "profile_pb2",
    "profile_pb2_grpc",
    "ride_pb2",
    "ride_pb2_grpc",
    "route_pb2",
    "route_pb2_grpc",
    "routing_pb2",
    "routing_pb2_grpc",
    "traffic_pb2",
    "traffic_pb2_grpc",
]

# This makes `import ridgeway_client.v1.routing_pb2` work without a file of that name.
sys.modules.update({f"{__name__}.{name}": globals()[name] for name in __all__})
