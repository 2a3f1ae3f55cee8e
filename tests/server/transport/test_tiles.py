import time

import numpy as np
import pytest

from ridgeway_server.transport.page.tiles import LAYERS, Tile

CLASSES = {"ab": "motorway", "bc": "primary_link", "cd": "tertiary", "de": "residential"}
CLASSES |= {"ef": "service"}


@pytest.fixture
def roads(town):
    ways = {name: {"highway": value, "name": name} for name, value in CLASSES.items()}
    return town((" " * 19).join("abcdef"), ways, origin=(0.001, 0.001))


def tile_of(roads, layer, zoom, column=0):
    """Return a tile north-east of where the axes cross."""
    middle = 2**zoom // 2
    with roads.router._engine.reader.pin() as (snapshot, _):
        return LAYERS[layer](snapshot, Tile(zoom, middle + column, middle - 1))


def kinds(roads, layer, zoom, column=0):
    """Return the last number of each line of a tile."""
    return sorted(np.frombuffer(tile_of(roads, layer, zoom, column), "<f4")[4::5].tolist())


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


@pytest.mark.parametrize("zoom", [5, 13])
def test_a_planned_closure_is_a_kind_of_its_own(roads, zoom):
    later = time.time() + 3600
    roads.router.push_traffic([roads.pair("fe", closed=True, start=later)], source="works")
    roads.router.push_traffic([roads.pair("cd", speed=5, start=later)])
    assert kinds(roads, "traffic", zoom) == [4]
    roads.router.push_traffic([roads.pair("fe", speed=20), roads.pair("ab", closed=True, ttl=60)])
    assert kinds(roads, "traffic", zoom) == [0, 2, 4]
    roads.router.clear_traffic(source="works")
    assert kinds(roads, "traffic", zoom) == [0, 2]


@pytest.mark.parametrize(
    ("zoom", "names"), [(11, []), (12, ["ab", "bc"]), (13, ["ab", "bc", "cd"])]
)
def test_each_zoom_labels_its_classes_of_road(roads, zoom, names):
    assert sorted(tile_of(roads, "labels", zoom)["names"]) == names


def test_neighbouring_tiles_give_a_road_whole_and_alike(town):
    roads = town("a" + " " * 40 + "b", {"ab": {"name": "Long Road"}}, origin=(0.001, 0.001))
    left, right = (tile_of(roads, "labels", 17, column) for column in (0, 1))
    assert left["names"] == right["names"] == ["Long Road"]
    assert left["pixels"].tolist() == right["pixels"].tolist()
    assert left["pixels"][2] - left["pixels"][0] > 256
