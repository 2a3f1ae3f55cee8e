"""The access and speed that OpenStreetMap's tags give each vehicle."""

import pytest

DETOUR = """
    a-b-c-d-e
      |   |
      |   |
      f---g
"""
SIZES = {"height": 4, "width": 2.55, "length": 16.5, "weight": 40, "axle_load": 11.5}


def parse_tags(text):
    return dict(tag.split("=", 1) for tag in text.split(" + ") if tag)


def short_cut(town, way="", node=""):
    ways = {"ab": {}, "bcd": parse_tags(way), "de": {}, "bfgd": {}}
    return town(DETOUR, ways=ways, nodes={"c": parse_tags(node)})


def deploy(roads, lines):
    roads.router.deploy(f"name: special\nextends: truck\n{lines}")
    return "special"


def passes(roads, profile, trip="ae"):
    return "c" in roads.route(trip, profile=profile)


@pytest.mark.parametrize(
    ("tag", "dimension", "limit"),
    [
        *(
            (f"maxheight={text}", "height", 3.81)
            for text in ("12'6\"", "12 ft 6 in", "3.81 m", "3,81", "12' 6\"", "381 cm", "4.5;3.81")
        ),
        ("maxheight=12'", "height", 3.66),
        ("maxheight:physical=3.5 + maxheight=none", "height", 3.5),
        ("maxheight:forward=3.5", "height", 3.5),
        ("maxweight=10 st", "weight", 9.07),
        ("maxweight=10000 lbs", "weight", 4.54),
        ("maxweight=7500 kg", "weight", 7.5),
        ("maxweight=10", "weight", 10),
        ("maxweight=3.5 + maxweight:hgv=12", "weight", 12),
        ("maxweightrating:hgv=5.5", "weight", 5.5),
        ("hgv:conditional=no @ (weight > 7.5)", "weight", 7.5),
        ("maxwidth=7'", "width", 2.13),
        ("maxlength=12", "length", 12),
        ("maxaxleload=8 t", "axle_load", 8),
    ],
)
def test_size_limits(town, tag, dimension, limit):
    roads = short_cut(town, tag)
    assert passes(roads, deploy(roads, f"vehicle: {{{dimension}: {limit - 0.01}}}"))
    assert not passes(roads, deploy(roads, f"vehicle: {{{dimension}: {limit + 0.01}}}"))


@pytest.mark.parametrize(
    ("way", "node", "allowed"),
    [
        ("maxheight=default", "", "car truck"),
        ("maxheight=none", "", "car truck"),
        ("maxheight=tall", "", "car truck"),
        ("maxheight=4", "", "car truck"),
        ("maxheight=below_default", "", "car"),
        ("maxheight:backward=2", "", "car truck"),
        ("motorcar=no + hgv=yes", "", "truck"),
        ("motor_vehicle=no", "", ""),
        ("hgv=no", "", "car"),
        ("access=no + motorcar=yes", "", "car"),
        ("access=no + vehicle=yes", "", "car truck"),
        ("vehicle=agricultural;forestry", "", ""),
        ("motor_vehicle=agricultural;yes", "", "car truck"),
        ("motor_vehicle:forward=no", "", ""),
        ("hazmat=no", "", "car truck"),
        ("access:conditional=no @ (22:00-06:00)", "", "car truck"),
        ("access=no + access:conditional=yes @ (Su)", "", ""),
        *((f"highway={kind}", "", "") for kind in ("construction", "proposed", "footway", "steps")),
        ("highway=pedestrian", "", ""),
        ("highway=busway", "", ""),
        ("area=yes", "", ""),
        ("", "barrier=kerb", "car truck"),
        ("", "barrier=lift_gate", "car truck"),
        ("", "barrier=bollard", ""),
        ("", "barrier=bollard + motorcar=yes", "car"),
        ("", "barrier=gate + access=no", ""),
        ("", "barrier=height_restrictor + maxheight=1.9", "car"),
    ],
)
def test_who_may_pass(town, way, node, allowed):
    roads = short_cut(town, way, node)
    assert [name for name in ("car", "truck") if passes(roads, name)] == allowed.split()


def test_hazmat_and_timed_closures_apply_to_a_profile_that_asks_for_them(town):
    roads = short_cut(town, "hazmat=no")
    assert not passes(roads, deploy(roads, "vehicle: {hazmat: true}"))
    roads = short_cut(town, "hgv:conditional=no @ (22:00-06:00)")
    assert not passes(roads, deploy(roads, "access: {timed: obey}"))


@pytest.mark.parametrize(
    ("tags", "directions"),
    [
        ("oneway=yes", "ae"),
        ("oneway=-1", "ea"),
        ("oneway=reversible", ""),
        ("highway=motorway", "ae"),
        ("junction=roundabout", "ae"),
        ("highway=motorway + oneway=no", "ae ea"),
        ("junction=roundabout + oneway=no", "ae ea"),
        ("oneway=no + oneway:motor_vehicle=yes", "ae"),
        ("oneway=yes + oneway:motorcar=no", "ae ea"),
        ("oneway=yes + oneway:bicycle=no + oneway:bus=no", "ae"),
    ],
)
def test_one_ways(town, tags, directions):
    roads = short_cut(town, tags)
    for profile in ("car", "car-basic", "distance"):
        assert [trip for trip in ("ae", "ea") if passes(roads, profile, trip)] == directions.split()


@pytest.mark.parametrize(
    ("value", "speed"),
    [("30 mph", 48.3), ("RU:urban", 60), ("DE:zone20", 20), ("DE:zone:30", 30), ("walk", 5)]
    + [(value, 25) for value in ("none", "0", "nonsense", "signals", "-5", "")],
)
def test_speed_limits(town, value, speed):
    route = town("a-------b", ways={"ab": {"maxspeed": value}}).trip("ab")
    assert 3.6 * route.distance / route.duration == pytest.approx(speed, abs=0.1)


@pytest.mark.parametrize(
    "tags",
    ["hgv=destination", "access=private", "maxweight=7 + maxweight:conditional=none @ delivery"],
)
def test_a_destination_only_road_is_used_only_to_start_or_end_a_trip(town, tags):
    roads, plain = short_cut(town, tags), short_cut(town)
    assert roads.route("ae", profile="truck") == "abfgde"
    for trip in ("ac", "ce"):
        assert roads.trip(trip, "truck").duration == plain.trip(trip, "truck").duration


def test_both_sides_of_a_blocked_node_stay_reachable(town):
    drawing = "a-b-1-c-2-d\n  |       |\n  f-------g"
    ways = {"ab": {}, "bcd": {}, "bfgd": {}}
    roads = town(drawing, ways=ways, nodes={"c": {"barrier": "bollard"}})
    assert [roads.route(trip) for trip in ("a1", "a2", "12")] == ["ab", "abfgd", "bfgd"]


@pytest.mark.parametrize("duration", ["01:00", "PT1H", "60", "1:00:00"])
def test_a_ferry_shares_its_duration_by_length(town, duration):
    ferry = {"route": "ferry", "duration": duration}
    roads = town("a-b-----c\n  |\n  d", ways={"abc": ferry, "bd": {}})
    assert roads.trip("ac", snap_to_any=True).duration == pytest.approx(3600, abs=1)
    assert roads.trip("ab", snap_to_any=True).duration == pytest.approx(900, abs=1)
