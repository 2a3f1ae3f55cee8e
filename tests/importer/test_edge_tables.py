"""Tables of edges. Most are a square of about 1.1 km: 1 (0, 0), 2 (0.01, 0), 3 and 4 above them."""

import gzip
import re
import sys

import geopandas
import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csgraph

from ridgeway import InputError, LimitError, Router
from ridgeway.importer.maps import open_network
from ridgeway.importer.options import ImportOptions
from ridgeway_api import limits

SIDE = 1111.95  # metres
AT = {1: (0, 0), 2: (0.01, 0), 3: (0.01, 0.01), 4: (0, 0.01)}
EDGES = [(1, 2), (2, 3), (3, 4), (4, 1)]
NODES = "id,lon,lat\n" + "".join(f"{node},{x},{y}\n" for node, (x, y) in AT.items())


def line(*nodes):
    return shapely.LineString([AT[node] for node in nodes])


@pytest.fixture
def square(tmp_path):
    """Writes the square as CSV, with more cells for its first edge and for the others."""

    def write(headings="", first="", others=None, name="edges.csv"):
        others = "," * headings.count(",") if others is None else others
        rows = [
            f'{11 + at},{a},{b},"{line(a, b)}",{others if at else first}\n'
            for at, (a, b) in enumerate(EDGES)
        ]
        (tmp_path / name).write_text(f"ID,Source,TARGET,WKT,{headings}\n" + "".join(rows))
        return tmp_path / name

    return write


def text(folder, content, name="edges.csv"):
    (folder / name).write_text(content)
    return folder / name


def ways(path, start=1, end=2, **options):
    route = Router.open(path, **options).route([AT[start], AT[end]], "distance")
    return route and route.way_ids


def facts(path, **options):
    return open_network(path, ImportOptions(**options)).facts


def frame():
    columns = {"id": [11, 12, 13, 14], "ONEWAY": [True, False, False, False], "kmh": 36.0}
    return geopandas.GeoDataFrame(columns, geometry=[line(*edge) for edge in EDGES], crs=4326)


@pytest.mark.parametrize("crs", [4326, 32631])
@pytest.mark.parametrize("suffix", ["gpkg", "shp", "shp.zip", "geojson", "fgb", "parquet"])
def test_gis_files(tmp_path, suffix, crs):
    edges, path = frame().to_crs(crs), tmp_path / f"roads.{suffix}"
    edges.to_parquet(path) if suffix == "parquet" else edges.to_file(path)
    router = Router.open(path)
    there, back = (router.route([AT[a], AT[b]]) for a, b in ((1, 2), (2, 1)))
    assert (there.way_ids, back.way_ids) == ([11], [12, 13, 14])
    assert (there.distance, there.duration) == pytest.approx((SIDE, SIDE / 10), abs=0.05)


@pytest.mark.parametrize(
    ("write", "options"),
    [
        (lambda one: one.wkt, {"crs": 32631}),
        (lambda one: f"SRID=32631;{shapely.force_3d(one)}", {}),
        (lambda one: shapely.MultiLineString([one]).wkt, {"crs": "EPSG:32631"}),
        (lambda one: shapely.to_wkb(shapely.set_srid(one, 32631), True, include_srid=True), {}),
        (shapely.to_geojson, {"crs": "32631"}),
    ],
)
@pytest.mark.parametrize("delimiter", ",;\t")
def test_geometry_as_text(tmp_path, write, options, delimiter):
    edges = frame().to_crs(32631)
    table = edges.drop(columns="geometry").assign(geom=[*map(write, edges.geometry)])
    path = tmp_path / "roads.csv.gz"
    path.write_bytes(gzip.compress(table.to_csv(sep=delimiter, index=False).encode()))
    assert ways(path, 2, 1, **options) == [12, 13, 14]


