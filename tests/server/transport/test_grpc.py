import dataclasses
import inspect
import threading

import grpc
import numpy as np
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)

from ridgeway import InputError, NotFoundError, Router, UnavailableError
from ridgeway_api.v1 import routing_pb2, routing_pb2_grpc, traffic_pb2, traffic_pb2_grpc
from ridgeway_client import Client
from ridgeway_server.cli.tour import VAN
from ridgeway_server.demo.town import TRIP, way_id
from support.servers import Server, free_port

BRIDGE = way_id("Old Bridge")
CLOSURE = {"rows": [{"way": BRIDGE, "closed": True}]}


def test_client_and_router_have_the_same_methods():
    for name in {name for name in dir(Router) if name[0] != "_"} - {"open"}:
        assert inspect.signature(getattr(Client, name)) == inspect.signature(getattr(Router, name))


def test_client_and_router_give_the_same_results(router, demo_map):
    nodes = router.route(TRIP).node_ids
    speeds = {"from_node": nodes[:-1], "to_node": nodes[1:], "speed": [9.5] * len(nodes[1:])}
    rows = [{"way": BRIDGE, "direction": "forward", "factor": 0.5}, {"way": "x"}, {"way": 10**12}]

    def session(api):
        return [
            *(api.route(TRIP, profile, headings=[(270, 80), None]) for profile in ("car", "truck")),
            api.push_traffic(speeds, source="probes"),
            api.push_traffic(rows, skip_bad_rows=True),
            api.push_traffic(b"1,2,3\n", dry_run=True),
            api.batch_route([TRIP, TRIP[::-1]], "car-basic", snap_radius=50),
            api.list_traffic(),
            api.explain(BRIDGE, "truck"),
            api.clear_traffic([]),
            api.clear_traffic([{"way": BRIDGE}]),
            api.clear_traffic(source="probes"),
            api.check_profile(VAN),
            api.deploy(VAN),
            api.deploy(VAN + "traffic: false"),
            api.rollback_profile("van"),
            api.list_profiles(),
            api.remove_profile("van"),
            api.add_offer("one", *TRIP, earliest="2099-01-01T08:00Z", seats=2),
            api.list_offers(min_revision=1),
            api.match_ride(*TRIP, min_revision=1),
            api.remove_offer("one"),
            api.nearest(TRIP[0], limit=3),
            api.isochrone(TRIP[0], durations=np.array(60)),
            api.tradeoffs(TRIP),
            api.status(),
            api.push_traffic([{"way": way, "closed": True} for way in (2, 3, 4)]),
            api.route(TRIP),
            api.batch_route([TRIP]),
        ]

    with Server(demo_map) as server, server.client, router:
        for remote, local in zip(session(server.client), session(router), strict=True):
            assert remote == local


def test_the_next_query_sees_a_jam(server):
    before = server.client.route(TRIP)
    middle = len(before.node_ids) // 2
    first, second = before.node_ids[middle : middle + 2]
    report = server.client.push_traffic([{"from_node": first, "to_node": second, "speed": 0.1}])
    after = server.client.route(TRIP)
    assert (report.matched, after.revision) == (1, report.revision)
    assert after.node_ids != before.node_ids


def test_a_profile_is_deployed_and_changed_while_serving(server):
    server.client.deploy(VAN)
    assert BRIDGE not in server.client.route(TRIP, "van").way_ids
    server.client.deploy(VAN.replace("3.4", "2.4"))
    assert BRIDGE in server.client.route(TRIP, "van").way_ids


def test_generated_stubs_get_routes_and_status_codes(server):
    with grpc.insecure_channel(server.address) as channel:
        stub = routing_pb2_grpc.RoutingServiceStub(channel)
        points = [{"lon": lon, "lat": lat} for lon, lat in TRIP]
        reply = stub.Route(routing_pb2.RouteRequest(waypoints=points))
        assert reply.route.distance_metres == server.client.route(TRIP).distance
        with pytest.raises(grpc.RpcError) as caught:
            stub.Route(routing_pb2.RouteRequest(waypoints=points, profile="bike"))
        assert caught.value.code() == grpc.StatusCode.NOT_FOUND
        assert dict(caught.value.trailing_metadata()) == {"ridgeway-field": "profile"}
        with pytest.raises(grpc.RpcError) as caught:
            channel.unary_unary("/ridgeway.v1.RoutingService/Route")(b"\xff\xff")
        assert caught.value.code() == grpc.StatusCode.INVALID_ARGUMENT


def test_client_errors_are_ridgeway_errors_with_a_code(server):
    with pytest.raises(NotFoundError) as caught:
        server.client.route(TRIP, "bike")
    assert caught.value.code() == grpc.StatusCode.NOT_FOUND
    with pytest.raises(InputError, match="cut short"):
        server.client.deploy("name: x\n" + "".join(f"é{n}: 1\n" for n in range(900)))
    with pytest.raises(UnavailableError, match=r"no server answers at 127\.0\.0\.1"):
        Client(f"127.0.0.1:{free_port()}").status()


def test_health_and_reflection(server):
    with grpc.insecure_channel(server.address) as channel:
        health = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest())
        assert health.status == health.SERVING
        database = ProtoReflectionDescriptorDatabase(channel)
        assert "ridgeway.v1.TrafficService" in database.get_services()
        assert database.FindFileContainingSymbol("ridgeway.v1.RoutingService").service


def test_a_stream_marks_all_messages_but_the_last(server):
    with grpc.insecure_channel(server.address) as channel:

        def push(*marks):
            parts = (traffic_pb2.PushTrafficRequest(feed=CLOSURE, more=more) for more in marks)
            return traffic_pb2_grpc.TrafficServiceStub(channel).PushTraffic(parts).report.matched

        for marks in ([], [True], [False, False]):
            with pytest.raises(grpc.RpcError, match="INVALID_ARGUMENT"):
                push(*marks)
        assert server.client.list_traffic().rows == []
        assert push(True, False) == 2


def test_a_large_feed_travels_in_parts(server):
    rows = {"from_node": range(1, 50_001), "to_node": range(2, 50_002), "speed": [9] * 50_000}
    text = "".join(f"{n},{n + 1},9,,{'x' * 40}\n" for n in rows["from_node"]).encode()
    packed, as_file = (server.client.push_traffic(feed) for feed in (rows, text))
    assert packed.matched + packed.unmatched == 50_000
    assert (as_file.matched, as_file.unmatched) == (packed.matched, packed.unmatched)


def test_a_route_of_many_legs_arrives_whole(server, router):
    waypoints = list(TRIP) * 126
    remote, local = (api.route(waypoints, steps=True) for api in (server.client, router))
    assert len(remote.legs) == 251
    assert remote == dataclasses.replace(local, revision=remote.revision)


def test_a_stream_that_is_cut_off_applies_nothing(server):
    def parts(sent, cancelled):
        yield traffic_pb2.PushTrafficRequest(feed=CLOSURE, more=True)
        sent.set()
        cancelled.wait(10)

    with grpc.insecure_channel(server.address) as channel:
        for _ in range(200):
            sent, cancelled = threading.Event(), threading.Event()
            call = traffic_pb2_grpc.TrafficServiceStub(channel).PushTraffic.future(
                parts(sent, cancelled)
            )
            assert sent.wait(10)
            server.client.status()
            call.cancel()
            cancelled.set()
    assert server.client.list_traffic().rows == []
