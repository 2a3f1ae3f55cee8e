"""A main street `main` from w by a and b to e, and a detour from a by c and d to b.

w---a---b---e
    c---d
"""

import pyarrow
import pytest
import shapely
from pyarrow import parquet

from ridgeway import InputError, Router
from ridgeway.importer.maps import open_network

AT = {"w": (0, 0), "a": (0.01, 0), "b": (0.02, 0), "e": (0.03, 0), "c": (0.01, -0.005)}
AT["d"] = 0.02, -0.005
MIDDLE = [0.4, 0.6]
DIRECT, DETOUR = ["main"], ["main", "down", "across", "up", "main"]


def segment(name, stops, **properties):
    """A straight line that has no points of its own at the connectors between its ends."""
    line = shapely.LineString([AT[stops[0]], AT[stops[-1]]])
    connectors = [
        {"connector_id": stop, "at": line.project(shapely.Point(AT[stop]), normalized=True)}
        for stop in stops
    ]
    usual = {"id": name, "geometry": line.wkb, "subtype": "road", "class": "secondary"}
    return usual | {"connectors": connectors} | properties


@pytest.fixture
def overture(tmp_path):
    def write(**main):
        rows = [segment("main", "wabe", **main), segment("down", "ac"), segment("across", "cd")]
        rows += [segment("up", "db"), segment("rail", "we", subtype="rail")]
        points = [{"id": name, "geometry": shapely.Point(at).wkb} for name, at in AT.items()]
        for kind, some in (("segment", rows), ("connector", points)):
            (tmp_path / f"type={kind}").mkdir(exist_ok=True)
            file = tmp_path / f"type={kind}" / "part-0.zstd.parquet"
            parquet.write_table(pyarrow.Table.from_pylist(some), file)
        return tmp_path

    return write


def taken(router, stops="we", profile="car", **options):
    route = router.route([AT[stop] for stop in stops], profile, **options)
    return route and route.text_ids


def denied(**when):
    return {"access_type": "denied", "between": MIDDLE, "when": when or None}


def size(dimension, value, unit, comparison="greater_than"):
    return [{"dimension": dimension, "comparison": comparison, "value": value, "unit": unit}]


@pytest.mark.parametrize(
    ("rules", "barred"),
    [
        ([denied()], "car truck bike foot"),
        ([denied(heading="backward")], ""),
        ([denied(heading="forward")], "car truck bike"),
        ([denied(mode=["motor_vehicle"])], "car truck"),
        ([denied(mode=["truck", "bicycle"])], "truck bike"),
        ([denied(vehicle=size("height", 10.25, "ft"))], "truck"),
        ([denied(vehicle=size("weight", 2000, "lb", "greater_than_equal"))], "car truck"),
        ([denied(), denied(mode=["foot"]) | {"access_type": "allowed"}], "car truck bike"),
        ([denied(using=["at_destination"]) | {"access_type": "allowed"}], "car truck bike foot"),
        (
            [denied(heading="forward"), denied(mode=["hgv"]) | {"access_type": "designated"}],
            "car truck bike",
        ),
        (
            [
                denied(heading="forward"),
                denied(heading="forward", mode=["bicycle"]) | {"access_type": "allowed"},
            ],
            "car truck",
        ),
    ],
)
def test_access_rules_on_a_part_of_a_segment(overture, rules, barred):
    router = Router.open(overture(access_restrictions=rules), paths=True)
    for profile in ("car", "truck", "bike", "foot"):
        route = router.route([AT["w"], AT["e"]], profile, steps=True)
        is_pushed = any(step.mode == "pushing bike" for step in route.legs[0].steps)
        assert (route.text_ids == DETOUR or is_pushed) == (profile in barred), profile
        assert taken(router, "wa", profile) == DIRECT


def test_two_connectors_at_one_place_both_join(overture):
    connectors = segment("main", "wabe")["connectors"]
    for at in (3, 1, 0):
        connectors.insert(at + 1, connectors[at] | {"connector_id": f"beside {at}"})
    router = Router.open(overture(connectors=connectors, access_restrictions=[denied()]))
    assert taken(router) == DETOUR


def test_a_rule_at_some_times(overture):
    router = Router.open(overture(access_restrictions=[denied(during="Mo-Fr 07:00-09:00")]))
    assert taken(router, depart_at="2036-03-04T08:00Z") == DETOUR
    assert taken(router, depart_at="2036-03-04T12:00Z") == DIRECT


def test_speed_limits_and_names_by_part_and_heading(overture):
    limits = [
        {"max_speed": {"value": 72, "unit": "km/h"}, "between": None, "when": None},
        {
            "max_speed": {"value": 25, "unit": "mph"},
            "between": MIDDLE,
            "when": {"heading": "forward"},
        },
    ]
    names = {"primary": "High Street"}
    router = Router.open(overture(speed_limits=limits, names=names))
    there, back = (router.route([AT[a], AT[b]]) for a, b in ("we", "ew"))
    assert back.duration == pytest.approx(back.distance / 20, abs=0.01)
    assert there.duration == pytest.approx(there.distance * (0.8 / 20 + 0.2 / 11.176), abs=0.01)
    assert (there.text_ids, there.places[0].name) == (DIRECT, "High Street")
    assert router.explain("main").forward.speed_reason == "maxspeed:forward=25 mph"
    router.push_traffic([{"way": "main", "speed": 36}])
    assert router.route([AT["w"], AT["e"]]).duration == pytest.approx(there.distance / 10, abs=0.01)


@pytest.mark.parametrize("steps", [1, 2])
@pytest.mark.parametrize(
    ("when", "is_banned"),
    [
        ({"heading": "forward"}, True),
        ({"heading": "backward"}, False),
        ({"heading": "forward", "mode": ["hgv"]}, False),
    ],
)
def test_a_prohibited_transition_in_the_middle_of_a_segment(overture, steps, when, is_banned):
    sequence = [{"connector_id": "a", "segment_id": "down"}]
    sequence += [{"connector_id": "c", "segment_id": "across"}] * (steps - 1)
    ban = {"sequence": sequence, "final_heading": "forward", "when": when}
    router = Router.open(overture(prohibited_transitions=[ban]))
    route = router.route([AT["w"], (0.011, -0.005)])
    assert (route.distance > 2000) == is_banned


def test_what_is_left_out_is_reported_and_a_broken_segment_is_named(overture):
    path = overture(access_restrictions=[denied(using=["to_deliver"])])
    warnings = "\n".join(open_network(path).facts["warnings"])
    assert "1 access_restrictions are left out" in warnings
    assert "1 segments of rail" in warnings
    with pytest.raises(InputError, match="segment main does not follow Overture's schema"):
        Router.open(overture(speed_limits=[{"between": [0.5]}]))
