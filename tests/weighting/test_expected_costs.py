"""Durations and weights against values that are worked out without the engine.

The numbers in the tables come from the YAML files in profiles/, docs/profiles.md and
docs/traffic.md. The last test compares random roads with `support.expected_costs`.
"""

import itertools

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import expected_costs
from support.expected_costs import MILE, POSTED_KMH, great_circle
from support.town import Town

BUNDLED = ("car", "truck", "car-basic", "distance")

# About 1 km, on a slant so that both longitude and latitude count.
ROAD = "a\n\n\n\n                    b\n\n\n\n                                    c"
CROSS = """
            n

    w-------x-------e

            s
"""
ARMS = {"sx": {}, "xn": {}, "xw": {}, "xe": {}}
VAN = """
name: van
extends: car
vehicle: {class: goods, max_speed: 100}
cost: {per_second: 2, per_km: 30, per_toll_km: 50}
speeds: {tertiary: 45}
rules:
  - {when: {surface: sett}, speed: 24}
  - {when: {lit: no}, speed_factor: 0.75}
  - {when: {toll: yes}, penalty: 1.2}
  - {when_node: {railway: level_crossing}, delay: 20}
"""


def metres(roads, letters):
    return sum(great_circle(*pair) for pair in itertools.pairwise(roads.at(letters)))


def seconds(roads, letters, kmh):
    return metres(roads, letters) / (kmh / 3.6)


def assert_costs(route, duration, weight):
    """The engine rounds each segment to centimetres and milliseconds, so allow for that much."""
    assert (route.duration, route.weight) == pytest.approx((duration, weight), rel=1e-4, abs=0.005)


def assert_bundled_costs(roads, letters, car, truck, penalties=(1, 1), **options):
    """Check the four bundled profiles on a trip without turns, given the car's and truck's km/h.

    `car-basic` is the car here. `distance` takes the car's time, and its weight is in metres.
    """
    length = metres(roads, letters)
    car_time, truck_time = seconds(roads, letters, car), seconds(roads, letters, truck)
    for profile, duration, weight in (
        ("car", car_time, car_time * penalties[0]),
        ("car-basic", car_time, car_time * penalties[0]),
        ("truck", truck_time, truck_time * penalties[1]),
        ("distance", car_time, length),
    ):
        route = roads.trip(letters[0] + letters[-1], profile, **options)
        assert route.distance == pytest.approx(length, abs=0.02)
        assert_costs(route, duration, weight)


def test_the_great_circle_of_the_reference():
    assert great_circle((0, 0), (0, 90)) == pytest.approx(10_007_557, abs=1)  # a quarter meridian
    assert great_circle((10, 60), (10.01, 60)) == pytest.approx(1111.95 / 2, abs=0.01)


@pytest.mark.parametrize(
    ("highway", "car", "truck", "penalties"),
    [
        ("motorway", 110, 80, (1, 1)),  # the truck's max_speed
        ("motorway_link", 55, 45, (1.5, 1.5)),
        ("trunk", 85, 80, (1, 1)),
        ("trunk_link", 45, 40, (1.5, 1.5)),
        ("primary", 60, 55, (1, 1)),
        ("primary_link", 35, 35, (1, 1)),
        ("secondary", 50, 45, (1, 1)),
        ("secondary_link", 30, 30, (1, 1)),
        ("tertiary", 40, 35, (1, 1)),
        ("tertiary_link", 25, 25, (1, 1)),
        ("unclassified", 30, 25, (1, 1)),
        ("road", 20, 20, (1, 1)),
        ("residential", 25, 20, (1, 1.5)),
        ("service", 15, 10, (1.5, 1.5 * 1.5)),  # the truck has the car's penalty and its own
        ("living_street", 10, 10, (1.5, 1.5 * 1.5)),
        ("track", 10, 10, (3, 3 * 1.5)),
    ],
)
def test_each_class_of_road(town, highway, car, truck, penalties):
    roads = town(ROAD, ways={"abc": {"highway": highway}})
    assert_bundled_costs(roads, "abc", car, truck, penalties)


