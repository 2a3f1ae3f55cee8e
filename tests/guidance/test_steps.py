"""A step stands where a driver has a choice that is not obvious, and nowhere else."""

import itertools

import pytest

from ridgeway import Router
from support.data import real

ONEWAY = {"oneway": "yes"}
MOTORWAY, RAMP = {"highway": "motorway"}, {"highway": "motorway_link"} | ONEWAY
BRITAIN, JAPAN = (-2.99, 51.58), (139.7, 35.68)
CROSS = """
        n

    w---x---e

        s
"""


def steps_of(route):
    return [step for leg in route.legs for step in leg.steps]


def told(roads, trip, **options):
    """The instructions between departure and arrival."""
    return [step.instruction for step in steps_of(roads.trip(trip, steps=True, **options))[1:-1]]


def maneuvers(roads, trip, **options):
    steps = steps_of(roads.trip(trip, steps=True, **options))[1:-1]
    return [f"{step.maneuver} {step.direction}" for step in steps]


def named(*names, **tags):
    return {letters: {"name": name} | tags for letters, name in (n.split("=") for n in names)}


def test_a_crossroads(town):
    roads = town(CROSS, ways=named("sxn=Main", "wxe=Cross"))
    assert [told(roads, f"s{end}") for end in "nwe"] == [
        [],
        ["Turn left onto Cross"],
        ["Turn right onto Cross"],
    ]
    route = roads.trip("se", steps=True)
    assert [step.location for step in steps_of(route)] == [*map(pytest.approx, roads.at("sxe"))]
    assert steps_of(route)[0].instruction == "Head north on Main"


def test_a_corner_without_a_choice_has_no_step(town):
    assert told(town(CROSS, ways=named("sx=Main", "xe=Main")), "se") == []


def test_a_turn_onto_a_road_of_the_same_name_is_a_turn(town):
    roads = town(CROSS, ways=named("sxe=Main", "xn=Other", "xw=Third"))
    assert (maneuvers(roads, "se"), told(roads, "se")) == (["turn right"], ["Turn right onto Main"])


def test_the_end_of_a_road(town):
    roads = town(CROSS, ways=named("sx=Stem", "wxe=Top"))
    assert told(roads, "sw") == ["Turn left at the end of the road onto Top"]


def test_a_driveway_is_no_choice(town):
    drawing = """
        n   b

        x

        s
    """
    ways = named("sxb=Main") | {"xn": {"highway": "service", "service": "driveway"}}
    assert told(town(drawing, ways=ways), "sb") == []


SPLIT = """
    l     r




       x



       s
"""


@pytest.mark.parametrize("tags", [MOTORWAY, {"highway": "primary"}, {}], ids=str)
def test_a_road_that_splits_is_a_fork(town, tags):
    roads = town(SPLIT, ways={"sx": tags, "xl": tags, "xr": tags})
    assert [maneuvers(roads, trip) for trip in ("sl", "sr")] == [
        ["fork slight left"],
        ["fork slight right"],
    ]


EXIT = """
                          j

    a-------b-------c-------d-------e

                r       t
"""


def test_an_exit_has_its_number_and_signpost_and_the_motorway_goes_on_unsaid(town):
    signs = {"destination": "Basel;Bern", "destination:ref": "A 6"}
    arrows = {"turn:lanes": "through|through|through;slight_right|slight_right"}
    ways = {"ab": MOTORWAY | arrows, "bcde": MOTORWAY, "br": RAMP | signs}
    roads = town(EXIT, ways=ways, nodes={"b": {"highway": "motorway_junction", "ref": "12"}})
    assert told(roads, "ae") == []
    (step,) = steps_of(roads.trip("ar", steps=True))[1:-1]
    assert (step.maneuver, step.direction) == ("off ramp", "slight right")
    assert (step.exits, step.destinations) == ("12", "A 6: Basel, Bern")
    assert [lane.valid for lane in step.lanes] == [False, False, True, True]
    assert step.lanes[2].indications == ["straight", "slight right"]
    assert step.instruction == (
        "Take exit 12 on the right towards A 6: Basel, Bern, using the right 2 lanes"
    )


def test_a_ramp_may_have_its_own_exit_number(town):
    roads = town(EXIT, ways={"abcde": MOTORWAY, "br": RAMP | {"junction:ref": "7A;7B"}})
    assert steps_of(roads.trip("ar", steps=True))[1].exits == "7A; 7B"


@pytest.mark.parametrize(("ramp", "side"), [("td", "left"), ("rc", "left"), ("jd", "right")])
def test_a_ramp_merges_towards_the_motorway(town, ramp, side):
    drawing = """
                      j
        a-------b-------c-------d-------e
                r       t
    """
    roads = town(drawing, ways={"abcde": MOTORWAY | {"ref": "A 5;E 35"}, ramp: RAMP})
    (step,) = steps_of(roads.trip(ramp[0] + "e", steps=True))[1:-1]
    assert (step.maneuver, step.direction, step.ref) == ("merge", f"slight {side}", "A 5; E 35")
    assert step.instruction.startswith(f"Merge {side} onto A 5")


