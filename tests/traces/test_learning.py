"""Speeds that are learned from made-up drives must be those at which they were driven."""

import csv
import datetime
import json
import time

import numpy as np
import pytest
from click.testing import CliRunner

from ridgeway import InputError
from ridgeway_server.cli.main import ridgeway
from support.drives import drive, write_csv

MONDAY = datetime.datetime(2030, 1, 7, tzinfo=datetime.UTC).timestamp()  # Porto is on UTC then
DRAWING = """
    a-------b-------c-------d
    |       |       |       |
    e-------f-------g-------h
    |
    |
    i-----------------------j
"""
MAIN = {"highway": "secondary", "maxspeed": "50"}


@pytest.fixture
def roads(town):
    ways = dict.fromkeys(("abcd", "efgh", "ij"), MAIN) | {
        one: {} for one in ("aei", "bf", "cg", "dh")
    }
    return town(DRAWING, ways, column=50, row=150)


def run(*arguments):
    return CliRunner().invoke(ridgeway, [*map(str, arguments)], catch_exceptions=False)


def learn(roads, folder, trips, *options):
    traces, output = write_csv(folder / "traces.csv", trips), folder / "speeds.csv"
    result = run("speeds", "learn", traces, "--map", roads.path, "-o", output, "--json", *options)
    return output, json.loads(result.stdout), result.stderr


def fleet(roads, letters, hour, kmh, count=40):
    starts = (MONDAY + 86_400 * (n % 5) + 3600 * hour + 20 * n for n in range(count))
    return [drive(roads.at(letters), 10, kmh, 3, seed, start) for seed, start in enumerate(starts)]


def kmh(roads, letters, hour=None):
    route = roads.trip(letters, depart_at=hour and MONDAY + 3600 * hour)
    return 3.6 * route.distance / route.duration


def test_each_road_and_hour_gets_the_speed_that_was_driven(roads, tmp_path):
    driven = {("ad", 8): 20, ("ad", 14): 45, ("eh", 8): 40, ("eh", 14): 40}
    trips = [trip for key, speed in driven.items() for trip in fleet(roads, *key, speed, 100)]
    output, report, _ = learn(roads, tmp_path, trips)
    assert roads.router.set_typical_speeds(output).unmatched == 0
    roads.router.push_traffic(
        [{"way": roads.ways[one], "closed": True} for one in ("bf", "cg", "dh")]
    )
    for (letters, hour), speed in driven.items():
        assert kmh(roads, letters, hour + 0.5) == pytest.approx(speed, rel=0.08)
    assert report["tested_routes"] == 40
    assert report["learned_error"]["mean"] < 0.08 < 0.25 < report["profile_error"]["mean"]


def test_roads_and_hours_without_drives_borrow(roads, tmp_path):
    roads.router.set_typical_speeds(learn(roads, tmp_path, fleet(roads, "ad", 8, 25))[0])
    assert kmh(roads, "ad", 8.5) == pytest.approx(25, rel=0.05)
    for letters, hour in (("da", 8.5), ("ij", 8.5), ("ad", 9.5), ("ad", 5 * 24 + 8.5)):
        assert 22 < kmh(roads, letters, hour) < 35


def test_a_single_trip_is_learned_but_not_tested(roads, tmp_path):
    output, report, _ = learn(roads, tmp_path, fleet(roads, "ij", 8, 25, 1))
    assert (report["tested_routes"], report["learned_error"]) == (0, None)
    assert roads.router.set_typical_speeds(output).matched > 0


def test_one_slow_drive_does_not_decide(roads, tmp_path):
    trips = fleet(roads, "ad", 8, 50) + fleet(roads, "eh", 8, 50) + fleet(roads, "ij", 8, 25, 1)
    roads.router.set_typical_speeds(learn(roads, tmp_path, trips)[0])
    assert 35 < kmh(roads, "ij", 8.5) < 48


@pytest.mark.parametrize(("wait", "expected"), [(600, 40), (54, 40 * 108 / 162)])
@pytest.mark.parametrize("is_logged", [True, False], ids=["with points", "switched off"])
def test_a_long_stop_is_no_traffic_but_a_short_one_is(roads, tmp_path, wait, expected, is_logged):
    trips = []
    for points, times in fleet(roads, "ij", 8, 40):
        standing = np.arange(times[5] + 5, times[5] + wait + 1, 7)[: 1000 * is_logged]
        points = np.insert(points, 6, np.repeat(points[5:6], len(standing), axis=0), axis=0)
        trips.append((points, np.concatenate([times[:6], standing, times[6:] + wait])))
    roads.router.set_typical_speeds(learn(roads, tmp_path, trips)[0])
    assert kmh(roads, "ij", 8.5) == pytest.approx(expected, rel=0.06)


def test_hours_are_local(town, tmp_path):
    roads = town(DRAWING, {"abcd": MAIN}, origin=(139.7, 35.7), column=50)
    trips = fleet(roads, "ad", 8, 20, 100) + fleet(roads, "ad", 2, 50, 100)
    rows = csv.DictReader(learn(roads, tmp_path, trips)[0].read_text().splitlines())
    slowest = min((row for row in rows if row["factor"]), key=lambda row: float(row["factor"]))
    assert (slowest["day"], slowest["hour"]) == ("Mo-Fr", "17")


def test_the_last_minutes_give_live_rows_that_expire(roads, tmp_path):
    now = time.time()
    trips = [drive(roads.at("ij"), 10, 15, 3, seed, now - 400 + seed) for seed in range(3)]
    trips.append(drive(roads.at("ad"), 10, 10, start=now - 3600))
    output, report, warnings = learn(roads, tmp_path, trips, "--live", "--ttl", 1200)
    assert (report["rows"], "Warning" in warnings) == (1, False)
    assert roads.router.push_traffic(output, replace=True).matched == 1
    assert now + 1200 < roads.router.list_traffic().rows[0]["end"] <= time.time() + 1200
    assert kmh(roads, "ij") == pytest.approx(15, rel=0.05)
    assert [kmh(roads, "ji"), kmh(roads, "ad")] == pytest.approx([50, 50], rel=0.001)


def test_old_traces_as_live_rows_are_warned_of(roads, tmp_path):
    trips = [drive(roads.at("ij"), start=time.time() - 86_400)]
    assert "the rows will count as of now" in learn(roads, tmp_path, trips, "--live")[2]


def test_a_failure_names_its_cause_and_keeps_the_old_file(roads, tmp_path):
    (output := tmp_path / "speeds.csv").write_text("as it was")
    points, times = drive(roads.at("ij"), start=MONDAY)
    for trip, words in (
        ((points[:, ::-1], times), "swapped"),
        ((points, times - MONDAY), "line 2.*2000"),
    ):
        with pytest.raises(InputError, match=words):
            learn(roads, tmp_path, [trip])
    assert output.read_text() == "as it was"
    assert not list(tmp_path.glob(".speeds*"))
    with pytest.raises(InputError, match="is an input"):
        run("speeds", "learn", output, "--map", roads.path, "-o", output)


@pytest.mark.parametrize("options", [("--profile", "bike"), ("--profile", "foot", "--live")])
def test_a_profile_that_ignores_speeds_learns_none(roads, tmp_path, options):
    with pytest.raises(InputError, match=f"profile {options[1]} ignores live and typical speeds"):
        learn(roads, tmp_path, [drive(roads.at("ij"), start=MONDAY)], *options)
    assert not (tmp_path / "speeds.csv").exists()