@pytest.mark.parametrize(
    ("tags", "car", "truck"),
    [
        ({"maxspeed": "70"}, 70, 70),
        ({"maxspeed": "30 km/h"}, 30, 30),
        ({"maxspeed": "40 mph"}, 40 * MILE, 40 * MILE),
        ({"maxspeed": "10 knots"}, 18.52, 18.52),
        ({"maxspeed": "70;50"}, 50, 50),
        ({"maxspeed": "walk"}, 5, 5),
        ({"maxspeed": "FR:urban"}, 50, 50),
        ({"maxspeed": "DE:rural"}, 100, 80),
        ({"maxspeed": "GB:zone20"}, 20 * MILE, 20 * MILE),
        ({"maxspeed:type": "DE:zone30"}, 30, 30),
        ({"maxspeed": "none"}, 60, 55),  # the speeds of a primary road
        ({"maxspeed": "fast"}, 60, 55),
        ({"maxspeed": "160"}, 140, 80),  # each vehicle's max_speed
        ({"maxspeed": "90", "maxspeed:hgv": "65"}, 90, 65),
        ({"maxspeed": "70", "maxspeed:conditional": "40 @ (weight > 7.5)"}, 70, 40),
        ({"maxspeed": "70", "maxspeed:conditional": "40 @ (22:00-06:00)"}, 70, 70),
    ],
    ids=str,
)
def test_posted_limits_and_top_speeds(town, tags, car, truck):
    roads = town(ROAD, ways={"abc": {"highway": "primary"} | tags})
    assert_bundled_costs(roads, "abc", car, truck)


def test_a_limit_for_one_direction(town):
    tags = {"highway": "primary", "maxspeed": "70", "maxspeed:backward": "30"}
    roads = town(ROAD, ways={"abc": tags})
    assert_bundled_costs(roads, "abc", car=70, truck=70)
    assert_bundled_costs(roads, "cba", car=30, truck=30)


def test_a_request_lowers_the_top_speed(town):
    roads = town(ROAD, ways={"abc": {"highway": "primary"}})
    assert_bundled_costs(roads, "abc", car=58, truck=55, vehicle={"max_speed": 58})


@pytest.mark.parametrize(
    ("tags", "car", "truck", "penalties"),
    [
        ({"highway": "primary", "surface": "gravel"}, 40, 40, (1, 1)),
        ({"highway": "unclassified", "surface": "gravel"}, 30, 25, (1, 1)),  # below the cap
        ({"highway": "primary", "surface": "mud", "maxspeed": "90"}, 20, 20, (1, 1)),
        ({"highway": "service", "maxspeed": "50"}, 30, 30, (1.5, 1.5 * 1.5)),
        ({"highway": "service", "service": "driveway"}, 15, 10, (1.5 * 2, 1.5 * 2 * 1.5)),
        ({"highway": "residential", "hgv": "designated"}, 25, 20, (1, 1)),
        ({"highway": "primary", "hgv": "discouraged"}, 60, 55, (1, 3)),
    ],
    ids=str,
)
def test_rules_cap_the_speed_and_penalties_change_only_the_weight(
    town, tags, car, truck, penalties
):
    assert_bundled_costs(town(ROAD, ways={"abc": tags}), "abc", car, truck, penalties)


def test_entering_a_private_road_weighs_two_hours_and_takes_no_time(town):
    ways = {"ab": {"highway": "primary"}, "bc": {"highway": "primary", "access": "private"}}
    roads = town(ROAD, ways=ways)
    for profile, kmh in (("car", 60), ("car-basic", 60), ("truck", 55)):
        duration = seconds(roads, "abc", kmh)
        assert_costs(roads.trip("ac", profile), duration, duration + 7200)


