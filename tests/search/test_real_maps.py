import itertools

import pytest

from ridgeway import Router
from support.data import real
from support.oracle import random_points
from support.road_rules import CAR, LOCAL, TANKER, TRUCK, RoadRules

SMALL = ["prague", "baltimore-reisterstown", "uk-newport-2023", "us-manhattan-midtown"]
LARGE = ["porto", "milan", "andorra-2026", "new-york-dimacs", "de-rhein-neckar-2016"]
MAPS = ["moscow.osm.gz", *(f"{name}.osm.pbf" for name in SMALL)]
MAPS += [pytest.param(f"{name}.osm.pbf", marks=pytest.mark.slow) for name in LARGE]
VEHICLES = {"car": CAR, "truck": TRUCK, "distance": CAR, "car-basic": CAR, "tanker": TANKER}


@pytest.mark.parametrize("name", MAPS)
def test_random_routes_break_no_rule(name):
    router = Router.open(real(f"osm/{name}"))
    rules = RoadRules(real(f"osm/{name}"))
    router.deploy("name: tanker\nextends: truck\nvehicle: {tunnel_code: D}")
    for profile, vehicle in VEHICLES.items():
        trips = random_points(router, 2000, seed=4, profile=profile).reshape(-1, 2, 2)
        routes = [route for route in router.batch_route(trips, profile) if route]
        assert len(routes) > 900
        assert not set(rules.violations(routes, vehicle, profile != "car-basic")), profile

        # A road for local traffic is passed through only where no public one will do.
        router.deploy(f"name: public\nextends: {profile}\naccess: {{ends_only: []}}")
        local = {way for way, tags in rules.ways.items() if rules.access(tags, vehicle) & LOCAL}
        for route in routes:
            runs = [
                is_local for is_local, _ in itertools.groupby(route.way_ids, local.__contains__)
            ]
            if any(runs[1:-1]) and not runs[0] and not runs[-1]:
                ends = [place.location for place in route.places]
                assert router.route(ends, "public", snap_to_any=True) is None


def test_the_checker_notices_offences(town):
    ways = {"sx": {"oneway": "yes"}, "xw": {"maxheight": "3"}, "xe": {}}
    drawing = "w-x-e\n  s"
    ban = [("sx", "x", "xw", "no_left_turn")]
    rules = RoadRules(town(drawing, ways=ways, relations=ban).path)
    lawless = town(drawing, ways={name: {} for name in ways})
    assert len(list(rules.violations([lawless.trip("sw")], TRUCK))) == 2
    assert len(list(rules.violations([lawless.trip("es")], CAR))) == 1


@pytest.mark.parametrize(
    "tags",
    [
        {"hazmat:D": "no"},
        {"hazmat:adr_tunnel_cat": "E"},
        {"hov:lanes": "designated|designated"},
        {"maxwidth:lanes": "2.2|2.4"},
        {"access:lanes": "no|yes", "hgv:lanes": "|no"},
        {"width": "2"},
        {"maxaxles": "4"},
        {"maxweight": "44 tons"},
        {"trailer": "no"},
        {"access:hgv_articulated": "no"},
        {"smoothness": "very_horrible"},
        {"route": "ferry", "foot": "yes"},
    ],
    ids=str,
)
def test_the_checker_notices_an_offence_against_a_tag(town, tags):
    route = town("a-b-c-d", ways={"abcd": {}}).trip("ad")
    rules = RoadRules(town("a-b-c-d", ways={"abcd": tags}).path)
    assert list(rules.violations([route], TANKER))
