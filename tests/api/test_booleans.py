"""Python counts True as 1. A caller who gives it for a number has made a mistake."""

import itertools

import numpy as np
import pytest

from ridgeway import Graph, InputError
from ridgeway_client import Client
from ridgeway_server.demo.town import TRIP

START, END = TRIP

CALLS = {
    "vehicle.max_speed": lambda api, x: api.route(TRIP, vehicle={"max_speed": x}),
    "cost.per_km": lambda api, x: api.route(TRIP, cost={"per_km": x}),
    "avoid": lambda api, x: api.route(TRIP, avoid=[x]),
    "min_revision": lambda api, x: api.status(min_revision=x),
    "waypoints": lambda api, x: api.route([START, (x, 41.1)]),
    "sources": lambda api, x: api.matrix(np.full((2, 2), x)),
    "point": lambda api, x: api.nearest((-8.6, x)),
    "snap_radius": lambda api, x: api.route(TRIP, snap_radius=[500, x]),
    "headings": lambda api, x: api.route(TRIP, headings=[(90, x), None]),
    "heading": lambda api, x: api.nearest(START, heading=x),
    "limit": lambda api, x: api.nearest(START, limit=x),
    "durations": lambda api, x: api.isochrone(START, durations=[60, x]),
    "way_id": lambda api, x: api.explain(x),
    "seats": lambda api, x: api.add_offer("one", START, END, seats=x),
    "max_detour": lambda api, x: api.add_offer("one", START, END, max_detour=x),
    "earliest": lambda api, x: api.match_ride(START, END, earliest=x),
}


@pytest.mark.parametrize("field", CALLS)
def test_a_boolean_is_no_number(router, server, field):
    for api, truth in itertools.product([router, server.client], [True, False, np.True_]):
        with pytest.raises(InputError) as refusal:
            CALLS[field](api, truth)
        assert refusal.value.field == field
        assert "earth" not in str(refusal.value) and "no road" not in str(refusal.value)


@pytest.mark.parametrize(
    "feed",
    [
        [{"way": 2, "speed": np.True_}],
        {"way": [2, 3], "speed": [30, True]},
        {"way": [2, True], "speed": [30, 30]},
        {"way": [2], "factor": np.array([True])},
    ],
)
def test_a_boolean_is_no_number_in_a_feed(server, feed):
    with pytest.raises(InputError, match="is 'True', but must be"):
        server.client.push_traffic(feed)


def test_a_boolean_is_no_node_or_weight_of_a_graph():
    graph = Graph([0, 1], [1, 2])
    with pytest.raises(InputError, match="target must be a whole number"):
        graph.customize([5, 7]).distance(0, True)
    with pytest.raises(InputError, match="weights must hold whole numbers"):
        graph.customize([5, True])


def test_a_boolean_is_no_corner_of_an_area_and_no_timeout(router):
    with pytest.raises(InputError, match="true or false in place of a number"):
        router.route(TRIP, avoid={"type": "Polygon", "coordinates": [[START, END, (True, 41)]]})
    with pytest.raises(InputError, match="timeout must be"):
        Client("127.0.0.1:1", timeout=True)


def test_flags_still_take_numbers_and_alternatives_a_boolean(server):
    route = server.client.route
    assert route(TRIP, steps=1, vehicle={"hazmat": 1}).legs[0].steps
    assert route(TRIP, alternatives=True) == route(TRIP, alternatives=1)
    assert route(TRIP, alternatives=False).alternatives == []