@pytest.mark.parametrize(
    ("node", "car", "truck", "car_basic"),
    [
        ({"highway": "traffic_signals"}, 6, 8, 0),  # `signal` is one of the turn costs
        ({"highway": "traffic_signals", "traffic_signals:direction": "forward"}, 6, 8, 0),
        ({"highway": "traffic_signals", "traffic_signals:direction": "backward"}, 0, 0, 0),
        ({"barrier": "toll_booth"}, 15, 15, 15),
        ({"barrier": "lift_gate", "highway": "traffic_signals"}, 15 + 6, 15 + 8, 15),
    ],
    ids=str,
)
def test_a_node_adds_its_delay_without_the_penalty_of_its_way(town, node, car, truck, car_basic):
    roads = town(ROAD, ways={"abc": {"highway": "service"}}, nodes={"b": node})
    car_time, truck_time = seconds(roads, "abc", 15), seconds(roads, "abc", 10)
    assert_costs(roads.trip("ac", "car"), car_time + car, 1.5 * car_time + car)
    assert_costs(roads.trip("ac", "truck"), truck_time + truck, 2.25 * truck_time + truck)
    assert_costs(roads.trip("ac", "car-basic"), car_time + car_basic, 1.5 * car_time + car_basic)
    assert_costs(roads.trip("ac", "distance"), car_time + car, metres(roads, "abc"))


def assert_turn_costs(roads, letters, car, truck, **options):
    """Check a trip on residential roads that has one turn, given its seconds for car and truck."""
    car_time, truck_time = seconds(roads, letters, 25), seconds(roads, letters, 20)
    ends = letters[0] + letters[-1]
    assert_costs(roads.trip(ends, "car", **options), car_time + car, car_time + car)
    assert_costs(roads.trip(ends, "truck", **options), truck_time + truck, 1.5 * truck_time + truck)
    assert_costs(roads.trip(ends, "car-basic", **options), car_time, car_time)
    assert_costs(roads.trip(ends, "distance", **options), car_time + car, metres(roads, letters))


def test_turns_at_a_crossroads(town):
    roads = town(CROSS, ways=ARMS)
    assert_turn_costs(roads, "sxn", car=0, truck=0)
    assert_turn_costs(roads, "sxe", car=3, truck=8)  # with_traffic
    assert_turn_costs(roads, "sxw", car=8, truck=15)  # across_traffic


def test_turns_where_traffic_keeps_left(town):
    roads = town(CROSS, ways={name: {"driving_side": "left"} for name in ARMS})
    assert_turn_costs(roads, "sxe", car=8, truck=15)
    assert_turn_costs(roads, "sxw", car=3, truck=8)


def test_a_turn_costs_by_its_angle(town):
    drawing = """
              g     h


             x


        k    s
    """
    roads = town(drawing, ways={"sx": {}, "xg": {}, "xh": {}, "xk": {}})
    # Angles count in steps of 2°. g is 25 m east and 150 m north of x, which is 10°.
    assert_turn_costs(roads, "sxg", car=0, truck=0)
    # h is 175 m east and 150 m north, which is 50°. The cost rises from 20° to 70°.
    part = (50 - 20) / (70 - 20)
    assert_turn_costs(roads, "sxh", car=3 * part, truck=8 * part)
    # k is 125 m west and 150 m south, which is 140°. From 120° to 180° the cost rises by half.
    part = 1 + 0.5 * (140 - 120) / (180 - 120)
    assert_turn_costs(roads, "sxk", car=8 * part, truck=15 * part)


def test_a_corner_without_a_fork_is_free(town):
    assert_turn_costs(town(CROSS, ways={"sx": {}, "xw": {}}), "sxw", car=0, truck=0)


def test_a_u_turn_at_a_dead_end(town):
    roads = town(CROSS, ways={"sx": {}})
    car, truck = seconds(roads, "sxs", 25), seconds(roads, "sxs", 20)
    for profile, duration, weight in (
        ("car", car + 60, car + 2.5 * 60),
        ("truck", truck + 180, 1.5 * truck + 2.5 * 180),
        ("car-basic", car, car),
        ("distance", car + 60, metres(roads, "sxs") + 60 * 50 / 3.6),
    ):
        assert_costs(roads.trip("ss", profile, headings=[0, 180]), duration, weight)


