import numpy as np
import pytest

from ridgeway_server.transport.page.tiles import encode_tile

CLASSES = {"ab": "motorway", "bc": "primary_link", "cd": "tertiary", "de": "residential"}
CLASSES |= {"ef": "service"}


@pytest.fixture
def roads(town):
    ways = {name: {"highway": value} for name, value in CLASSES.items()}
    return town((" " * 19).join("abcdef"), ways, origin=(0.001, 0.001))


def kinds(roads, layer, zoom, column=0):
    """Return the last number of each line of a tile north-east of where the axes cross."""
    middle = 2**zoom // 2
    with roads.router._engine.reader.pin() as (snapshot, _):
        tile = encode_tile(snapshot, layer, zoom, middle + column, middle - 1)
    return sorted(np.frombuffer(tile, "<f4")[4::5].tolist())


@pytest.mark.parametrize(("zoom", "count"), [(7, 1), (8, 2), (11, 3), (13, 4)])
def test_each_zoom_draws_its_classes_of_road(roads, zoom, count):
    assert kinds(roads, "roads", zoom) == [*range(count)]
    assert kinds(roads, "roads", zoom, column=2) == []


@pytest.mark.parametrize("zoom", [5, 13])
def test_traffic_shows_on_every_class_until_it_is_cleared(roads, zoom):
    roads.router.push_traffic([roads.pair("fe", closed=True), roads.pair("ab", speed=20)])
    assert kinds(roads, "traffic", zoom) == [0, 2]
    roads.router.clear_traffic([roads.pair("fe")])
    assert kinds(roads, "traffic", zoom) == [2]
