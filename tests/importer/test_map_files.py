"""Reading OpenStreetMap files of every format, and refusing those that are damaged."""

import bz2
import gzip
import re

import osmium
import pytest

from ridgeway import InputError, Router

DRAWING = "a-b-c-d\n|     |\ne-----f"
WAYS = {"abcd": {"name": "Улица São"}, "aefd": {}}


def as_pbf(path):
    with osmium.SimpleWriter(path.with_suffix(".pbf")) as writer:
        osmium.apply(path, writer)
    return path.with_suffix(".pbf").read_bytes()


def as_unsorted_xml(path):
    objects = re.findall(r"<(?:node [^>]*/>|way .*?</way>)", path.read_text(), re.DOTALL)
    return f"<osm version='0.6'>{''.join(reversed(objects))}</osm>".encode()


FORMATS = {
    "pbf": as_pbf,
    "xml": lambda path: path.read_bytes(),
    "gzip": lambda path: gzip.compress(path.read_bytes()),
    "bzip2": lambda path: bz2.compress(path.read_bytes()),
    "unsorted": as_unsorted_xml,
}


@pytest.mark.parametrize("file_format", FORMATS)
def test_every_format_gives_the_same_map_and_is_refused_when_truncated(town, tmp_path, file_format):
    roads = town(DRAWING, ways=WAYS)
    path = tmp_path / "download"
    path.write_bytes(data := FORMATS[file_format](roads.path))
    assert Router.open(path).route(roads.at("bd")) == roads.trip("bd")
    assert roads.trip("bd").places[0].name == "Улица São"
    path.write_bytes(data[:-12])
    with pytest.raises(InputError, match="download is truncated or damaged"):
        Router.open(path)


def test_a_way_that_lacks_a_node_is_split(town):
    assert town(DRAWING, ways={"ab?cd": {}, "aefd": {}}).route("bc") == "baefdc"


def test_a_file_from_josm(town):
    roads = town(DRAWING, ways=WAYS)
    text = re.sub(r' (id|ref)="', r' \1="-', roads.path.read_text()).replace(' version="1"', "")
    roads.path.write_text(text.replace("<way ", "<way action='delete' ", 1))
    assert roads.trip("ad").node_ids == [-roads.node(letter) for letter in "aefd"]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "is empty"),
        (b"<html>", "not an OpenStreetMap file"),
        (b"<osm version='0.6'/>", "no roads"),
        (b'{"generator": "Overpass API"}', "ask it for XML"),
        (b"<osm><remark> runtime error: Query timed out</remark></osm>", "incomplete.*timed out"),
        (
            b"<osm version='0.6'><way id='1'><nd lat='1' lon='1'/><nd lat='1' lon='2'/>"
            b"<tag k='highway' v='primary'/></way></osm>",
            "without the ids of their nodes",
        ),
    ],
)
def test_a_file_that_is_not_a_map_is_refused(tmp_path, content, words):
    (tmp_path / "map.osm").write_bytes(content)
    with pytest.raises(InputError, match=words):
        Router.open(tmp_path / "map.osm")


def with_locations_on_ways(path):
    """As `osmium add-locations-to-ways` writes it: only nodes with tags remain."""
    target = osmium.io.File(str(path.with_suffix(".pbf")), "pbf,locations_on_ways=true")
    with osmium.SimpleWriter(target) as writer:
        for one in osmium.FileProcessor(path).with_locations():
            if one.tags:
                writer.add(one)
    return path.with_suffix(".pbf").read_bytes()


