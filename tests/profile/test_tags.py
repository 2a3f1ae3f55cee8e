"""The access and speed that OpenStreetMap's tags give each vehicle."""

import pytest

from ridgeway import InputError
from ridgeway.importer.maps import build
from ridgeway.profile.tags.summary import summarize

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
        ("maxweight=10 tons", "weight", 9.07),
        ("maxweight=7,5 Tonnen", "weight", 6.8),
        ("maxweight=3500", "weight", 3.5),
        ("maxweight=20,000 pounds", "weight", 9.07),
        ("maxheight=3m80", "height", 3.8),
        ("maxheight=380", "height", 3.8),
        ("maxheight=ca. 3.5 m", "height", 3.5),
        ("maxwidth:lanes=2.2|2.4", "width", 2.4),
        ("maxwidth:lanes:forward=2.2|2.4", "width", 2.4),
        ("maxwidth=2 + maxwidth:lanes=|2.4", "width", 2.4),
        ("width=2", "width", 2),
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
        ("hov=designated", "", ""),
        ("hov:lanes=designated|designated", "", ""),
        ("hov:lanes=designated|yes", "", "car truck"),
        ("hov=designated + hov:lanes=designated|", "", "car truck"),
        ("access:lanes=no|yes", "", "car truck"),
        ("access:lanes=no|no", "", ""),
        ("access=no + access:lanes=no|yes", "", "car truck"),
        ("access:lanes:backward=no|no", "", "car truck"),
        ("hgv:lanes=no|yes + maxwidth:lanes=3|2.2", "", "car"),
        ("maxaxles=2", "", "car"),
        ("maxaxles=5", "", "car truck"),
        ("trailer=no", "", "car"),
        ("access:conditional=no @ trailer", "", "car"),
        ("hgv:conditional=no @ (axles >= 4)", "", "car"),
        ("maxaxleload=0.5", "", ""),
        ("hgv_articulated=no", "", "car"),
        ("access:motorcar=no", "", ""),
        ("access:hgv=no", "", "car"),
        ("maxwidth=6'0\"", "", "car"),
        ("width=narrow", "", "car truck"),
        *(
            (tag, "", "")
            for tag in ("ford=yes", "smoothness=very_horrible", "4wd_only=yes", "ice_road=yes")
        ),
        ("winter_road=yes", "", ""),
        ("ford=no", "", "car truck"),
        ("", "ford=yes", ""),
        ("", "barrier=gate + locked=yes", ""),
        ("", "barrier=kerb + kerb=raised", ""),
        ("", "barrier=kerb + kerb=lowered", "car truck"),
        ("", "barrier=bollard + bollard=rising", "car truck"),
        ("", "barrier=bollard + bollard=rising + access=no", ""),
        ("", "barrier=gate + width=2", "car"),
        ("", "highway=crossing + width=1", "car truck"),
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
    + [("RS:rural", 80), ("CA-ON:rural", 80), ("PH:motorway", 100), ("JP:nsl", 60)]
    + [("BE-VLG:rural", 70), ("GB:nsl_dual", 112.7), ("AT:living_street", 5), ("50 km", 50)]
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


@pytest.mark.parametrize(
    ("tags", "admitted"),
    [
        # ADR 8.6.4: a code bans the category of its letter, and all later ones.
        *(
            (f"hazmat:{c}=no", codes)
            for c, codes in zip("BCDE", ("CDE-", "DE-", "E-", "-"), strict=True)
        ),
        ("hazmat:adr_tunnel_cat=A", "BCDE-?"),
        ("hazmat:adr_tunnel_cat=D", "E-"),
        ("hazmat:tunnel_cat=b", "CDE-"),
        ("hazmat:adr_tunnel_cat=unknown", "-"),
        ("hazmat=no", ""),
        ("hazmat:water=no", ""),
        ("hazmat:explosive=no", ""),
        ("hazmat:water=permissive", "BCDE-?"),
        ("hazmat:backward=no", "BCDE-?"),
    ],
)
def test_dangerous_goods(town, tags, admitted):
    """`?` is a load of which nothing more is known."""
    roads = short_cut(town, tags)
    loads = {code: {"tunnel_code": code} for code in "BCDE-"} | {"?": {"hazmat": True}}
    routes = {code: roads.route("ae", profile="truck", vehicle=loads[code]) for code in loads}
    assert "".join(code for code, route in routes.items() if "c" in route) == admitted
    assert passes(roads, "truck")