@pytest.mark.parametrize(
    ("headings", "first", "others", "there", "back"),
    [
        ("oneway", "yes", "no", True, False),
        ("One_Way", "-1", "", False, True),
        ("oneway", "t", "f", True, False),
        ("oneway", "T", "B", False, True),
        ("oneway,fclass", "F,primary", "B,primary", True, False),
        ("oneway", "TF", "", False, True),
        ("oneway", "N", "FT", False, False),
        ("dir", "1", "0", True, False),
        ("dir", "1.0", "2.0", True, False),
        ("oneway", "-1.00", "0.00", False, True),
        ("direction", "N", "S", True, True),
        ("two_way", "false", "true", True, False),
        ("cost,reverse_cost", "5,-1", "5,5", True, False),
        ("cost,reverse_cost", "-1,5", "5,5", False, True),
        ("cost,reverse_cost", "1.1,1000000", "1.1,1.1", True, False),
        ("reverse_cost", "1111950", "1.11195", True, False),
        ("highway", "motorway", "motorway", True, True),
    ],
)
def test_directions(square, headings, first, others, there, back):
    router = Router.open(square(headings, first, others))
    passages = router.explain(11).forward, router.explain(11).backward
    assert [one.access == "open" for one in passages] == [there, back]


@pytest.mark.parametrize(
    ("headings", "cells", "kmh"),
    [
        ("", "", (30, 30)),
        ("Speed", "45", (45, 45)),
        ("Speed (mph)", "25", (40.234, 40.234)),
        ("speed_kph", '"42,5"', (42.5, 42.5)),
        ("speed", "4.25E+01", (42.5, 42.5)),
        ("speed", "10 m/s", (36, 36)),
        ("speed,maxspeed", "45,70", (45, 45)),
        ("MAXSPEED", "\"['25 mph', '35 mph']\"", (40.234, 40.234)),
        ("maxspeed_forward,maxspeed_backward", "50,20", (50, 20)),
        ("cost_s,reverse_cost_s", "111.195,222.39", (36, 18)),
        ("time_min", "1.11195", (60, 60)),
        ("facility_type", "Freeway", (110, 110)),
    ],
)
def test_speeds(square, headings, cells, kmh):
    found = Router.open(square(headings, cells)).explain(11)
    assert (found.forward.speed, found.backward.speed) == pytest.approx(kmh, abs=0.01)


def test_a_stated_speed_is_not_lowered_in_a_bend_but_a_limit_is(tmp_path):
    zigzag = shapely.LineString([(0.0002 * at, 0.0002 * (at % 2)) for at in range(9)])
    for heading, is_lowered in (("speed", False), ("maxspeed", True)):
        router = Router.open(text(tmp_path, f'wkt,{heading}\n"{zigzag}",90\n'))
        assert (router.explain(1).forward.speed < 90) == is_lowered


def test_other_columns_are_tags(square):
    router = Router.open(square("Zone,MaxHeight,TOLL", "Port,3.5,0", "Town,0,0"))
    assert router.route([AT[1], AT[2]], "truck").way_ids == [14, 13, 12]
    assert router.route([AT[1], AT[2]], avoid=["tolls"]).way_ids == [11]
    router.deploy("name: van\nextends: car\nrules: [{when: {Zone: Port}, closed: true}]")
    assert router.route([AT[1], AT[2]], "van").way_ids == [14, 13, 12]


@pytest.mark.parametrize("decimals", ["", ".0", ".00"])
def test_yes_and_no_may_be_written_as_floats(square, decimals):
    cells = ",".join(number + decimals for number in ("1", "1", "0", "0", "-1"))
    tags = Router.open(square("toll,hgv,tunnel,maxheight,maxweight", cells)).explain(11).tags
    assert (tags["toll"], tags["hgv"], tags["tunnel"]) == ("yes", "yes", "no")
    assert tags.keys().isdisjoint(["maxheight", "maxweight"])


@pytest.mark.parametrize(
    ("cell", "name"), [("[Old] Road [A]", "[Old] Road [A]"), ("['A [1]', 'B']", "A [1];B")]
)
def test_a_name_with_brackets(square, cell, name):
    assert Router.open(square("name", f'"{cell}"')).explain(11).tags["name"] == name


