import time

import pytest

from ridgeway import InputError


@pytest.fixture
def roads(town):
    drawing = """
        a---b---c
            |
            d
        """
    return town(drawing, {"abc": {"name": "High Street"}, "bd": {"ref": "B 7", "oneway": "yes"}})


def test_a_listing_has_the_road_of_each_row(roads):
    turn = roads.pair("ad", via_node=roads.node("b"), penalty=5)
    planned = {"way": roads.ways["abc"], "closed": True, "start": time.time() + 3600}
    roads.router.push_traffic([planned, roads.pair("ba", speed=5), turn])
    listing = roads.router.list_traffic()
    assert [
        (one.name, round(one.distance), one.in_force, one.one_way) for one in listing.roads
    ] == [
        ("High Street", 200, False, False),
        ("High Street", 100, True, False),
        ("B 7", 0, True, True),
    ]
    assert {one.timezone for one in listing.roads} == {"Europe/Lisbon"}
    assert roads.router.push_traffic(listing.rows, dry_run=True).roads == listing.roads
    assert roads.router.list_traffic(limit=1).roads == listing.roads[:1]


def test_a_listing_of_some_ways_has_only_the_rows_on_them(roads):
    router, high = roads.router, roads.ways["abc"]
    router.push_traffic([{"way": high, "speed": 5}, {"way": roads.ways["bd"], "speed": 6}])
    router.push_traffic([{"way": high, "speed": 7}])
    router.push_traffic([roads.pair("cb", speed=8)], source="jams")
    listing = router.list_traffic(way_ids=[high, 5])
    assert [row["speed"] for row in listing.rows] == [7, 8]
    assert [source.row_count for source in listing.sources] == [1, 1]
    assert router.list_traffic(way_ids=[high], source="jams").rows == listing.rows[1:]
    assert router.list_traffic(way_ids=[5]).rows == []
    with pytest.raises(InputError, match="way_ids"):
        router.list_traffic(way_ids=high)


@pytest.mark.parametrize("mistyped", ["12O4", "High Street", "1,2,3", "", "9" * 30])
def test_text_is_no_id_of_a_way_of_openstreetmap(roads, mistyped):
    with pytest.raises(InputError, match=r"way 2 of 2 has a text id, but .* are whole numbers"):
        roads.router.list_traffic(way_ids=[str(roads.ways["abc"]), mistyped])