def test_a_ferry_takes_its_duration_or_else_the_speed_of_its_class(town):
    roads = town(ROAD, ways={"abc": {"route": "ferry"}})
    assert_bundled_costs(roads, "abc", car=10, truck=10)

    roads = town(ROAD, ways={"abc": {"route": "ferry", "duration": "00:25"}})
    kmh = metres(roads, "abc") / 1000 / (25 / 60)
    assert_bundled_costs(roads, "abc", car=kmh, truck=kmh)
    assert_bundled_costs(roads, "ab", car=kmh, truck=kmh)


def test_a_train_is_not_limited_by_the_top_speed_of_its_load(town):
    roads = town(ROAD, ways={"abc": {"route": "shuttle_train", "duration": "0:00:30"}})
    assert 3.6 * metres(roads, "abc") / 30 > 80
    assert_costs(roads.trip("ac", "truck"), 30, 30)


def test_costs_per_second_per_km_and_per_toll_km(town):
    ways = {
        "ab": {"highway": "tertiary", "surface": "sett", "lit": "no"},
        "bc": {"highway": "motorway", "toll": "yes"},
    }
    roads = town(ROAD, ways=ways, nodes={"b": {"railway": "level_crossing"}})
    roads.router.deploy(VAN)
    free_km, toll_km = metres(roads, "ab") / 1000, metres(roads, "bc") / 1000
    free_time, toll_time = seconds(roads, "ab", 24 * 0.75), seconds(roads, "bc", 100)
    assert_costs(
        roads.trip("ac", "van"),
        duration=free_time + 20 + toll_time,
        weight=(2 * free_time + 30 * free_km) + 2 * 20 + 1.2 * (2 * toll_time + 80 * toll_km),
    )


def test_a_request_sets_its_own_costs(town):
    roads = town(ROAD, ways={"abc": {"highway": "primary", "toll": "yes"}})
    route = roads.trip("ac", "truck", cost={"per_second": 0.01, "per_km": 0.4, "per_toll_km": 0.2})
    duration, km = seconds(roads, "abc", 55), metres(roads, "abc") / 1000
    assert route.duration == pytest.approx(duration, abs=0.005)
    assert route.weight == pytest.approx(0.01 * duration + (0.4 + 0.2) * km, rel=1e-4)


@pytest.mark.parametrize(
    ("tags", "rows", "car", "truck"),
    [
        ({}, [{"speed": 12}], 12, 12),
        ({}, [{"speed": 100}], 100, 80),  # above the profile's speed, up to the vehicle's max_speed
        ({}, [{"factor": 0.5}], 60 * 0.5, 55 * 0.5),
        ({}, [{"factor": 2}], 60 * 2, 80),
        ({"maxspeed": "120"}, [{"factor": 0.5}], 120 * 0.5, 80 * 0.5),
        ({"surface": "gravel"}, [{"speed": 70}], 40, 40),  # a rule's cap holds for live speeds
        ({}, [{"speed": 50}, {"speed": 20}], 20, 20),  # the most cautious source counts
        ({}, [{"speed": 29}, {"factor": 0.5}], 29, 55 * 0.5),
    ],
    ids=str,
)
def test_live_speeds_and_factors(town, tags, rows, car, truck):
    roads = town(ROAD, ways={"abc": {"highway": "primary"} | tags})
    for number, row in enumerate(rows):
        roads.router.push_traffic([{"way": roads.ways["abc"]} | row], source=f"source-{number}")
    assert_bundled_costs(roads, "abc", car, truck)


def test_a_live_speed_keeps_the_penalty_and_changes_only_its_own_segment(town):
    roads = town(ROAD, ways={"abc": {"highway": "track"}})
    roads.router.push_traffic([roads.pair("ab", speed=4)])
    there, back = seconds(roads, "ab", 4) + seconds(roads, "bc", 10), seconds(roads, "cba", 10)
    assert_costs(roads.trip("ac"), there, 3 * there)
    assert_costs(roads.trip("ca"), back, 3 * back)