def test_the_way_onto_a_motorway(town):
    ways = {"sxn": {"highway": "primary"}, "xe": RAMP | {"destination": "Porto"}}
    assert told(town(CROSS, ways=ways), "se") == ["Take the ramp on the right towards Porto"]


def test_a_road_has_its_name_and_its_number(town):
    roads = town(CROSS, ways=named("sxn=Main") | named("wxe=High Road", ref="B 12"))
    assert told(roads, "se") == ["Turn right onto High Road (B 12)"]


def test_lanes_are_those_of_the_direction_driven(town):
    arrows = {"turn:lanes:forward": "left|through;right", "turn:lanes:backward": "right|right"}
    roads = town(CROSS, ways={"sx": arrows, "xn": {}, "wxe": {}})
    assert told(roads, "sw") == ["Turn left, using the left lane"]
    assert told(roads, "se") == ["Turn right, using the right lane"]


DUAL = """
              n

    w---------p---------q
    a---------b---------e

              s
"""


@pytest.fixture
def dual(town):
    """A street of two carriageways, 20 m apart, and one that crosses it."""
    drawing = DUAL.replace("\n\n", "\n\n\n\n\n")
    ways = named("qpw=Avenue", "abe=Avenue", **ONEWAY) | named("sbpn=Cross")
    return town(drawing, ways=ways, row=20)


def test_a_dual_carriageway_is_one_junction(dual):
    assert told(dual, "sn") == []
    assert told(dual, "sw") == ["Turn left onto Avenue"]
    assert told(dual, "an") == ["Turn left onto Cross"]
    assert told(dual, "aw") == ["Turn round onto Avenue"]


def test_a_staggered_junction_is_crossed_without_a_step(town):
    drawing = """
                     n


        w-----------ab-----------e


                    s
    """
    ways = named("sa=Lane", "bn=Lane", "wabe=Main")
    assert told(town(drawing, ways=ways, column=8), "sn") == []
    assert len(told(town(drawing, ways=ways, column=40), "sn")) == 2


def test_a_slip_lane_is_one_turn(town):
    drawing = """
          n

        w-x-c-----e
          |
          b

          s
    """
    ways = named("sbxn=Main", "wxce=Cross", highway="primary")
    ways["bc"] = {"highway": "primary_link"} | ONEWAY
    roads = town(drawing, ways=ways, relations=[("sbxn", "x", "wxce", "no_right_turn")], row=25)
    assert (roads.route("se"), told(roads, "se")) == ("sbce", ["Turn right onto Cross"])


@pytest.mark.parametrize(
    ("middle", "last", "expected"),
    [
        ("", "Main Street", []),
        ("Main Street", "Main Street North", []),
        ("Main Street (Bypass)", "Main Street", []),
        ("Old Bridge", "Main Street", []),
        ("", "Church Road", ["Continue onto Church Road"]),
        ("Church Road", "Church Road", ["Continue onto Church Road"]),
    ],
)
def test_only_a_lasting_new_name_has_a_step(town, middle, last, expected):
    ways = named("ab=Main Street", f"cd={last}") | {"bc": {"name": middle} if middle else {}}
    assert told(town("a--------bc--------d", ways=ways), "ad") == expected


def test_two_nodes_at_one_position_make_no_turn_and_no_step(town):
    ways = named("sx=Main", "xy=Main", "yn=Main", "wx=West", "ye=East")
    roads = town(CROSS, ways=ways, same={"y": "x"})
    assert told(roads, "sn") == []
    assert roads.trip("sn").duration == roads.trip("sn", "car-basic").duration
    assert told(roads, "se") == ["Turn right onto East"]


def test_a_ferry(town):
    ways = {"ab": {}, "bc": {"route": "ferry", "name": "Sound"}, "cd": {}}
    steps = steps_of(town("a---b-------c---d", ways=ways).trip("ad", steps=True))
    assert [step.mode for step in steps] == ["driving", "ferry", "driving", "driving"]
    assert steps[1].instruction == "Take the ferry onto Sound"


RING = """
            n

            q
          3   2
    w---p       r---e
          4   1
            t

            s
"""
ROUNDABOUT = {"t1r2q3p4t": {"junction": "roundabout"}}
ROUNDABOUT |= named("st=South", "re=East", "qn=North", "pw=West")


def exits(roads, trip, **options):
    return [step.exit for step in steps_of(roads.trip(trip, steps=True, **options)) if step.exit]


def test_the_exits_of_a_roundabout(town):
    roads = town(RING, ways=ROUNDABOUT)
    assert [exits(roads, f"s{end}") for end in "enw"] == [[1], [2], [3]]
    assert told(roads, "sn") == ["At the roundabout, take exit 2 onto North"]


