"""Routes that are legal and cheap, but that no driver would take, and the ones that they would."""

import pytest
import shapely

from ridgeway import InputError, Router
from support.data import real

ONEWAY = {"oneway": "yes"}
BRITAIN = (-2.99, 51.58)


@pytest.mark.parametrize("profile", ["car", "truck", "distance"])
def test_a_ban_is_passed_round_the_block_and_not_by_a_u_turn_in_a_side_road(town, profile):
    drawing = """
                p-----------q

        a-------xy----------z

                 d
    """
    ways = {"ax": {}, "xy": {}, "yz": {}, "yd": {}, "xpqz": {}}
    bans = [("ax", "x", "ax", "no_u_turn")]
    roads = town(drawing, ways=ways, relations=bans, column=20)
    route = roads.route("aa", profile=profile, headings=[90, 270])
    assert route in ("axyzqpxa", "axpqzyxa")


@pytest.mark.parametrize("obstacle", ["bollard", "closure"])
@pytest.mark.parametrize("profile", ["car", "car-basic"])
def test_a_vehicle_that_faces_an_obstacle_turns_back(town, obstacle, profile):
    nodes = {"c": {"barrier": "bollard"}} if obstacle == "bollard" else {}
    roads = town("a---1---b---c---d", ways={"abcd": {}}, nodes=nodes)
    if obstacle == "closure":
        roads.router.push_traffic([roads.pair("bc", closed=True)])
    plain = roads.trip("1a", profile)
    turned = roads.trip("1a", profile, headings=[90, None], steps=True)
    assert turned.distance == plain.distance
    assert turned.duration - plain.duration == pytest.approx(60 if profile == "car" else 0)
    assert turned.legs[0].steps[0].instruction == "Turn round and head west"


def test_a_vehicle_does_not_turn_back_in_a_one_way_street(town):
    roads = town("a---1---b---c", ways={"abc": ONEWAY}, nodes={"b": {"barrier": "bollard"}})
    assert roads.trip("1a", headings=[90, None]) is None


def test_a_van_that_faces_a_barrier_in_milan_finds_a_route():
    router = Router.open(real("osm/milan.osm.pbf"))
    trip = (9.140896, 45.510249), (9.19, 45.4642)
    assert router.route(trip, headings=[259, None]).duration >= router.route(trip).duration + 59


def test_a_hairpin_onto_the_other_carriageway_is_a_u_turn(town):
    drawing = """
        b
                                x-------e
        a
    """
    roads = town(drawing, ways={"ax": ONEWAY, "xb": ONEWAY, "xe": {}})
    route = roads.trip("ab", steps=True)
    assert route.duration - roads.trip("ab", "car-basic").duration == pytest.approx(60)
    assert route.legs[0].steps[1].direction == "uturn"


@pytest.mark.parametrize("profile", ["car", "truck"])
@pytest.mark.parametrize("limit", ["80", "100"])
def test_a_route_stays_on_the_motorway_beside_shorter_ramps(town, profile, limit):
    drawing = """
                            m

        a---b---------------r---------------c---d
    """
    ramp = {"highway": "motorway_link", "oneway": "yes", "maxspeed": limit}
    roads = town(drawing, ways={"abmcd": {"highway": "motorway", "maxspeed": "80"}, "brc": ramp})
    assert roads.route("ad", profile=profile) == "abmcd"


@pytest.mark.parametrize("continue_straight", [True, False])
def test_a_via_point_in_a_dead_end_is_reached_on_the_way_in(town, continue_straight):
    drawing = """
        a---b---c
            1

            d
    """
    for dead_end in ("bd", "db"):
        roads = town(drawing, ways={"abc": {}, dead_end: {}})
        route = roads.trip("a1c", continue_straight=continue_straight)
        assert route.legs[0].distance == roads.trip("a1").distance


SIDES = """
    p---------------q

            n
    a---------------b
            s
"""


@pytest.mark.parametrize("origin", [(-8.6, 41.1), BRITAIN])
def test_an_approach_puts_the_stop_on_its_side_of_the_vehicle(town, origin):
    roads = town(SIDES, ways={"ab": {}, "bqpa": {}}, origin=origin)
    kerb, across = "ns" if origin == BRITAIN else "sn"

    def arrives_eastbound(stop, approach):
        route = roads.trip("a" + stop, approaches=[None, approach])
        return route.geometry[-1][0] > route.geometry[-2][0]

    assert [arrives_eastbound(kerb, one) for one in (None, "curb", "opposite")] == [1, 1, 0]
    assert [arrives_eastbound(across, one) for one in (None, "curb", "opposite")] == [1, 0, 1]


def test_an_approach_holds_at_a_start_and_a_via_point(town):
    roads = town(SIDES, ways={"ab": {}, "bqpa": {}})
    assert roads.route("nb", approaches=["curb", None]).startswith("a")
    assert roads.route("sa", approaches=["curb", None]).startswith("b")
    via = roads.trip("anb", approaches=[None, "curb", None], steps=True)
    assert via.legs[0].steps[-1].bearing_before == via.legs[1].steps[0].bearing_after == 270


def test_an_approach_does_not_count_in_a_one_way_street(town):
    roads = town(SIDES, ways={"ab": ONEWAY})
    assert roads.trip("an", approaches=[None, "curb"]).distance == roads.trip("an").distance


@pytest.mark.parametrize(
    ("approaches", "words"),
    [(["kerb", None], "'kerb'; use one of"), (["curb"], "for each point"), ("curb", "each point")],
)
def test_a_bad_approach_is_named(town, approaches, words):
    with pytest.raises(InputError, match=words) as caught:
        town(SIDES, ways={"ab": {}}).trip("ab", approaches=approaches)
    assert caught.value.field == "approaches"


def test_an_isochrone_leaves_out_a_pocket_that_is_not_reached(town):
    drawing = """
        a-------b-------c

            p-------q
        h       m       d
            s-------r

        g-------f-------e
    """
    ring, slow = {"highway": "primary"}, {"maxspeed": "1"}
    roads = town(drawing, ways={"abcdefgha": ring, "bp": slow, "pqrsp": slow, "qms": slow})
    (area,) = roads.router.isochrone(roads.places["a"], durations=60)
    inside = shapely.contains(
        shapely.geometry.shape(area.geometry), shapely.points(roads.at("bdehmqr"))
    )
    assert inside.tolist() == [True] * 4 + [False] * 3


@pytest.mark.parametrize("profile", ["car", "car-basic"])
def test_both_halves_of_a_ring_road_are_offered(town, profile):
    drawing = """
            b---------------c

        1                       2

            f---------------e
    """
    roads = town(drawing, ways={"1bc2ef1": {"highway": "primary"}})
    route = roads.trip("12", profile, alternatives=2)
    assert sorted(roads.spell(one) for one in [route, *route.alternatives]) == ["1bc2", "1fe2"]