def test_a_live_turn_penalty_replaces_the_duration_of_the_turn(town):
    roads = town(CROSS, ways=ARMS)
    roads.router.push_traffic([roads.pair("sw", via_node=roads.node("x"), penalty=21.5)])
    assert_turn_costs(roads, "sxw", car=21.5, truck=21.5)


# From a to d the only turn at a fork is the left turn at x. The road bends at b and at c.
RANDOM_MAP = """
                          d

                      c

    a

            b---------x-----e
"""
SYDNEY = 151.2, -33.9  # where traffic keeps left
WAYS = ("ab", "bx", "xc", "cd")
HIGHWAYS = (
    "motorway", "motorway_link", "trunk", "primary", "secondary", "tertiary", "unclassified",
    "residential", "service", "living_street", "track",
)  # fmt: skip
REFERENCE_PROFILES = {name: expected_costs.bundled_profile(name) for name in BUNDLED}
REFERENCE_PROFILES["van"] = expected_costs.read_profile(VAN)


def some_of(**choices):
    """Return a strategy for dicts with any of these keys, each with one of its values."""
    optional = {key.replace("_", ":"): st.sampled_from(values) for key, values in choices.items()}
    return st.fixed_dictionaries({}, optional=optional)


road_tags = st.builds(
    lambda highway, tags: {"highway": highway, "oneway": "no"} | tags,
    st.sampled_from(HIGHWAYS),
    some_of(
        maxspeed=list(POSTED_KMH),
        maxspeed_backward=["10", "70 km/h"],
        maxspeed_hgv=["50", "30 mph"],
        surface=["asphalt", "gravel", "dirt", "sett"],
        service=["alley", "spur"],
        hgv=["designated", "discouraged"],
        toll=["yes", "no"],
        lit=["yes", "no"],
    ),
)
ferry_tags = some_of(duration=["00:07", "01:30"]).map(lambda tags: {"route": "ferry"} | tags)
node_tags = some_of(
    highway=["traffic_signals", "crossing"], barrier=["gate", "kerb"], railway=["level_crossing"]
)
live_values = some_of(speed=[7, 33.5, 95, 200], factor=[0.25, 0.9, 3])


@settings(max_examples=100)
@given(
    st.fixed_dictionaries(dict.fromkeys(WAYS, road_tags) | {"cd": road_tags | ferry_tags}),
    st.fixed_dictionaries(dict.fromkeys("bxc", node_tags)),
    st.fixed_dictionaries(dict.fromkeys(WAYS, live_values)),
    st.sampled_from([(-8.6, 41.1), SYDNEY, (18.9, 69.6)]),
)
def test_random_roads_against_the_reference(tmp_path_factory, ways, nodes, live, origin):
    path = tmp_path_factory.mktemp("costs") / "roads.osm"
    roads = Town(path, RANDOM_MAP, ways | {"xe": {}}, nodes, origin=origin)
    roads.router.deploy(VAN)
    for effect in ("speed", "factor"):
        rows = [{"way": roads.ways[w], effect: live[w][effect]} for w in WAYS if effect in live[w]]
        roads.router.push_traffic(rows, source=effect)

    for name, profile in REFERENCE_PROFILES.items():
        for trip, direction, hand in (("ad", "forward", "left"), ("da", "backward", "right")):
            costs = [
                expected_costs.way_cost(profile, ways[w], metres(roads, w), direction, live[w])
                for w in WAYS
            ]
            costs += [expected_costs.node_cost(profile, tags) for tags in nodes.values()]
            is_across = (hand == "left") != (origin == SYDNEY)
            costs.append(expected_costs.right_angle_cost(profile, is_across))
            duration, weight = map(sum, zip(*costs, strict=True))
            assert_costs(roads.trip(trip, name, snap_to_any=True), duration, weight)