@pytest.mark.parametrize(
    ("tags", "number"),
    [
        ({"hgv": "no"}, 2),
        ({"access": "private"}, 2),
        ({"oneway": "-1"}, 1),
        ({"highway": "service"}, 1),
    ],
    ids=str,
)
def test_exits_count_as_a_driver_sees_them(town, tags, number):
    assert exits(town(RING, ways=ROUNDABOUT | {"re": tags}), "sn", profile="truck") == [number]


def test_an_exit_at_the_node_of_entry_is_the_first(town):
    roads = town(RING + "                    z", ways=ROUNDABOUT | {"tz": ONEWAY})
    assert [exits(roads, trip) for trip in ("sz", "se", "sn")] == [[1], [2], [3]]


def test_exits_count_from_a_start_or_a_via_point_on_the_roundabout(town):
    roads = town(RING, ways=ROUNDABOUT)
    assert told(roads, "2w") == ["Leave the roundabout by exit 2 onto West"]
    first, second = roads.trip("s2w", steps=True).legs
    assert first.steps[1].instruction == "Enter the roundabout"
    assert second.steps[1].exit == 2


def test_a_roundabout_with_a_name_is_a_rotary(town):
    ring = {"t1r2q3p4t": {"junction": "circular", "oneway": "yes", "name": "Star Circus"}}
    step = steps_of(town(RING, ways=ROUNDABOUT | ring).trip("sn", steps=True))[1]
    assert (step.maneuver, step.rotary_name) == ("rotary", "Star Circus")
    assert step.instruction == "At Star Circus, take exit 2 onto North"


@pytest.mark.parametrize(
    "tags", [{"junction": "circular"}, {"junction": "roundabout", "oneway": "no"}], ids=str
)
def test_exits_are_not_counted_on_a_gyratory_or_a_two_way_ring(town, tags):
    roads = town(RING, ways=ROUNDABOUT | {"t1r2q3p4t": tags})
    assert (exits(roads, "se"), told(roads, "se")[-1].endswith("onto East")) == ([], True)


def test_a_road_through_the_middle_of_a_roundabout_has_no_exits(town):
    assert told(town(RING, ways=ROUNDABOUT | named("pr=West", "re=West")), "we") == []


def test_a_motorway_that_ends_in_another_merges(town):
    ways = {"bcde": MOTORWAY | {"ref": "A 1"}, "rc": MOTORWAY | {"ref": "A 2"}}
    drawing = "b-------c-------d---e\nr"
    assert maneuvers(town(drawing, ways=ways), "re") == ["merge slight left"]


@pytest.mark.parametrize(
    ("origin", "side"),
    [(BRITAIN, "left"), (JAPAN, "left"), ((-8.6, 41.1), "right"), ((105.85, 21.03), "right")],
)
def test_the_side_of_the_road_is_the_countrys(town, origin, side):
    roads = town(CROSS, ways={"sxn": {}, "wxe": {}}, origin=origin)
    assert {step.driving_side for step in steps_of(roads.trip("se", steps=True))} == {side}
    left, right = (roads.trip(f"s{end}").duration for end in "we")
    assert round(right - left) == (5 if side == "left" else -5)


def test_a_profile_may_set_the_side_of_the_road(town):
    roads = town(CROSS, ways={"sxn": {}}, origin=BRITAIN)
    roads.router.deploy("name: abroad\nextends: car\nturns: {driving_side: right}")
    assert steps_of(roads.trip("sn", "abroad", steps=True))[0].driving_side == "right"


def test_a_map_may_have_both_sides_of_the_road(town):
    # Vientiane in Laos, and Nong Khai across the Mekong in Thailand.
    roads = town("ab\n\n\n\n\n\n  cd", ways={"ab": {}, "cd": {}}, origin=(102.62, 17.98), row=3000)
    sides = [steps_of(roads.trip(trip, steps=True))[0].driving_side for trip in ("ab", "cd")]
    assert sides == ["right", "left"]


@pytest.fixture(scope="module")
def porto():
    router = Router.open(real("osm/porto.osm.pbf"))
    return lambda *points: steps_of(router.route(points, steps=True))


def test_portos_motorway_splits(porto):
    forks = [step for step in porto((-8.688, 41.183), (-8.533, 41.14)) if step.maneuver == "fork"]
    assert {step.direction for step in forks} & {"slight left", "slight right"}


def test_a_roundabout_in_porto(porto):
    steps = porto((-8.6427122, 41.1251054), (-8.664838, 41.190932))
    assert next(step.exit for step in steps if step.exit) == 2


def test_no_new_name_in_porto_is_missing_or_the_last_one(porto):
    steps = porto((-8.586, 41.1488), (-8.674, 41.151))
    for before, step in itertools.pairwise(steps):
        if step.maneuver == "new name":
            assert step.name
            assert not (before.name and step.name.startswith(before.name))
