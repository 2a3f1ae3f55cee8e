import datetime
import json
import shlex

import pytest
from click.testing import CliRunner

from ridgeway_api.errors import InputError
from ridgeway_server.cli.connection import Connection
from ridgeway_server.cli.local_times import read_span
from ridgeway_server.cli.main import ridgeway


def at(text):
    return datetime.datetime.fromisoformat(text).timestamp()


@pytest.fixture
def roads(town):
    return town(
        """
        a---b---c                   x-y
        |   |   |
        d---e---f
        """,
        ways={
            "ab": {"name": "High Street"},
            "bc": {"name": "High Street"},
            "xy": {"name": "High Street"},
            "def": {"name": "Low\x9b Road"},
            "ad": {"name": "West Lane"},
            "be": {"name": "Bus Lane", "access": "no", "bus": "yes", "oneway": "yes"},
            "cf": {"name": "East Lane"},
        },
        origin=(139.7, 35.6),
    )


@pytest.fixture
def traffic(roads, monkeypatch):
    """Runs a `traffic` command on the drawn town, in this process."""
    monkeypatch.setattr(Connection, "open", lambda _: roads.router)
    monkeypatch.setattr(roads.router, "close", lambda: None)
    return lambda line: CliRunner().invoke(ridgeway, ["traffic", *shlex.split(line)])


def between(roads, letters):
    (lon, lat), (other_lon, other_lat) = roads.at(letters)
    return f"{(lon + other_lon) / 2},{(lat + other_lat) / 2}"


def reopening(result):
    return result.stdout.partition("Reopen:  ridgeway traffic ")[2]


def test_a_street_is_closed_and_reopened_on_the_same_server(server):
    closed = server.run("traffic", "close", "old bridge", "--for", "2h", "--server", server.address)
    assert "closed all of Old Bridge" in closed.stdout
    assert [road.name for road in server.client.list_traffic().roads] == ["Old Bridge"]
    assert reopening(closed).endswith(f"--server {server.address}\n")
    assert server.run("traffic", *shlex.split(reopening(closed))).returncode == 0
    assert server.client.list_traffic().rows == []


def test_namesakes_are_listed_and_a_listed_point_chooses_one(roads, traffic):
    refused = traffic("close High Street")
    assert (refused.exit_code, roads.router.status().revision) == (1, 0)
    assert "2 streets are named 'High Street'" in str(refused.exception)
    near = refused.stdout.splitlines()[2].split()[4]
    assert "all of High Street, 50 m" in traffic(f"close High Street --near {near}").stdout
    assert [row["way"] for row in roads.router.list_traffic().rows] == [roads.ways["xy"]]


def test_nothing_is_closed_on_a_guess(roads, traffic):
    for arguments, cause, listed in (
        ("West", "no street is named exactly", "West Lane"),
        ("'Wets Lane'", "no street is named exactly", "West Lane"),
        ("Qqq", "no street on this map", ""),
        ("'West Lane' --near 139,35", "from --near", "West Lane"),
        ("139.8,35.6", "no road is within 50 m", ""),
        ("'West Lane' --for 2h --until 20:00", "not both", ""),
        ("'West Lane' --untill 20:00", "--until", ""),
        ("'West Lane' --source ''", "a source's name", ""),
        ("139.7,35.6 --near 139.7,35.6", "a point needs none", ""),
    ):
        result = traffic(f"close {arguments}")
        assert result.exit_code != 0
        assert cause in f"{result.exception}{result.stderr}"
        assert listed in result.stdout
    assert "Dry run: would close all of West Lane" in traffic("close West Lane --dry-run").stdout
    assert roads.router.status().revision == 0


def test_a_point_closes_its_stretch_whichever_profile_may_use_it(roads, traffic):
    closed = traffic(f"close {between(roads, 'de')}")
    assert "closed 100 m of Low  Road, in both directions" in closed.stdout
    assert roads.route("d", "f") == "dabcf"
    assert roads.route("e", "f") == "ef"
    assert "100 m of Bus Lane, which is one-way" in traffic(f"close {between(roads, 'be')}").stdout
    traffic(reopening(closed))
    assert roads.route("d", "f") == "def"


