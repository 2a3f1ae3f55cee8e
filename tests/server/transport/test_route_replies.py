"""The kernel that encodes routes, against the general codec."""

import pytest

from ridgeway_api.options import Options
from ridgeway_api.requests import BatchRouteRequest, RouteRequest, Trip
from ridgeway_api.v1 import route_pb2, routing_pb2
from ridgeway_api.waypoints import read_waypoints
from ridgeway_api.wire.calls import CALLS
from ridgeway_server.transport.grpc import route_replies
from support.oracle import random_points


def assert_encoded_alike(engine, trips, profile="car"):
    tables = [read_waypoints(trip, "waypoints", 1000) for trip in trips]
    cases = [
        (route_replies.answer_route, routing_pb2.RouteResponse, RouteRequest(t, profile, Options()))
        for t in tables
    ]
    batch = BatchRouteRequest([*map(Trip, tables)], profile, Options())
    cases.append((route_replies.answer_batch, routing_pb2.BatchRouteResponse, batch))
    for answer, message, request in cases:
        expected = CALLS[type(request)].write_answer(engine.answer(request))
        assert message.FromString(answer(engine, request)) == message.FromString(expected)


@pytest.mark.parametrize("profile", ["car", "truck", "distance"])
def test_trips_of_any_length(router, profile):
    counts = [2] * 100 + [3, 5, 127, 128, 129, 2, 3000]
    trips = [random_points(router, n, seed, profile) for seed, n in enumerate(counts)]
    assert_encoded_alike(router._engine, trips, profile)


def test_long_names_and_trips_without_a_route_or_a_length(town):
    roads = town("a-b-c   d-e", ways={"abc": {"name": "道" * 300}, "de": {}})
    roads.router.push_traffic([roads.pair("cb", closed=True)])
    assert_encoded_alike(roads.router._engine, [*map(roads.at, ["ac", "ca", "aa", "abc", "ed"])])


def test_no_field_is_new_to_the_kernel():
    """A field that is added here must be written by the kernel, or be left to the codec."""
    kinds = route_pb2.Route, route_pb2.Leg
    places = route_pb2.Route.DESCRIPTOR.fields_by_name["places"].message_type
    assert [len(kind.DESCRIPTOR.fields) for kind in kinds] + [len(places.fields)] == [14, 5, 7]
