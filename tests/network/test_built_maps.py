"""Saving and loading built maps, also when they are damaged or a save fails."""

import errno
import json
import os

import pytest

from ridgeway import InputError, Router
from ridgeway.importer.maps import build
from ridgeway.network import built_map
from ridgeway_server.demo.town import TRIP


@pytest.fixture
def built(demo_map, tmp_path):
    build(demo_map, tmp_path / "built")
    return tmp_path / "built"


def test_a_built_map_answers_as_its_file_does(built, router):
    assert Router.open(built).route(TRIP, "truck") == router.route(TRIP, "truck")


def flip_one_bit(data):
    return data[:100] + bytes([data[100] ^ 1]) + data[101:]


@pytest.mark.parametrize("file", ["arrays-*.bin", "manifest.json"])
@pytest.mark.parametrize("damage", [flip_one_bit, lambda data: data[:-9], lambda data: b"", None])
def test_a_damaged_directory_is_refused_by_name(built, file, damage):
    (path,) = built.glob(file)
    path.write_bytes(damage(path.read_bytes())) if damage else path.unlink()
    with pytest.raises(InputError, match=f"{built}.*{path.name}"):
        Router.open(built)


def test_a_newer_directory_is_refused(built):
    manifest = json.loads((built / "manifest.json").read_text())
    (built / "manifest.json").write_text(json.dumps(manifest | {"version": 99}))
    with pytest.raises(InputError, match="newer Ridgeway: its format is version 99"):
        Router.open(built)


def test_a_failed_save_leaves_what_was_there(built, town, monkeypatch):
    other = town("a-b", ways={"ab": {}}).path
    before = built_map.load(built).id

    def fail(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fail)
    for folder in (built, built.with_name("new")):
        with pytest.raises(InputError, match="No space left"):
            build(other, folder)
    assert built_map.load(built).id == before
    assert [path for path in built.parent.iterdir() if path.is_dir()] == [built]


def test_building_again_replaces_the_map_under_an_open_router(built, town):
    old = Router.open(built)
    build(town("a-b", ways={"ab": {}}).path, built)
    assert Router.open(built).status().roads == 1
    assert old.route(TRIP).distance > 1000


def test_other_files_are_never_overwritten(demo_map, tmp_path):
    (tmp_path / "thesis.txt").write_text("mine")
    with pytest.raises(InputError, match="is not a built map"):
        build(demo_map, tmp_path)