def test_a_planned_closure_is_in_local_time_and_leaves_one_in_force(roads, traffic):
    traffic("close West Lane --for 90m")
    planned = traffic("close West Lane --from '2130-12-24 20:00' --until 06:00")
    assert "Sun 2130-12-24 20:00 JST until Mon 2130-12-25 06:00 JST (Asia/Tokyo)" in planned.stdout
    lines = traffic("list").stdout.splitlines()
    assert sorted("planned" in line for line in lines if "West Lane" in line) == [False, True]
    assert any("planned" in line and "2130-12-24 20:00 JST" in line for line in lines)
    traffic(reopening(planned))
    assert [road.in_force for road in roads.router.list_traffic().roads] == [True]
    in_utc = traffic("close West Lane --from 2130-12-24T20:00 --for 1d --timezone UTC --json")
    assert json.loads(in_utc.stdout)["end"] == at("2130-12-25T20:00Z")


def test_earlier_closures_of_the_road_are_named(roads, traffic):
    for road in "West Lane", between(roads, "de"):
        assert traffic(f"close {road} --source works").stderr == ""
        assert "there already" in traffic(f"close {road} --source works").stderr
        assert "replaces" in traffic(f"close {road} --source works --for 1h").stderr
        assert "works also has it closed" in traffic(f"close {road} --dry-run").stderr
    assert traffic(f"close {between(roads, 'ef')} --dry-run").stderr == ""
    planned = traffic("close West Lane --source works --from 2130-01-01")
    assert "reopening also removes" in planned.stderr
    traffic(reopening(planned))
    assert {road.way_id for road in roads.router.list_traffic().roads} == {roads.ways["def"]}


def test_the_rows_of_one_closure_share_a_line(roads, traffic):
    traffic(f"close High Street --near {between(roads, 'ab')} --source a")
    traffic(f"close {between(roads, 'de')} --source b")
    _, street, stretch, _ = (" ".join(line.split()) for line in traffic("list").stdout.splitlines())
    assert street == "a High Street 2 ways, both, 200 m closed in force"
    assert stretch == f"b Low Road 100 m of way {roads.ways['def']} closed in force"


NOW = at("2030-03-30T14:00:30Z")  # Lisbon's clocks go from 01:00 to 02:00 in the following night


@pytest.mark.parametrize(
    ("given", "start", "end"),
    [
        ((None, None, None), None, None),
        (("14:00", None, "1h30m"), None, "2030-03-30T15:30:30Z"),
        (("20:00", "6:00", None), "2030-03-30T20:00Z", "2030-03-31T05:00Z"),
        (("tomorrow 03:00", "23:00", None), "2030-03-31T02:00Z", "2030-03-31T22:00Z"),
        (("20:00", None, "1 hr 30 mins"), "2030-03-30T20:00Z", "2030-03-30T21:30Z"),
        (("06:00", None, "3d"), "2030-03-31T05:00Z", "2030-04-03T05:00Z"),
        (("tomorrow 15:00", "16:00", None), "2030-03-31T14:00Z", "2030-03-31T15:00Z"),
        ((None, "2030-07-01T08:00+09:00", None), None, "2030-06-30T23:00Z"),
    ],
)
def test_times_are_local(given, start, end):
    assert read_span(*given, "Europe/Lisbon", NOW) == (start and at(start), end and at(end))


def test_after_midnight_an_evening_time_means_the_coming_evening():
    span = read_span("22:00", "02:00", None, "Europe/Lisbon", at("2030-01-10T01:30Z"))
    assert span == (at("2030-01-10T22:00Z"), at("2030-01-11T02:00Z"))


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (("13:00", None, None), "in the past"),
        ((None, "2030-03-29 08:00", None), "in the past"),
        (("20:00", "19:00", None), "not after the start"),
        (("2030-03-31 01:30", None, None), "Europe/Lisbon"),
        (("8pm", None, None), "20:00"),
        ((None, "20301224", None), "looks like a date"),
        ((None, None, "90"), "with units"),
        ((None, None, "1h30"), "with units"),
        ((None, None, "0m"), "a second or more"),
        ((None, None, "99999w"), "2200"),
    ],
)
def test_impossible_times_are_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        read_span(*given, "Europe/Lisbon", NOW)
