import pytest

from ridgeway import InputError
from ridgeway.profile.language.catalog import Catalog


@pytest.fixture
def roads(town):
    """Two free roads of the same length, and a quicker one with a toll."""
    return town("  b\na t e\n  d", {"abe": {}, "ade": {}, "ate": {"toll": "yes"}})


@pytest.mark.parametrize("price", [1, 100, 10_000])
def test_a_high_toll_leaves_other_roads_their_resolution(roads, price):
    for faster, slower in ("bd", "db"):
        speeds = {faster: 30.1, slower: 30}
        roads.router.push_traffic(
            [{"way": roads.ways[f"a{via}e"], "speed": speed} for via, speed in speeds.items()]
        )
        cost = {"per_second": 1, "per_toll_km": price}
        route = roads.trip("ae", "car-basic", cost=cost)
        assert roads.spell(route) == ("ate" if price == 1 else f"a{faster}e")
        if price > 1:
            assert route.weight == pytest.approx(route.duration, abs=0.02)


def test_a_toll_that_weights_cannot_hold_is_refused(roads):
    with pytest.raises(InputError, match="at most 10000") as caught:
        roads.trip("ae", cost={"per_toll_km": 10_001})
    assert caught.value.field == "cost.per_toll_km"
    with pytest.raises(InputError, match="at most 10000"):
        roads.router.deploy("name: thrifty\nextends: car\ncost: {per_toll_km: 1000000}")


def test_a_stored_profile_with_such_a_toll_still_resolves():
    text = "name: thrifty\nextends: car\ncost: {per_toll_km: 1000000}"
    catalog = Catalog({"thrifty": [{"version": 1, "text": text, "file_name": "thrifty.yaml"}]})
    assert catalog.resolved["thrifty"].profile.cost.per_toll_km == 1e6
