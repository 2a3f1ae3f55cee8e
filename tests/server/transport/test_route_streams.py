import itertools
import queue
import signal
import time

import grpc
import pytest

from ridgeway import (
    AccessError,
    InputError,
    LimitError,
    NotFoundError,
    RidgewayError,
    UnavailableError,
)
from ridgeway_api.v1 import routing_pb2, routing_pb2_grpc
from ridgeway_client import Client
from ridgeway_server.demo.town import TRIP, way_id
from support.nats_servers import Nats
from support.oracle import random_points
from support.servers import Server, eventually, linux, pause, stock_channel, waypoints

BRIDGES = [{"way": way, "closed": True} for way in (2, 3, 4)]


@pytest.fixture(params=["router", "client"])
def api(request):
    if request.param == "router":
        return request.getfixturevalue("router")
    return request.getfixturevalue("server").client


class Conversation:
    """A stream whose next trip is given only once the last has its route."""

    def __init__(self, api, **options):
        self._trips = queue.SimpleQueue()
        self.routes = api.stream_routes(iter(self._trips.get, None), **options)

    def ask(self, trip=TRIP):
        self._trips.put(trip)
        return next(self.routes)


@pytest.mark.parametrize(
    "options",
    [{}, {"steps": True, "annotations": True, "alternatives": 1}, {"vehicle": {"height": 3}}],
)
def test_a_stream_gives_what_single_calls_give(api, router, options):
    trips = random_points(router, 600, seed=1).reshape(-1, 2, 2)
    expected = [api.route(trip, "truck", **options) for trip in trips]
    assert list(api.stream_routes(trips, "truck", **options)) == expected


def test_a_bad_trip_gets_its_error_and_the_stream_goes_on(api):
    bad = [TRIP[:1], "no trip", [TRIP[0], (200, 0)], [TRIP[0], (0, 0)], TRIP * 2501, None]
    results = list(api.stream_routes([one for trip in bad for one in (trip, TRIP)]))
    assert results[1::2] == [api.route(TRIP)] * len(bad)
    for trip, error in zip(bad, results[::2], strict=True):
        with pytest.raises((InputError, LimitError)) as raised:
            api.route(trip)
        assert (str(error), error.field) == (str(raised.value), raised.value.field)


def test_via_points_with_alternatives_spoil_only_their_trip(api):
    error, route = api.stream_routes([TRIP * 2, TRIP], alternatives=1)
    assert error.field == "alternatives" and route.distance > 0


def test_what_concerns_all_trips_is_raised(api):
    with pytest.raises(NotFoundError, match="bike"):
        next(api.stream_routes([TRIP], "bike"))
    with pytest.raises(InputError, match="hieght"):
        next(api.stream_routes([TRIP], vehicle={"hieght": 3}))
    with pytest.raises(InputError, match="iterable"):
        api.stream_routes(7)
    with pytest.raises(UnavailableError, match="revision"):
        next(api.stream_routes([TRIP], min_revision=10**9))


def test_an_empty_stream(api):
    assert list(api.stream_routes([])) == []


def test_each_route_is_of_the_revision_of_its_moment(api):
    stream = Conversation(api)
    assert way_id("Old Bridge") in stream.ask().way_ids
    revision = api.push_traffic(BRIDGES[:1]).revision
    route = stream.ask()
    assert route.revision == revision and way_id("Old Bridge") not in route.way_ids
    api.push_traffic(BRIDGES)
    assert stream.ask() is None


def test_endless_trips_are_read_only_a_little_ahead(api):
    counter = itertools.count()
    routes = api.stream_routes(TRIP for _ in counter)
    assert all(itertools.islice(routes, 1000))
    time.sleep(0.2)
    assert next(counter) < 1300


def test_an_error_of_the_trips_source_comes_after_their_routes(api):
    def trips():
        yield from [TRIP] * 3
        raise KeyError("the source")

    routes = api.stream_routes(trips())
    assert all(itertools.islice(routes, 3))
    with pytest.raises(KeyError, match="the source"):
        next(routes)


def test_generated_stubs_can_stream(server):
    good, bad = {"waypoints": waypoints(TRIP)}, {"waypoints": waypoints(TRIP), "profile": "bike"}
    with stock_channel(server) as channel:
        stream = routing_pb2_grpc.RoutingServiceStub(channel).StreamRoutes
        messages = [routing_pb2.StreamRoutesRequest(requests=r) for r in ([bad, good], [], [good])]
        refused, *found = (one for reply in stream(iter(messages)) for one in reply.results)
        assert (refused.error.code, refused.error.field) == (5, "profile")
        distance = server.client.route(TRIP).distance
        assert [one.route.distance_metres for one in found] == [distance] * 2
        with pytest.raises(grpc.RpcError, match="the limit is 1,000"):
            next(stream(iter([routing_pb2.StreamRoutesRequest(requests=[good] * 1001)])))
        raw = channel.stream_stream("/ridgeway.v1.RoutingService/StreamRoutes")
        with pytest.raises(grpc.RpcError, match="no StreamRoutesRequest"):
            next(raw(iter([b"\xff"])))


def test_streams_need_the_token_and_have_places_of_their_own(demo_map):
    with Server(demo_map, "--query-token", "secret", "--max-calls", 2) as server:
        with pytest.raises(AccessError):
            next(server.client.stream_routes([TRIP]))
        client = Client(server.address, token="secret")
        first = Conversation(client)
        assert first.ask()
        with pytest.raises(LimitError, match="route streams"):
            Conversation(client).ask()
        assert client.route(TRIP) and client.matrix(TRIP)
        first.routes.close()

        def has_room():
            try:
                return list(client.stream_routes([TRIP]))
            except RidgewayError:
                return False

        eventually(has_room)


def test_a_stream_outlives_the_servers_patience(demo_map):
    with Server(demo_map, "--idle-timeout", 0.1) as server:
        stream = Conversation(server.client)
        before = stream.ask()
        time.sleep(3.5)
        assert stream.ask() == before


def test_an_idle_stream_does_not_delay_sigterm(demo_map):
    with Server(demo_map) as server:
        stream = Conversation(server.client)
        assert stream.ask()
        server.process.terminate()
        assert server.process.wait(5) == 0
        with pytest.raises(UnavailableError):
            stream.ask()


@linux
def test_the_timeout_holds_for_each_route(demo_map):
    with Server(demo_map) as server:
        stream = Conversation(Client(server.address, timeout=2))
        assert stream.ask()
        time.sleep(2.5)
        assert stream.ask()
        pause(server.process)
        try:
            with pytest.raises(UnavailableError, match="within 2 s"):
                stream.ask()
        finally:
            server.process.send_signal(signal.SIGCONT)


def test_streams_move_to_another_replica_and_lose_no_trip(demo_map, router, tmp_path):
    trips = random_points(router, 4000, seed=2).reshape(-1, 2, 2)
    expected = [route and route.node_ids for route in router.batch_route(trips)]
    with (
        Nats(tmp_path) as nats,
        Server(demo_map, "--cluster", nats.url) as first,
        Server(demo_map, "--cluster", nats.url) as second,
    ):
        client = Client([first.address, second.address], timeout=60)
        eventually(lambda: all(client.status() for _ in range(4)))
        found = []
        for index, routes in enumerate(
            zip(*(client.stream_routes(trips) for _ in range(2)), strict=True)
        ):
            found.append([route and route.node_ids for route in routes])
            if index == 500:
                first.process.kill()
    assert found == [[nodes, nodes] for nodes in expected]
