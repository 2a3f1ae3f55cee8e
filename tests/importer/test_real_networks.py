"""Networks as their owners keep them, against SciPy's Dijkstra on the same rows."""

import json

import geopandas
import numpy as np
import pandas
import pyproj
import pytest
import shapely
from scipy.sparse import csgraph

from benchmarks.points import on_streets
from ridgeway import Router
from support import data

EARTH = pyproj.Geod(a=6_371_008.8, f=0)


def assert_distances_equal_scipys(path, starts, ends, lines, is_two_way):
    nodes, (tails, heads) = np.unique([starts, ends], return_inverse=True)
    lengths, places = np.full((len(nodes),) * 2, np.inf), np.empty((len(nodes), 2))
    for tail, head, line, both in zip(tails, heads, lines, is_two_way, strict=True):
        places[[tail, head]] = line.coords[0], line.coords[-1]
        for pair in [(tail, head), (head, tail)][: 1 + both]:
            lengths[pair] = min(lengths[pair], EARTH.geometry_length(line))
    is_alone = (places[:, None] == places).all(axis=2).sum(axis=1) == 1
    chosen = np.random.default_rng(0).choice(np.flatnonzero(is_alone), 150, replace=False)
    router = Router.open(path)
    router.deploy("name: free\nextends: distance\nturns: false")
    found = router.matrix(places[chosen], None, "free", snap_to_any=True).distances
    assert found == pytest.approx(csgraph.dijkstra(lengths, indices=chosen)[:, chosen], abs=2)


def test_piedmont():
    edges = geopandas.read_file(path := data.real("networks/piedmont.gpkg"), layer="edges")
    assert_distances_equal_scipys(path, edges["from"], edges["to"], edges.geometry, ~edges.oneway)


def test_pgrouting():
    rows = pandas.read_csv(path := data.real("networks/pgrouting-ways.tsv"), sep="\t")
    lines, is_two_way = shapely.from_wkb(rows.the_geom), rows.reverse_cost < 2 * rows.length
    assert_distances_equal_scipys(path, rows.source, rows.target, lines, is_two_way)


@pytest.mark.parametrize("name", ["montreal-geobase.gpkg", "gmns/lima"])
def test_routes_are_found_and_direct(name):
    router = Router.open(data.real(f"networks/{name}"))
    trips = on_streets(router, 400).reshape(-1, 2, 2)
    straight = EARTH.inv(*trips[:, 0].T, *trips[:, 1].T)[2]
    driven = [route.distance if route else np.inf for route in router.batch_route(trips)]
    assert np.isfinite(driven).mean() > 0.97
    assert 1.1 < np.median(driven / straight) < 1.7


def test_colorados_work_zones_lie_on_the_roads_that_they_name_in_boulder():
    router = Router.open(data.real("networks/overture"))
    events = json.loads(data.real("feeds/wzdx-colorado.geojson").read_text())["features"]
    boulder, matched = shapely.box(*router.status().bounds), 0
    for event in (
        one for one in events if boulder.contains(shapely.geometry.shape(one["geometry"]))
    ):
        event["properties"]["end_date"] = "2100-01-01T00:00Z"
        (name,) = event["properties"]["core_details"]["road_names"]
        roads = router.push_traffic([event], dry_run=True).roads
        matched += bool(roads)
        for way in {road.way_id for road in roads}:
            tags = router.explain(way).tags
            # Canyon Boulevard carries two highways, of which the map has one.
            assert name == f"CO-{tags['ref']}" or (name, tags["name"]) == (
                "CO-7",
                "Canyon Boulevard",
            )
    assert matched >= 20


def test_lima_has_the_same_answers_by_route_matrix_and_a_requests_own_roads():
    router = Router.open(data.real("networks/gmns/lima"))
    points = on_streets(router, 12)
    avoided = router.route(points[:2]).way_ids[3:-3]
    rules = [
        {"when": {"text_id": router.explain(way).tags["text_id"]}, "closed": True}
        for way in avoided
    ]
    router.deploy(json.dumps({"name": "closed", "extends": "car", "rules": rules}))
    by_route = [
        [router.route([one, other], "closed").duration for other in points] for one in points
    ]
    assert router.matrix(points, None, "closed").durations == pytest.approx(np.array(by_route))
    assert router.matrix(points, avoid=avoided).durations == pytest.approx(np.array(by_route))
    assert router.route(points[:2], avoid=avoided).duration == by_route[0][1]