def as_overpass_geometry(path):
    """As `out geom` writes it: ways and the members of relations carry their locations."""
    text, places = path.read_text(), {}
    for node in osmium.FileProcessor(path, osmium.osm.NODE):
        places[str(node.id)] = f'lat="{node.lat}" lon="{node.lon}"'
    text = re.sub(r"<node [^>]*/>", "", text)
    text = re.sub(r'<nd ref="(\d+)"', lambda nd: f"{nd[0]} {places[nd[1]]}", text)
    bounds = '<bounds minlat="1" minlon="1" maxlat="2" maxlon="2"/><center lat="1" lon="1"/>'
    text = re.sub(r"<(way|relation) [^>]*>", rf"\g<0>{bounds}", text)
    line = '\n<nd lat="1" lon="1"/>\n<nd/>\n'
    return re.sub(r'(<member type="way"[^>]*)/>', rf"\1>{line}</member>", text).encode()


@pytest.mark.parametrize("convert", [with_locations_on_ways, as_overpass_geometry])
def test_locations_on_ways_give_the_same_map(town, tmp_path, convert):
    roads = town(
        DRAWING,
        ways={"ab": {}, "bcd": {}, "aefd": {}},
        nodes={"e": {"highway": "traffic_signals"}},
        relations=[("ab", "b", "bcd", "no_straight_on")],
    )
    (tmp_path / "other").write_bytes(convert(roads.path))
    other = Router.open(tmp_path / "other")
    assert other.status().map_id == roads.router.status().map_id
    assert roads.spell(other.route(roads.at("ad"))) == "aefd"


def history(*objects):
    """Return the XML of a short way 1 and a long way 2 from node 1 to 3, after other objects."""
    nodes = (
        f'<node id="{n}" version="2" lon="{lon}" lat="{lat}"/>'
        for n, lon, lat in [(1, 0, 0), (2, 0.001, 0), (3, 0.002, 0), (4, 0.001, 0.001)]
    )
    ways = way(1, 2, "123"), way(2, 2, "143")
    return f"<osm version='0.6'>{''.join([*objects, *nodes, *ways])}</osm>"


def way(number, version, nodes, key="highway"):
    members = "".join(f'<nd ref="{node}"/>' for node in nodes)
    return f'<way id="{number}" version="{version}">{members}<tag k="{key}" v="primary"/></way>'


@pytest.mark.parametrize(
    ("version", "nodes"),
    [
        ('<way id="1" version="3" visible="false"/>', [1, 4, 3]),
        ('<way id="1" version="1" visible="false"/>', [1, 2, 3]),
        (way(1, 3, "123", "was:highway"), [1, 4, 3]),
        (way(1, 3, "13"), [1, 3]),
        ('<node id="2" version="3" visible="false"/>', [1, 4, 3]),
        ('<node id="2" version="3" lon="0.001" lat="-0.01"/>', [1, 4, 3]),
        ('<node id="2" version="1" lon="0.001" lat="-0.01"/>', [1, 2, 3]),
    ],
)
@pytest.mark.parametrize("name", ["map.osh", "map.osh.pbf"])
def test_the_newest_version_counts_wherever_it_stands(tmp_path, version, nodes, name):
    (tmp_path / "map.osh").write_text(history(version))
    if name != "map.osh":
        with osmium.SimpleWriter(tmp_path / name) as writer:
            osmium.apply(tmp_path / "map.osh", writer)
    assert Router.open(tmp_path / name).route([(0, 0), (0.002, 0)]).node_ids == nodes


def test_a_pbf_whose_header_hides_its_versions(tmp_path):
    (tmp_path / "map.osm").write_text(history(way(1, 1, "13"), way(1, 3, "123", "was:highway")))
    as_pbf(tmp_path / "map.osm")
    assert Router.open(tmp_path / "map.pbf").route([(0, 0), (0.002, 0)]).node_ids == [1, 4, 3]


def test_a_deleted_restriction_does_not_bind(town):
    ban = "ab", "b", "bcd", "no_straight_on"
    roads = town(DRAWING, ways={"ab": {}, "bcd": {}, "aefd": {}}, relations=[ban])
    deletion = '<relation id="1" version="2" visible="false"/><relation '
    roads.path.write_text(roads.path.read_text().replace("<relation ", deletion))
    assert roads.route("ad") == "abcd"
