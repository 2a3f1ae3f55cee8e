"""`round_trip`, and the `scenic` example."""

import itertools
import math

import pytest

from ridgeway import InputError, LimitError, NotFoundError, Router
from ridgeway.profile.language.library import example_profiles
from ridgeway_api.errors import EXAMPLE_PROFILES
from ridgeway_server.demo.town import TRIP
from support import data
from support.oracle import random_points


def check(route, distance=None, duration=None):
    """Check a loop by its line alone."""
    assert route.geometry[0] == route.geometry[-1] == route.places[0].location
    scale, length, repeated, seen = math.cos(math.radians(route.geometry[0][1])), 0, 0, set()
    for a, b in itertools.pairwise(route.geometry):
        metres = math.hypot((a[0] - b[0]) * scale, a[1] - b[1]) * 111_195
        length, repeated = length + metres, repeated + metres * (frozenset((a, b)) in seen)
        seen.add(frozenset((a, b)))
    assert route.distance == pytest.approx(length, rel=0.002)
    assert (length / distance if distance else route.duration / duration) == pytest.approx(1, 0.1)
    assert repeated < length / 10


@pytest.mark.parametrize("goal", [{"distance": 3000}, {"distance": 8000}, {"duration": 900}])
def test_a_loop_meets_its_goal_and_differs_by_seed(router, goal):
    loops = [router.round_trip(TRIP[0], seed=seed, **goal) for seed in (0, 1, -2, 0)]
    for loop in loops:
        check(loop, **goal)
    assert len({tuple(loop.node_ids) for loop in loops}) == 3
    assert loops[0] == loops[3]


def test_a_loop_is_one_leg_that_takes_as_long_as_its_roads(router):
    loop = router.round_trip(TRIP[0], "truck", distance=5000, steps=True, annotations=True)
    (leg,) = loop.legs
    assert [step.maneuver for step in leg.steps].count("arrive") == 1
    assert sum(step.duration for step in leg.steps) == pytest.approx(loop.duration)
    middles = [((a + c) / 2, (b + d) / 2) for (a, b), (c, d) in itertools.pairwise(loop.geometry)]
    retraced = router.route([TRIP[0], *middles, TRIP[0]], "truck", snap_to_any=True)
    assert (retraced.node_ids, retraced.duration) == (loop.node_ids, loop.duration)


SPURS = """
    s
    |
a-o-b---c--t
|       |
f---e---d
|   |   |
g---h---i
"""


def test_a_loop_keeps_out_of_dead_ends_and_private_roads(town):
    ways = {"aobcd": {}, "def": {}, "fa": {}, "bs": {}, "ct": {}, "fghid": {"access": "private"}}
    roads = town(SPURS, ways, column=100, row=200)
    for seed in range(3):
        loop = roads.router.round_trip(roads.places["o"], distance=2500, seed=seed)
        assert roads.spell(loop) in ("obcdefao", "oafedcbo")
    roads = town(SPURS, {"aobcdefa": {}, "fghid": {"access": "private"}}, column=100, row=200)
    with pytest.raises(InputError, match=r"of 3,200 m .* nearest has 2,400 m and repeats 0%"):
        roads.router.round_trip(roads.places["o"], distance=3200)


def test_a_ring_without_junctions_is_a_loop_and_a_line_is_none(town):
    roads = town(SPURS, {"aobcdefa": {}}, column=100, row=200)
    check(roads.router.round_trip(roads.places["o"], distance=2400), 2400)
    roads = town(SPURS, {"aobct": {}}, column=100, row=200)
    with pytest.raises(InputError, match="no loop of 2,000 m was found"):
        roads.router.round_trip(roads.places["o"], distance=2000)


@pytest.mark.parametrize("closed", ["bos", "ab"], ids=["its own road", "the road beyond"])
def test_the_error_names_what_cuts_a_start_off(town, closed):
    drawing = """
        s-o-b---a---c
                |   |
                e---d
        """
    ways = {"bos": {}, "ab": {"maxheight": "3"}, "acdea": {}}
    roads = town(drawing, ways, column=100, row=200)
    with pytest.raises(InputError, match=rf"Few roads .* {roads.ways['ab']} .*maxheight"):
        roads.router.round_trip(roads.places["o"], "truck", distance=1600, snap_to_any=True)
    roads.router.push_traffic([{"way": roads.ways[closed], "closed": True}])
    with pytest.raises(InputError, match=rf"way {roads.ways[closed]} is closed by live traffic"):
        roads.router.round_trip(roads.places["o"], distance=1600)


@pytest.mark.parametrize(
    ("goal", "error", "words"),
    [
        ({}, InputError, "either a distance or a duration"),
        ({"distance": 9, "duration": 9}, InputError, "either"),
        ({"distance": 0}, InputError, "distance must be metres above 0"),
        ({"duration": math.nan}, InputError, "duration must be"),
        ({"distance": 2e6}, LimitError, "the limit is 1,000,000"),
        ({"distance": 900, "seed": 0.5}, InputError, "seed must be"),
    ],
)
def test_a_mistake_is_named(town, goal, error, words):
    roads = town(SPURS, {"aob": {}})
    with pytest.raises(error, match=words):
        roads.router.round_trip(roads.places["o"], **goal)


@pytest.mark.slow
def test_loops_on_a_real_map():
    router = Router.open(data.real("osm/porto.osm.pbf"))
    router.deploy("scenic")
    for seed, start in enumerate(random_points(router, 6, 1)):
        check(router.round_trip(start, "scenic", distance=30_000, seed=seed), 30_000)
        loop = router.round_trip(start, "truck", duration=3600, vehicle={"height": 3})
        check(loop, duration=3600)


VALLEY = """
    c-----------d
a---b-----------e---f
     g i k m o q
      h j l n p
"""


@pytest.mark.parametrize(
    ("ways", "expected"),
    [
        ({"bcde": {"highway": "primary", "scenic": "yes"}}, "abcdef"),
        ({"bcde": {"highway": "tertiary", "maxspeed": "60"}}, "abcdef"),
        ({"bghijklmnopqe": {"highway": "primary"}}, "abghijklmnopqef"),
    ],
    ids=["scenic", "quiet", "winding"],
)
def test_the_scenic_profile_leaves_the_main_road(town, ways, expected):
    roads = town(VALLEY, {"abef": {"highway": "primary"}} | ways, column=60, row=30)
    roads.router.deploy("scenic")
    assert (roads.route("af"), roads.route("af", profile="scenic")) == ("abef", expected)


def test_an_example_is_not_served_until_it_is_deployed(router):
    assert tuple(example_profiles()) == EXAMPLE_PROFILES
    assert "scenic" not in router.status().profiles
    with pytest.raises(NotFoundError, match="ridgeway profile deploy scenic"):
        router.route(TRIP, "scenic")
    deployed = router.deploy("scenic")
    assert (deployed.extends, deployed.warnings) == ("car", [])
