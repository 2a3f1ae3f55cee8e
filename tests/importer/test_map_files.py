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
    ],
)
def test_a_file_that_is_not_a_map_is_refused(tmp_path, content, words):
    (tmp_path / "map.osm").write_bytes(content)
    with pytest.raises(InputError, match=words):
        Router.open(tmp_path / "map.osm")
