"""The commands that snap points warn of each one that is far from its road."""

import json

import pytest

from support.servers import Server
from support.town import Town


@pytest.fixture(scope="module")
def roads(tmp_path_factory):
    """`n` is 50 m from the road, and `f` 800 m."""
    drawing = "a-------b\n n" + "\n" * 15 + "    f"
    path = tmp_path_factory.mktemp("far") / "town.osm"
    return Town(path, drawing, ways={"ab": {"name": "Mill Lane"}})


@pytest.fixture(scope="module")
def served(roads):
    with Server(roads.path) as server:
        yield server


def points(roads, letters):
    return [f"{lon},{lat}" for lon, lat in roads.at(letters)]


def stops(roads, folder, letters):
    rows = (f"{name},{at}\n" for name, at in zip(letters, points(roads, letters), strict=True))
    (folder / letters).write_text("name,lon,lat\n" + "".join(rows))
    return folder / letters


def test_matrix_warns_once_of_each_far_stop(roads, served, tmp_path):
    result = served.run("matrix", stops(roads, tmp_path, "anf"))
    (warning,) = result.stderr.splitlines()
    assert warning.startswith("Warning: stop 'f' is 800 m from its road, Mill Lane")
    assert (result.returncode, len(result.stdout.splitlines())) == (0, 4)

    result = served.run(
        "matrix", stops(roads, tmp_path, "fa"), stops(roads, tmp_path, "bf"), "--json"
    )
    assert [line[:19] for line in result.stderr.splitlines()] == [
        "Warning: source 'f'",
        "Warning: target 'f'",
    ]
    assert len(json.loads(result.stdout)["durations"]) == 2


@pytest.mark.parametrize(
    ("command", "letters", "label"),
    [
        (["route"], "fb", "the start"),
        (["route", "--geojson"], "afb", "via point 1"),
        (["tradeoffs"], "af", "the end"),
        (["isochrone", "--duration", 60], "f", "the point"),
        (["ride", "add", "ana"], "fb", "the origin"),
        (["ride", "match"], "af", "the dropoff"),
    ],
)
def test_other_commands_warn_of_a_far_point_only(roads, served, command, letters, label):
    far = served.run(*command, *points(roads, letters))
    assert far.returncode == 0
    assert far.stderr.startswith(f"Warning: {label} is 800 m from its road")
    near = served.run(*command, *points(roads, letters.replace("f", "n")))
    assert (near.returncode, near.stderr) == (0, "")
