import pytest

from ridgeway import InputError, LimitError


def names(streets):
    return [(street.name, street.match) for street in streets]


@pytest.fixture
def roads(town):
    return town(
        """
        a---b---c                   x-y
            |   |                   |
        d---e---f---g               z
        """,
        ways={
            "ab": {"name": "Rua de São João", "ref": "N 12;E 1", "old_name": "Rua Nova"},
            "bc": {"name": "Rua de São João", "ref": "N 12"},
            "cf": {"name": "Große Straße", "ref": "N 12"},
            "be": {"name": "São João", "name:ja": "聖ヨハネ通り"},
            "def": {"name": "St. Mary's Road", "ref": "N 1-2"},
            "fg": {"name": "Rua Nova"},
            "xy": {"name": "RUA DE SÃO JOÃO"},
            "xz": {"name": "Łąkowa"},
        },
        nodes={"b": {"name": "Fountain"}},
    )


def test_connected_ways_are_one_street_and_a_far_namesake_is_another(roads):
    long, short = roads.router.find_streets("rua de sao joao")
    assert (long.name, long.way_ids) == ("Rua de São João", [roads.ways["ab"], roads.ways["bc"]])
    assert long.distance == pytest.approx(200, abs=1)
    assert long.bounds == pytest.approx([*roads.places["a"], *roads.places["c"]], abs=1e-7)
    assert roads.router.nearest(long.location)[0].snap_distance < 0.1
    assert sorted(long.crossings) == ["Große Straße", "São João"]
    assert long.timezone == "Europe/Lisbon"
    assert (short.name, short.crossings) == ("RUA DE SÃO JOÃO", ["Łąkowa"])
    assert roads.router.find_streets("rua de sao joao", near=roads.places["z"], limit=1) == [short]


@pytest.mark.parametrize("origin", [(-8.6, 41.1), (179.998, -16.8)])
def test_carriageways_and_a_gap_do_not_divide_a_street(town, origin):
    drawing = """
        a---b     c---d
        e---f
        """
    ways = {way: {"name": "Avenue"} for way in ("ab", "cd", "fe")}
    (street,) = town(drawing, ways, origin=origin).router.find_streets("Avenue")
    assert (len(street.way_ids), street.crossings) == (3, [])
    assert 0 < street.bounds[2] - street.bounds[0] < 0.01


def test_what_a_query_finds(roads):
    joao, shouted = "Rua de São João", "RUA DE SÃO JOÃO"
    expected = {
        "sao-joao!": [("São João", "exact"), (joao, "partial"), (shouted, "partial")],
        "joao r.": [(joao, "partial"), (shouted, "partial")],
        "grossestrasse": [("Große Straße", "exact")],
        "trasse": [("Große Straße", "partial")],
        "st marys road": [("St. Mary's Road", "exact")],
        "lakowa": [("Łąkowa", "exact")],
        "n12": [("N 12", "exact")],
        "E 1": [("E 1", "exact")],
        "rua nova": [("Rua Nova", "exact"), (joao, "alternative")],
        "ヨハネ": [("São João", "partial")],
        "Lakwoa": [("Łąkowa", "similar")],
        "Fountain": [],
        "qqq": [],
    }
    assert {query: names(roads.router.find_streets(query)) for query in expected} == expected
    assert len(roads.router.find_streets("N 12")[0].way_ids) == 3
    assert len(roads.router.find_streets("Rua Nova")[1].way_ids) == 2


def test_a_map_without_names_has_no_streets(town):
    assert town("a-b", {"ab": {}}).router.find_streets("Main Street") == []


def test_bad_queries_are_refused(router):
    for error, field, query in (
        (InputError, "name", {"name": " ?"}),
        (InputError, "name", {"name": None}),
        (LimitError, "name", {"name": "a" * 256}),
        (InputError, "limit", {"name": "a", "limit": 0}),
        (InputError, "limit", {"name": "a", "limit": 101}),
        (InputError, "near", {"name": "a", "near": (0, 100)}),
    ):
        with pytest.raises(error) as caught:
            router.find_streets(**query)
        assert caught.value.field == field


def test_the_server_finds_the_same_streets(server, router):
    for near in None, (-30, 40):
        found = server.client.find_streets("bridge", near=near)
        assert found == router.find_streets("bridge", near=near) != []


@pytest.mark.parametrize("query", ["mill", "mlil"])
def test_of_names_that_fit_equally_well_the_nearest_comes_first(town, query):
    ways = {
        "ab": {"name": "Mill Road"},
        "bc": {"name": "Old Mill Yard"},
        "xy": {"name": "Mill Lane"},
    }
    roads = town("a---b---c          x---y", ways)
    for place, first, second in (("b", "Mill Road", "Mill Lane"), ("y", "Mill Lane", "Mill Road")):
        found = roads.router.find_streets(query, near=roads.places[place])
        assert [street.name for street in found] == [first, second, "Old Mill Yard"]


def test_a_crossing_with_several_numbers_goes_by_its_first_and_is_named_once(town):
    drawing = """
        a---b---c
        |   |   |
        d   e   f
        """
    refs = {"ad": {"ref": "A 1"}, "be": {"ref": "A 1;IC 23"}, "cf": {"ref": "IC 23;A 1"}}
    (street,) = town(drawing, {"abc": {"name": "Bridge"}} | refs).router.find_streets("Bridge")
    assert sorted(street.crossings) == ["A 1", "IC 23"]