def test_a_column_whose_role_is_taken_away_has_no_effect(square):
    path = square("maxspeed,oneway,area", "90,yes,yes")
    back = Router.open(path, columns={"speed_limit": "", "oneway": ""}).explain(11).backward
    assert (back.access, back.speed) == ("open", 30)


def test_columns_that_are_named(tmp_path):
    rows = "".join(f"{11 + at};{a};{b};{int(not at)};50\n" for at, (a, b) in enumerate(EDGES))
    path = text(tmp_path, "Nr;Von;Nach;Einbahn;V\n" + rows, "kanten.csv")
    nodes = text(tmp_path, NODES.replace("id,lon,lat", "Knoten,RW,HW"), "knoten.csv")
    columns = {"id": "Nr", "source": "Von", "target": "Nach", "oneway": "Einbahn", "speed": "V"}
    columns |= {"node_id": "Knoten", "x": "RW", "y": "HW"}
    assert ways(path, 2, 1, nodes=nodes, columns=columns) == [12, 13, 14]
    read = facts(path, nodes=str(nodes), columns=columns)["columns"]
    assert (read["speed"], read["nodes"]) == ("V, in km/h", "knoten.csv, by Knoten, at RW and HW")


@pytest.mark.parametrize(
    "lengths", [("1.5", "1.2"), ("1,500", "1,200.0"), ("1.500", "1.200,0"), ("1 500", "1200")]
)
def test_without_a_geometry_the_stated_length_counts(tmp_path, lengths):
    text(tmp_path, NODES, "port_nodes.csv")
    path = text(tmp_path, "u;v;length\n1;2;{}\n2;3;{}\n".format(*lengths), "port_edges.csv")
    route = Router.open(path).route([AT[1], AT[3]])
    assert (route.distance, route.node_ids, route.way_ids) == (2700, [1, 2, 3], [1, 2])


def test_a_one_way_runs_from_its_source_however_it_is_drawn(tmp_path):
    rows = [f'{a},{b},yes,"{line(b, a) if a == 1 else line(a, b)}"\n' for a, b in EDGES]
    path = text(tmp_path, "source,target,oneway,geometry\n" + "".join(rows))
    assert (ways(path), facts(path)["warnings"]) == ([1], [])
    assert Router.open(path).route([AT[1], AT[2]]).distance == pytest.approx(SIDE, abs=0.05)


def test_the_parts_of_a_line_between_two_nodes_are_merged_or_reported(tmp_path):
    text(tmp_path, NODES, "nodes.csv")
    rows = 'u,v,wkt\n1,2,"MULTILINESTRING((0 0, 0.005 0), ({}))"'
    path = text(tmp_path, rows.format("0.01 0, 0.005 0"))
    assert facts(path)["warnings"] == []
    assert Router.open(path).route([AT[1], AT[2]]).distance == pytest.approx(SIDE, abs=0.05)
    (warning,) = facts(text(tmp_path, rows.format("0.006 0, 0.01 0")))["warnings"]
    assert "parts do not meet" in warning


@pytest.mark.parametrize("has_ids", [False, True])
def test_a_table_with_a_row_for_each_direction(tmp_path, has_ids):
    text(tmp_path, NODES, "nodes.csv")
    pairs = [*EDGES, *((b, a) for a, b in EDGES[1:])]
    rows = [f"{a},{b},{10 * a + b}" if has_ids else f"{a},{b}" for a, b in pairs]
    path = text(tmp_path, "\n".join(["u,v,id" if has_ids else "u,v", *rows]))
    assert ways(path, 2, 1) == ([23, 34, 41] if has_ids else [2, 3, 4])
    assert ways(path, 3, 2) == ([32] if has_ids else [2])


