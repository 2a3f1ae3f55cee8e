"""Clients that are generated from proto/, and keep gRPC's default limit of 4 MiB a message."""

import grpc
import numpy as np
import pytest

from ridgeway_api.v1 import chunk_pb2_grpc, routing_pb2, routing_pb2_grpc, traffic_pb2
from ridgeway_server.demo.town import TRIP
from support.churn import Churn
from support.servers import stock_channel, waypoints


def join_chunks(chunks):
    data = b"".join(chunk.data for chunk in chunks)
    assert len(data) > 2**22
    return data


def test_a_large_batch_and_a_long_route_come_in_chunks(server):
    channel = stock_channel(server)
    chunks = chunk_pb2_grpc.ChunkServiceStub(channel)
    batch = routing_pb2.BatchRouteRequest(trips=[{"waypoints": waypoints(TRIP)}] * 10_000)
    with pytest.raises(grpc.RpcError, match="larger than max"):
        routing_pb2_grpc.RoutingServiceStub(channel).BatchRoute(batch)
    reply = routing_pb2.BatchRouteResponse.FromString(join_chunks(chunks.BatchRoute(batch)))
    expected = server.client.route(TRIP)
    assert [one.route.duration_seconds for one in reply.results] == [expected.duration] * 10_000
    assert reply.revision == expected.revision

    long = routing_pb2.RouteRequest(waypoints=waypoints(TRIP * 2500), annotations=True)
    reply = routing_pb2.RouteResponse.FromString(join_chunks(chunks.Route(long)))
    assert reply.route.distance_metres == server.client.route(TRIP * 2500).distance
    with pytest.raises(grpc.RpcError, match="needs at least 2 points"):
        next(chunks.Route(routing_pb2.RouteRequest()))


def test_a_long_traffic_listing_comes_in_chunks(server, demo_map):
    starts, ends = zip(*Churn(demo_map).segments, strict=True)
    feed = {"from_node": starts, "to_node": ends, "speed": [20] * len(starts)}
    for number in range(50):
        server.client.push_traffic(feed, source=f"{number:0100}")
    chunks = chunk_pb2_grpc.ChunkServiceStub(stock_channel(server))
    data = join_chunks(chunks.ListTraffic(traffic_pb2.ListTrafficRequest(limit=1_000_000)))
    assert len(traffic_pb2.ListTrafficResponse.FromString(data).listing.rows) == 50 * len(starts)


def matrix_of(server, **request):
    stub = routing_pb2_grpc.RoutingServiceStub(stock_channel(server))
    blocks = [reply.block for reply in stub.Matrix(routing_pb2.MatrixRequest(**request))]
    cells = [cell for block in blocks for cell in block.durations_milliseconds]
    return np.reshape(cells, (-1, len(blocks[0].targets))) / 1000


def test_a_matrix_without_targets_runs_from_the_sources_to_the_sources(server):
    there, back = server.client.route(TRIP).duration, server.client.route(TRIP[::-1]).duration
    assert matrix_of(server, sources=waypoints(TRIP)).tolist() == [[0, there], [back, 0]]


def test_an_empty_list_of_targets_in_python_gives_no_columns(server, router):
    for methods in (server.client, router):
        matrix = methods.matrix(TRIP, [])
        assert (matrix.durations.shape, len(matrix.sources), matrix.targets) == ((2, 0), 2, [])


def test_the_widest_matrix_fits_the_default_limit(server):
    table = matrix_of(server, sources=waypoints(TRIP * 15), targets=waypoints(TRIP * 10_000))
    assert table.shape == (30, 20_000)
    assert (table[-2:, -2:] == server.client.matrix(TRIP).durations).all()
