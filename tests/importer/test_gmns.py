import pytest
from pyproj import Transformer

from ridgeway import InputError, Router
from ridgeway.importer.maps import open_network

# A block: a (0, 0), b to its east, c further east, and d north of b. Units are feet of EPSG:3735.
FILES = {
    "config": "dataset_name,long_length,speed,crs\nblock,mile,mph,3735",
    "node": """node_id,x_coord,y_coord,ctrl_type
        a,1500000,1000000,\nb,1505280,1000000,signal\nc,1510560,1000000,\nd,1505280,1005280,""",
    "link": """link_id,from_node_id,to_node_id,directed,geometry_id,length,free_speed,allowed_uses
        a b,a,b,true,g,1,30,\nb c,b,c,true,,1,30,\nb d,b,d,false,,1,30,\nd c,d,c,true,,1.42,30,""",
    "geometry": 'geometry_id,geometry\ng,"LINESTRING(1505280 1000000,1500000 1000000)"',
}
MOVES = "mvmt_id,node_id,ib_link_id,ob_link_id,allowed_uses,penalty\n"


@pytest.fixture
def folder(tmp_path):
    def write(**changes):
        for name, text in (FILES | changes).items():
            (tmp_path / f"{name}.csv").write_text(text)
        return tmp_path

    return write


def route(router, start="a", end="c", profile="car"):
    places = {"a": (1500000, 1000000), "b": (1505280, 1000000), "c": (1510560, 1000000)}
    to_degrees = Transformer.from_crs(3735, 4326, always_xy=True).transform
    return router.route([to_degrees(*places[start]), to_degrees(*places[end])], profile)


def test_units_directions_and_signals(folder):
    router = Router.open(folder())
    found = route(router)
    assert (found.text_ids, found.places[0].text_id) == (["a b", "b c"], "a b")
    assert found.distance == pytest.approx(2 * 1609.3, rel=0.005)
    assert found.duration == pytest.approx(240 + 6, rel=0.005)
    assert route(router, "c", "a") is None
    assert router.explain("b d").backward.access == "open"


@pytest.mark.parametrize(
    ("moves", "by_car", "by_truck"),
    [
        ("1,b,a b,b c,,", "b c", "b c"),
        ("1,b,a b,b d,,", "d c", "d c"),
        ("1,b,a b,b d,,\n2,b,a b,b c,truck,", "d c", "b c"),
        ("1,b,b d,b c,,", "b c", "b c"),
    ],
)
def test_a_turn_that_is_not_among_a_links_movements_is_banned(folder, moves, by_car, by_truck):
    router = Router.open(folder(movement=MOVES + moves))
    assert [route(router, profile=p).text_ids[-1] for p in ("car", "truck")] == [by_car, by_truck]


def test_allowed_uses_and_their_groups(folder):
    links = FILES["link"].replace("b,c,true,,1,30,", 'b,c,true,,1,30,"freight, walk"')
    path = folder(link=links, use_group='use_group,uses\nfreight,"truck, bike"')
    router = Router.open(path, paths=True)
    last = {name: route(router, profile=name).text_ids[-1] for name in ("car", "truck", "bike")}
    assert last == {"car": "d c", "truck": "b c", "bike": "b c"}


def test_what_is_not_read_or_not_plausible_is_reported(folder):
    links = FILES["link"].replace(",1,30", ",5280,30").replace("1.42", "7467")
    path = folder(link=links, link_tod="link_id", movement=MOVES + "1,b,a b,b c,,9\n2,c,a b,b c,,")
    warnings = "\n".join(open_network(path).facts["warnings"])
    for words in ("'link_tod.csv'", "in miles", "read in feet", "have a penalty", "do not meet"):
        assert words in warnings
    with pytest.raises(InputError, match="the unit 'furlong' of long_length is unknown"):
        Router.open(folder(config="long_length,crs\nfurlong,3735"))


def test_a_geometry_id_is_found_in_any_spelling_or_reported(folder):
    bend = 'geometry_id,geometry\n7,"LINESTRING(1500000 1000000,1502640 998000,1505280 1000000)"'
    path = folder(link=FILES["link"].replace(",g,", ",7.0,"), geometry=bend)
    assert route(Router.open(path), end="b").distance > 1900
    (warning,) = open_network(folder(geometry=bend)).facts["warnings"]
    assert "1 of 4 rows have a geometry_id that geometry.csv lacks" in warning