@pytest.mark.parametrize("shape", ["", "0.004 0.001, "])
def test_a_point_on_two_opposite_rows_is_on_both(tmp_path, shape):
    rows = f'7,1,2,"LINESTRING(0 0, {shape}0.01 0)"\n8,2,1,"LINESTRING(0.01 0, {shape}0 0)"'
    router = Router.open(text(tmp_path, "id,u,v,wkt\n" + rows))
    stops = [(0.002, 0.0005 * bool(shape)), (0.007, 0.0005 * bool(shape))]
    for options in ({}, {"depart_at": "2036-03-04T12:00Z"}, {"vehicle": {"height": 3}}):
        there, back = (router.route(trip, **options) for trip in (stops, stops[::-1]))
        assert (there.way_ids, back.way_ids) == ([7], [8])
        assert back.distance == pytest.approx(there.distance, abs=0.02)
    assert router.matrix(stops).distances.tolist() == [[0, there.distance], [back.distance, 0]]
    assert there.distance == pytest.approx(SIDE / 2, rel=0.03)


def test_lines_join_at_ends_and_not_where_they_cross(tmp_path):
    lines = [
        "0 0, 0.01 0, 0.02 0",
        "0.01 0.0000003, 0.01 0.01",  # ends 3 cm from a corner of the first
        "0.005 -0.01, 0.005 0.01",  # a bridge over it
    ]
    path = text(tmp_path, "wkt\n" + "".join(f'"LINESTRING({one})"\n' for one in lines))
    assert ways(path, 1, 3) == [1, 2]
    assert Router.open(path).route([AT[1], (0.005, 0.01)], snap_to_any=True) is None
    assert "is in 2 pieces, of which the largest has 67%" in facts(path)["warnings"][0]


def test_the_id_0(tmp_path):
    text(tmp_path, "id,x,y\n0,0,0\n1,0.01,0\n", "nodes.csv")
    router = Router.open(text(tmp_path, "id,u,v\n0,0,1\n"))
    route = router.route([AT[1], AT[2]])
    assert (route.way_ids, route.node_ids) == ([0], [0, 1])
    for feed in ([{"way": 0, "speed": 9}], b"from_node,to_node,speed\n0,1,9\n"):
        assert router.push_traffic(feed, replace=True).matched == 1
        assert router.route([AT[1], AT[2]]).duration == pytest.approx(SIDE / 2.5, abs=0.05)


def test_a_malformed_feature_is_reported(tmp_path):
    path = text(tmp_path, frame().to_json().replace('"Feature"', '"feature"', 1), "roads.geojson")
    assert facts(path)["warnings"] == ["roads.geojson has 1 geometries outside any valid Feature"]


def test_layers(tmp_path):
    path = tmp_path / "roads.gpkg"
    frame().to_file(path, layer="all")
    frame()[:1].assign(id=7).to_file(path, layer="few")
    assert (ways(path), ways(path, layer="few")) == ([11], [7])
    assert "'all' is read, and not 'few'" in facts(path)["warnings"][0]
    with pytest.raises(InputError, match="no layer 'fw'; did you mean 'few'"):
        Router.open(path, layer="fw")


def test_paths_are_kept_on_request(square):
    path = square("highway", "footway", "residential")
    assert "1 lines are left out as no roads: 'footway'; --with-paths" in facts(path)["warnings"][0]
    assert Router.open(path, paths=True).route([AT[1], AT[2]], "foot").way_ids == [11]


