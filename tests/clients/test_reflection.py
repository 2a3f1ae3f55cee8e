"""A client that has no stubs learns the services from the server's reflection."""

import json
import shutil
import subprocess
import sysconfig

import pytest
from google.protobuf.descriptor_pool import DescriptorPool
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)

from ridgeway_server.demo.town import TRIP
from support.servers import stock_channel


def test_reflection_describes_every_service_that_it_lists(server):
    with stock_channel(server) as channel:
        database = ProtoReflectionDescriptorDatabase(channel)
        pool, names = DescriptorPool(database), database.get_services()
        assert {"ridgeway.v1.RoutingService", "grpc.health.v1.Health"} < set(names)
        assert all(pool.FindServiceByName(name).methods for name in names)


def test_buf_curl_needs_only_reflection(server):
    if not (buf := shutil.which("buf", path=sysconfig.get_path("scripts"))):
        pytest.skip("buf is not installed; it comes with the extra `lint`")
    body = json.dumps({"waypoints": [{"lon": lon, "lat": lat} for lon, lat in TRIP]})
    url = f"http://{server.address}/ridgeway.v1.RoutingService/Route"
    command = [buf, "curl", "--protocol", "grpc", "--http2-prior-knowledge", "-d", body, url]
    reply = json.loads(subprocess.check_output(command, timeout=300))
    assert reply["route"]["distanceMetres"] == server.client.route(TRIP).distance
