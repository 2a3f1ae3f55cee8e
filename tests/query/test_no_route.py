"""A trip without a route names the waypoint that is cut off, and the cause."""

import pytest

from benchmarks import osrm
from ridgeway_server.demo.town import TRIP
from support.browser import open_page
from support.servers import Server, fetch

# The street `cd` hangs on a block by the way `bc` alone.
SPUR = """
    p---q
    |   |
    a---b---c---1---d
"""


def spur(town, tags=None, **details):
    ways = {"ab": {}, "bqpa": {}, "bc": {"name": "Mill Lane"} | (tags or {}), "cd": {}}
    return town(SPUR, ways=ways, **details)


def reason(roads, trip, profile="car", **options):
    assert roads.trip(trip, profile, **options) is None
    return roads.router.why_no_route(roads.at(trip), profile, **options)


def waypoint(roads, index, letter):
    return "waypoint {} ({:.7g}, {:.7g})".format(index, *roads.places[letter])


@pytest.mark.parametrize(
    ("tags", "profile", "cause"),
    [
        ({"maxheight": "3.2"}, "truck", "closed by maxheight=3.2"),
        ({"hgv": "no"}, "truck", "closed by hgv=no"),
        ({"motor_vehicle": "no"}, "car-basic", "closed by motor_vehicle=no"),
        ({"oneway": "-1"}, "car", "one-way by oneway=-1"),
    ],
    ids=str,
)
def test_the_tag_that_cuts_a_waypoint_off(town, tags, profile, cause):
    roads = spur(town, tags)
    assert reason(roads, "pa1", profile, snap_to_any=True) == (
        f"{waypoint(roads, 2, '1')} cannot be reached: "
        f"way {roads.ways['bc']} (Mill Lane) is {cause}"
    )


def test_a_start_that_cannot_be_left(town):
    roads = spur(town, {"oneway": "yes"})
    words = reason(roads, "1p", snap_to_any=True)
    assert words.startswith(f"{waypoint(roads, 0, '1')} cannot be left: way {roads.ways['bc']}")


def test_the_requests_own_size_and_avoidance(town):
    roads = spur(town, {"maxweight": "2"})
    assert "closed by maxweight=2" in reason(roads, "p1", vehicle={"weight": 3}, snap_to_any=True)
    assert "request avoids" in reason(roads, "p1", avoid=[roads.ways["bc"]], snap_to_any=True)


def test_a_barrier(town):
    roads = spur(town, nodes={"c": {"barrier": "bollard"}})
    assert "barrier=bollard" in reason(roads, "p1", snap_to_any=True)


@pytest.mark.parametrize("way", ["bc", "cd"])
def test_a_live_closure(town, way):
    roads = spur(town)
    roads.router.push_traffic([{"way": roads.ways[way], "closed": True}])
    assert f"way {roads.ways[way]} " in reason(roads, "p1", snap_radius=10)
    assert reason(roads, "p1", snap_radius=10).endswith("is closed by live traffic")


def test_a_turn_restriction(town):
    bans = [("ab bqpa", "b", "bc", "no_entry")]
    assert "relation 1 bans a turn" in reason(spur(town, relations=bans), "p1", snap_to_any=True)


def test_an_island(town):
    roads = town(SPUR, ways={"ab": {}, "bqpa": {}, "cd": {}})
    assert reason(roads, "p1", snap_to_any=True) == (
        f"{waypoint(roads, 1, '1')} cannot be reached: no road joins it to the other points"
    )


def test_there_is_no_reason_where_there_is_a_route(router, server):
    assert router.why_no_route(TRIP) == server.client.why_no_route(TRIP) == ""


def test_the_command_line_http_and_the_page_give_the_reason(town, compiled_kernels):
    roads = town("a-----------b-c-----------d", ways={"ab": {}, "bc": {"name": "<i>"}, "cd": {}})
    cause = f"way {roads.ways['bc']} (<i>) is closed by live traffic"
    with Server(roads.path, "--http", "127.0.0.1:0") as server:
        server.client.push_traffic([{"way": roads.ways["bc"], "closed": True}])
        assert server.client.route(roads.at("ad")) is None
        printed = server.run("route", *osrm.coordinates(roads.at("ad")).split(";")).stdout
        assert printed.startswith("No route for car.\nWaypoint ")
        assert cause in printed
        status, reply = fetch(server, f"/route/v1/car/{osrm.coordinates(roads.at('ad'))}")
        assert (status, reply["code"], cause in reply["message"]) == (400, "NoRoute", True)
        with open_page(server) as page:
            page.wait_for("#no-route", cause)