@pytest.mark.parametrize(
    ("headings", "first", "others", "warning"),
    [
        ("length", "3000", "1112", "1 of 4 rows have a length that disagrees.*edges.csv, line 2"),
        ("length_km", "1112", "1112", "said to be in kilometres.*it is read in metres"),
        ("type", "Haul", "", r"taken as an ordinary road \('Haul'\)"),
        ("speed", "0", "30", "a speed of 0 or less"),
        ("cost,reverse_cost", "1,", "1,1", "a blank cost for one direction"),
        ("cost", "1", "90", "cost has no known unit"),
    ],
)
def test_warnings(square, headings, first, others, warning):
    (found,) = facts(square(headings, first, others))["warnings"]
    assert re.search(warning, found)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ('wkt\n"LINESTRING(5e5 4e6, 6e5 4e6)"', {}, "not degrees; name their coordinate system"),
        ('wkt\n"LINESTRING(35 139, 35.1 139)"', {}, "look swapped"),
        ('wkt\n"LINESTRING(0 0, 1 1)"', {"crs": "EPSG:1"}, "'EPSG:1' is unknown"),
        ('id,wkt\n1,"LINESTRING(0 0, 1"', {}, "line 2: wkt is .*must be a line in WKT"),
        ("id,wkt\n1,LINESTRING(0 0, 1 1)", {}, "line 2 has 3 cells.*not quoted"),
        ("id,wkt\n1,POINT(0 0)", {}, "line 2 is a Point, not a line"),
        ('oneway,wkt\nmaybe,"LINESTRING(0 0, 1 1)"', {}, "oneway is 'maybe'"),
        ('speed,wkt\nfast,"LINESTRING(0 0, 1 1)"', {}, "speed is 'fast'"),
        ('id,wkt\n,"LINESTRING(0 0, 1 1)"', {}, "line 2: id is empty"),
        ("u,v\n1,2", {}, "has no geometry among 'u', 'v'"),
        ("u,v\n1,9", {"nodes": "points.csv"}, "v is '9', but must be a node of points.csv"),
        ("u,v\n", {"nodes": "points.csv"}, "holds no roads"),
        ("u,v\n1,2", {"columns": {"sped": "u"}}, "did you mean 'speed'"),
        ("u,v\n1,2", {"columns": {"speed": "w"}}, "no column 'w' to take for speed"),
    ],
)
def test_errors(tmp_path, monkeypatch, content, options, message):
    monkeypatch.chdir(tmp_path)
    text(tmp_path, NODES, "points.csv")
    with pytest.raises(InputError, match=message):
        Router.open(text(tmp_path, content), **options)


def test_a_damaged_file_a_missing_extra_a_limit_and_a_useless_option(
    tmp_path, demo_map, monkeypatch
):
    for name, start in (("a.gpkg", "SQLite format 3"), ("a.parquet", "PAR1"), ("a.json", "{")):
        with pytest.raises(InputError, match=f"cannot read .*{name}"):
            Router.open(text(tmp_path, start + " and no more", name))
    with pytest.raises(InputError, match="crs cannot be given for an OpenStreetMap file"):
        Router.open(demo_map, crs=3763)
    frame().to_file(tmp_path / "roads.gpkg")
    monkeypatch.setattr(limits, "NETWORK_ROWS", 3)
    with pytest.raises(LimitError, match="4 rows are too many"):
        Router.open(tmp_path / "roads.gpkg")
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(InputError, match=r"needs pyogrio.*extra `geo`"):
        Router.open(tmp_path / "roads.gpkg")


_NODE = st.integers(1, 4)


@settings(max_examples=25)
@given(st.lists(st.tuples(_NODE, _NODE, st.sampled_from([1600, 1600, 2500])), max_size=8))
def test_random_tables_equal_dijkstra(tmp_path_factory, rows):
    rows = [*rows, (1, 2, 3000), (3, 4, 3000)]
    folder, lengths = tmp_path_factory.mktemp("table"), np.full((4, 4), np.inf)
    text(folder, NODES, "nodes.csv")
    lines = "".join(f"{a},{b},{metres},yes\n" for a, b, metres in rows)
    router = Router.open(text(folder, "u,v,length_m,oneway\n" + lines))
    router.deploy("name: free\nextends: distance\nturns: false")
    for a, b, metres in rows:
        lengths[a - 1, b - 1] = min(lengths[a - 1, b - 1], metres)
    found = router.matrix([*AT.values()], None, "free", snap_to_any=True).distances
    assert found == pytest.approx(csgraph.dijkstra(lengths))


def test_the_numbers_that_stored_traffic_holds_never_change(tmp_path):
    router = Router.open(text(tmp_path, f'id,wkt\nA-1,"{line(1, 2)}"\n'))
    route = router.route([AT[1], AT[2]])
    assert (route.way_ids, route.node_ids) == (
        [6185702297591640],
        [-4503599627370496, -6470289912389721],
    )
