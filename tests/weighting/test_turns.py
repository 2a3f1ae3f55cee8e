import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ridgeway.importer.maps import build
from ridgeway.profile.tags.summary import summarize
from support.town import Town

CROSS = """
      n---p
      |   |
    w-x---e
      |
      s
"""
ARMS = {"sx": {}, "xn": {}, "xw": {}, "xe": {}, "npe": {}}


def is_direct(roads, trip, profile="car"):
    return len(roads.route(trip, profile=profile) or "") == 3


@pytest.mark.parametrize("kind", ["only_straight_on", "only_straight"])
def test_only_straight_on_bans_every_other_exit(town, kind):
    roads = town(CROSS, ways=ARMS, relations=[("sx", "x", "xn", kind)])
    assert [roads.route("s", end) for end in "nwe"] == ["sxn", "sxnpexw", "sxnpe"]
    assert roads.route("ss", headings=[0, 180]) == "sxnpexs"
    assert roads.route("sw", profile="car-basic") == "sxw"


@pytest.mark.parametrize(
    ("tags", "restricted"),
    [
        ({"restriction": "no_left_turn"}, "car truck distance"),
        ({"restriction:hgv": "no_left_turn"}, "truck"),
        ({"type": "restriction:hgv", "restriction": "no_left_turn"}, "truck"),
        ({"restriction": "no_left_turn", "except": "psv;hgv"}, "car distance"),
        ({"restriction:bicycle": "no_left_turn"}, ""),
        ({"restriction:conditional": "no_left_turn @ (Mo-Fr 07:00-09:00)"}, "car truck distance"),
        ({"restriction:conditional": "no_left_turn @ (length > 10)"}, "truck"),
        ({"restriction": "no_right_turn_on_red"}, ""),
        ({"restriction": "no_turn"}, "car truck distance"),
        ({"restriction": "no_u-turn"}, "car truck distance"),
        ({"restriction": "give_way"}, ""),
    ],
)
def test_which_profiles_a_restriction_applies_to(town, tags, restricted):
    roads = town(CROSS, ways=ARMS, relations=[("sx", "x", "xw", tags)])
    assert [
        p for p in ("car", "truck", "distance") if not is_direct(roads, "sw", p)
    ] == restricted.split()


def test_an_only_restriction_holds_when_its_to_way_is_clipped_from_the_map(town):
    roads = town(
        CROSS, ways={"sx": {}, "xn": {}, "x?": {}}, relations=[("sx", "x", "x?", "only_right_turn")]
    )
    assert (roads.route("sn"), roads.route("ns")) == (None, "nxs")


def test_no_entry_bans_every_from_way(town):
    roads = town(CROSS, ways=ARMS, relations=[("sx xn", "x", "xw", "no_entry")])
    assert [is_direct(roads, trip) for trip in ("sw", "nw", "ew")] == [False, False, True]


def test_a_via_way_restriction_bans_only_the_whole_sequence(town):
    drawing = """
        a---b---g
            1
        d---e-------h
    """
    ways = {"ab": {}, "gb": {}, "be": {}, "ed": {}, "eh": {"oneway": "yes"}}
    ways["gb"] = {"oneway": "yes"}
    roads = town(drawing, ways=ways, relations=[("ab", "be", "ed", "no_u_turn")])
    assert [roads.route(trip) for trip in ("gd", "1d", "ah")] == ["gbed", "ed", "abeh"]
    assert "abed" not in (roads.route("ad") or "")
    # From a via point the ban is passed only by turning round, at `e` and again at that point.
    assert roads.trip("a1d").distance == pytest.approx(100 + 100 + 50 + 50 + 100, abs=0.1)


@pytest.mark.parametrize("kind", ["no_left_turn", "no_right_turn", "no_straight_on", "no_u_turn"])
def test_members_decide_where_via_ways_run_round_a_ring(town, kind):
    drawing = """
              q
        w---p   r---e
              t

              s
    """
    ring = {name: {"junction": "roundabout"} for name in ("tr", "rqp", "pt")}
    ways = ring | {"st": {}, "pw": {"oneway": "yes"}, "re": {}}
    roads = town(drawing, ways=ways, relations=[("st", "tr rqp", "pw", kind)])
    assert roads.route("ew") == "erqpw"
    assert roads.route("sw") != "strqpw"


def test_two_u_turns_on_a_via_way_do_not_evade_its_ban(town):
    drawing = """
        a---b---g

        d---e---h
    """
    inward = {name: {"oneway": "yes"} for name in ("ab", "gb", "he", "ed")}
    roads = town(drawing, ways=inward | {"be": {}}, relations=[("ab", "be", "ed", "no_u_turn")])
    assert (roads.route("ad"), roads.route("gd")) == (None, "gbed")


def test_overlapping_bans_are_all_tracked(town):
    drawing = """
        p-q-r-s-t
             / \\
            v   u
    """
    ways = {name: {"oneway": "yes"} for name in ("pq", "qr", "rs", "st", "su", "sv")}
    bans = [("pq", "qr rs", "st", "no_straight_on"), ("qr", "rs", "su", "no_right_turn")]
    roads = town(drawing, ways=ways, relations=bans)
    assert [roads.route(trip) for trip in ("pt", "pu", "pv", "qt")] == [None, None, "pqrsv", "qrst"]