def test_a_request_sets_axles_trailer_and_tunnel_code(town):
    roads = short_cut(town, "maxaxles=3 + hgv_articulated=no + hazmat:C=no")
    rigid = {"axles": 3, "trailer": False, "tunnel_code": "D/E"}
    changes = {}, {"axles": 4}, {"trailer": True}, {"tunnel_code": "C/E"}
    routes = [roads.route("ae", profile="truck", vehicle=rigid | change) for change in changes]
    assert routes == ["abcde", "abfgde", "abfgde", "abfgde"]


@pytest.mark.parametrize(
    "vehicle",
    [{"axles": 2.5}, {"axles": 0}, {"trailer": 2}, {"tunnel_code": "F"}, {"tunnel_code": 4}],
)
def test_a_bad_vehicle_names_its_key(router, server, vehicle):
    for api in (router, server.client):
        with pytest.raises(InputError, match=next(iter(vehicle))):
            api.route([(0, 0), (0, 0)], "truck", vehicle=vehicle)


def test_a_toll_for_a_category_binds_by_weight(town):
    roads = short_cut(town, "toll:N3=yes")

    def pays(profile, weight):
        return "c" not in roads.route(
            "ae", profile=profile, vehicle={"weight": weight}, avoid="tolls"
        )

    assert [pays("truck", 12.1), pays("truck", 12), pays("car", 13)] == [True, False, False]


@pytest.mark.parametrize(
    ("tags", "speed"),
    [
        ("maxspeed=70 + maxspeed:advisory=30", 30),
        ("maxspeed=20 + maxspeed:advisory=30", 20),
        ("maxspeed=70 + maxspeed:advisory:backward=30", 70),
        ("maxspeed=70 + maxspeed:trailer=40", 40),
        ("maxspeed=70 + maxspeed:hazmat=40", 70),
        ("maxspeed:lanes=60|40", 60),
    ],
)
def test_lower_speeds_for_the_truck(town, tags, speed):
    route = town("a-------b", ways={"ab": parse_tags(tags)}).trip("ab", "truck")
    assert 3.6 * route.distance / route.duration == pytest.approx(speed, abs=0.1)


def test_a_timed_one_way_follows_the_profiles_policy(town, tmp_path):
    roads = short_cut(town, "oneway:conditional=-1 @ (Mo-Fr 07:00-09:00)")
    obeying = deploy(roads, "access: {timed: obey}")
    assert passes(roads, "truck")
    assert [passes(roads, obeying, trip) for trip in ("ae", "ea")] == [False, True]
    summary = summarize(build(roads.path, tmp_path / "built"))
    assert summary["conditional_tags"] == {"oneway:conditional": 1}


@pytest.mark.parametrize(
    ("tags", "carried"),
    [
        ("", "car truck"),
        ("foot=yes", ""),
        ("bicycle=yes + foot=yes", ""),
        ("foot=yes + motor_vehicle=yes", "car truck"),
        ("foot=yes + motorcar=yes + hgv=no", "car"),
    ],
)
def test_whom_a_ferry_carries(town, tags, carried):
    ways = {"ab": {}, "bc": {"route": "ferry"} | parse_tags(tags), "cd": {}}
    roads = town("a-b---c-d", ways=ways)
    routes = {name: roads.trip("ad", name, snap_to_any=True) for name in ("car", "truck")}
    assert [name for name in routes if routes[name]] == carried.split()


def test_a_build_lists_the_keys_that_seem_to_restrict_and_that_no_profile_reads(town, tmp_path):
    read = "maxheight=4 + hgv:lanes=no|yes + toll:N2=yes + hazmat:D=no + maxspeed:bus=50 + lit=yes"
    unread = "maxbogieweight=9 + hgv:trailer=no + snow_chains=required + maxweight:lanes:hgv=3|4"
    roads = short_cut(town, f"{read} + oneway:bicycle=no + {unread}")
    summary = summarize(build(roads.path, tmp_path / "built"))
    assert summary["unread_keys"] == dict.fromkeys(parse_tags(unread), 1)