def test_a_banned_u_turn_is_never_taken_and_no_mid_road_u_turn_evades_a_ban(town):
    ways = {"sx": {}, "xw": {"oneway": "yes"}, "xe": {"oneway": "yes"}}
    assert town(CROSS, ways=ways).route("ss", headings=[0, 180]) == "sxs"
    roads = town(CROSS, ways=ways, relations=[("sx", "x", "sx", "no_u_turn")])
    assert roads.route("ss", headings=[0, 180]) is None
    ways = {"sx": {}, "xw": {}, "xn": {}, "np": {}, "pe": {"oneway": "yes"}}
    roads = town(CROSS, ways=ways, relations=[("sx", "x", "xw", "no_left_turn")])
    assert roads.route("sw") != "sxnxw"


def test_unusable_relations_are_skipped_and_counted(town, tmp_path):
    relations = [
        ("sx", "x", "xw", "no_left_turn"),
        ("sx", "x", "absent", "no_right_turn"),
        ("sx", "x", "npe", "no_right_turn"),
        ("sx", "", "xe", "no_right_turn"),
        ("sx xn", "x", "xe", "no_left_turn"),
    ]
    ways = ARMS | {"xn": {"maxheight": "low", "access:conditional": "no @ (Su)"}}
    summary = summarize(build(town(CROSS, ways=ways, relations=relations).path, tmp_path / "built"))
    assert summary["restrictions"] == 1
    assert summary["skipped_restrictions"] == {
        "a member that is missing or no road": [2],
        "members that do not connect": [3],
        "no from, via or to member": [4],
        "several from ways, which only no_entry may have": [5],
    }
    assert summary["unreadable_values"] == {"maxheight=low": 1}
    assert summary["conditional_tags"] == {"access:conditional": 1}


def test_turns_cost_by_angle_side_and_signal(town):
    def costs(roads, profile="car"):
        trips = [
            (roads.trip(f"s{end}", profile), roads.trip(f"s{end}", "car-basic")) for end in "nwe"
        ]
        return [round(turning.duration - plain.duration) for turning, plain in trips]

    roads = town(CROSS, ways=ARMS)
    assert costs(roads) == [0, 8, 3]
    roads.router.deploy("name: british\nextends: car\nturns: {driving_side: left}")
    assert costs(roads, "british") == [0, 3, 8]
    assert costs(town(CROSS, ways=ARMS, nodes={"x": {"highway": "traffic_signals"}})) == [6, 14, 9]


GRID = "a---b---c\n\nd---e---f\n\ng---h---i"
STREETS = ["ab", "bc", "de", "ef", "gh", "hi", "ad", "dg", "be", "eh", "cf", "fi"]


@st.composite
def walks(draw):
    walk = draw(st.sampled_from(STREETS))[:: draw(st.sampled_from([1, -1]))]
    for _ in range(draw(st.integers(1, 4))):
        onward = [s.replace(walk[-1], "") for s in STREETS if walk[-1] in s]
        walk += draw(st.sampled_from([n for n in onward if n not in walk] or [""]))
    return walk


def legal_hops(bans, only):
    """Return the fewest streets between all nodes, by Dijkstra over the last five nodes passed."""

    def is_legal(walk):
        leaves_mandatory_path = any(
            walk[:-1].endswith(path[:done]) and walk[-1] != path[done]
            for path in only
            for done in range(2, len(path))
        )
        turns_round = len(walk) > 2 and walk[-3] == walk[-1]
        return not (leaves_mandatory_path or turns_round or walk.endswith(tuple(bans)))

    histories, arcs = list("abcdefghi"), []
    for index, past in enumerate(histories):
        for walk in (past + s.replace(past[-1], "") for s in STREETS if past[-1] in s):
            if is_legal(walk):
                histories += [] if walk[-5:] in histories else [walk[-5:]]
                arcs.append((index, histories.index(walk[-5:])))
    graph = csr_array(([1] * len(arcs), tuple(np.int32(arcs).T)), (len(histories),) * 2)
    table = dijkstra(graph, indices=range(9))
    return {
        start + end: min(
            table[row, at] for at, history in enumerate(histories) if history[-1] == end
        )
        for row, start in enumerate("abcdefghi")
        for end in "abcdefghi"
    }


@settings(max_examples=60)
@given(st.lists(walks(), max_size=8), st.lists(walks(), max_size=2))
def test_random_restrictions_against_dijkstra(tmp_path_factory, bans, only):
    def relation(walk, kind):
        first, *via, last = ("".join(sorted(pair)) for pair in itertools.pairwise(walk))
        return first, " ".join(via) or walk[1], last, kind

    relations = [relation(walk, "no_entry") for walk in bans]
    relations += [relation(walk, "only_straight_on") for walk in only]
    path = tmp_path_factory.mktemp("grid") / "grid.osm"
    roads = Town(path, GRID, {name: {} for name in STREETS}, relations=relations)
    roads.router.deploy(
        "name: plain\nextends: distance\ncost: {per_second: 1}\nturns: {u_turn: 30000}"
    )
    for trip, hops in legal_hops(bans, only).items():
        route = roads.trip(trip, "plain")
        driven = roads.spell(route) or ""
        assert not any(ban in driven for ban in bans)
        has_no_u_turn = route and route.duration < 30_000
        assert (round(route.distance / 100) if has_no_u_turn else math.inf) == hops
