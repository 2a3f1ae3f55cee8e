"""Operators' mistakes in traffic feeds, through a `Router`, over gRPC and on the command line."""

import dataclasses
import json
import os
import pty
import subprocess

import pytest

from ridgeway import InputError
from ridgeway_server.demo.town import TRIP
from support.servers import COMMAND

CHRISTMAS_EVE = 1_924_300_800  # 2030-12-24T00:00Z
CLOSURE = {"way": 2, "direction": "both", "closed": True, "source": "default"}


class Feeds:
    """Pushes a file's text through an API or the command line, and returns the report as a dict."""

    def __init__(self, api, command=None):
        self.api, self._command = api, command

    def push(self, text, **switches):
        if not self._command:
            return dataclasses.asdict(self.api.push_traffic(text.encode(), **switches))
        flags = ["--" + name.replace("_", "-") for name in switches]
        result = self._command("traffic", "push", "-", "--json", *flags, input=text)
        if result.returncode:
            assert "Traceback" not in result.stderr
            raise InputError(result.stderr)
        return json.loads(result.stdout)

    def rows(self):
        return self.api.list_traffic().rows


@pytest.fixture(params=["router", "gRPC", "command line"])
def feeds(request):
    if request.param == "router":
        return Feeds(request.getfixturevalue("router"))
    server = request.getfixturevalue("server")
    return Feeds(server.client, server.run if request.param == "command line" else None)


@pytest.fixture(params=["router", "gRPC"])
def api(request):
    if request.param == "router":
        return request.getfixturevalue("router")
    return request.getfixturevalue("server").client


@pytest.mark.parametrize(
    "text", ["way,closed\n9991,yes\n9992,yes\n", "777001,777002,5\n", "lon,lat,speed\n2.3,48.8,5\n"]
)
def test_a_feed_for_another_map_replaces_nothing(feeds, text):
    feeds.push("way,closed\n2,yes\n")
    with pytest.raises(InputError, match=r"no row matches this map.*clear it"):
        feeds.push(text, replace=True)
    assert "would be refused" in feeds.push(text, replace=True, dry_run=True)["warnings"][0]
    assert feeds.push(text)["matched"] == 0
    assert feeds.rows() == [CLOSURE]


def test_replace_is_refused_only_where_it_would_do_harm(api):
    assert api.push_traffic([{"way": 9991, "speed": 5}], replace=True).unmatched == 1
    for feed, left in (
        ([{"way": 9991, "speed": 5}, {"way": 3, "speed": 5}], 1),
        ([{"way": 2, "closed": True, "end": "2020-01-01T00:00Z"}], 0),
        ([], 0),
    ):
        api.push_traffic([{"way": 2, "closed": True}])
        api.push_traffic(feed, replace=True)
        assert api.status().traffic_rows == left


def test_a_long_blank_file_replaces_nothing(api):
    api.push_traffic([CLOSURE])
    assert "replaces nothing" in api.push_traffic(b"\r\n" * 500, replace=True).warnings[0]
    assert api.list_traffic().rows == [CLOSURE]


@pytest.mark.parametrize(
    "names", ["start_time,end_time", "Valid From,Valid Until", "startsAt,expires (UTC)"]
)
def test_usual_names_of_times_are_read(feeds, names):
    report = feeds.push(f"way,closed,{names}\n2,yes,2030-12-24T00:00Z,2030-12-24T01:00Z\n")
    assert report["warnings"] == []
    assert feeds.rows() == [CLOSURE | {"start": CHRISTMAS_EVE, "end": CHRISTMAS_EVE + 3600}]


def test_a_misspelt_column_refuses_the_file_and_a_comment_does_not(feeds):
    with pytest.raises(InputError, match="'strat' is unknown; did you mean 'start'"):
        feeds.push("way,closed,strat\n2,yes,1924300800\n", skip_bad_rows=True)
    assert feeds.rows() == []
    report = feeds.push("way,closed,comment\n2,yes,road works\n")
    assert (report["warnings"], feeds.rows()) == (["the column 'comment' is ignored"], [CLOSURE])


@pytest.mark.parametrize(
    ("heading", "value", "meant"),
    [
        ("duration", "600", "ttl"),
        ("closed_until", "1924300800", "end"),
        ("Início", "1924300800", "start"),
        ("alkaa", "24.12.2030", "start"),
        ("", "2030-12-24", "start"),
        ("speed_limit", "30", "speed"),
        ("facter", "0.5", "factor"),
        ("lanes_closed", "1", "closed"),
        ("directon", "forward", "direction"),
    ],
)
def test_a_column_that_may_be_a_time_or_an_effect_refuses_the_file(router, heading, value, meant):
    with pytest.raises(InputError, match=f"is unknown; did you mean '{meant}'"):
        router.push_traffic(f"way,closed,{heading}\n2,yes,{value}\n".encode())
    assert router.push_traffic(f"way,closed,{heading}\n2,yes,\n".encode()).matched == 1


@pytest.mark.parametrize(
    ("heading", "value"),
    [
        ("street", "Market Street"),
        ("closure_reason", "works"),
        ("timestamp", "2026-01-01T08:00Z"),
        ("updated_at", "2026-01-01 08:00"),
        ("free_flow_speed", "50"),
        ("travel_time", "12"),
        ("speed_mph", "18.6"),
        ("osm_id", "2"),
        ("dir", "NE"),
    ],
)
def test_a_column_that_describes_a_row_is_ignored_with_a_warning(router, heading, value):
    a, b = router.route(TRIP).node_ids[:2]
    report = router.push_traffic(f"from,to,speed,{heading}\n{a},{b},30,{value}\n".encode())
    assert report.warnings == [f"the column {heading!r} is ignored"]
    assert router.list_traffic().rows[0]["speed"] == 30


@pytest.mark.parametrize("heading", ["duration_min", "reported_end", "reopen_by", "street_closed"])
def test_a_harmless_word_does_not_hide_a_time_or_an_effect(router, heading):
    with pytest.raises(InputError, match=f"'{heading}' is unknown"):
        router.push_traffic(f"way,speed,{heading}\n2,30,1\n".encode())


@pytest.mark.parametrize("error", ["#N/A", "#DIV/0!", "#NAME?", "#######"])
def test_a_spreadsheets_error_value_is_no_comment(router, error):
    with pytest.raises(InputError, match="line 4: way is '#"):
        router.push_traffic(f"way,speed\n# a comment\n#3,5\n{error},5\n".encode())


def test_numbers_as_spreadsheets_write_them(router):
    lon, lat = (str(degrees).replace("-", "\N{MINUS SIGN}") for degrees in TRIP[0])
    report = router.push_traffic(f"lon;lat;speed;ttl\n{lon};{lat};5;3.600\n".encode())
    assert (report.matched, report.warnings) == (1, ["ttl 3.600 is read as 3.6 seconds"])


def test_a_header_that_is_not_understood_is_named(router):
    with pytest.raises(InputError, match="names start twice, as 'start_date' and 'start_time'"):
        router.push_traffic(b"way,closed,start_date,start_time\n2,yes,2030-12-24,08:00\n")
    with pytest.raises(InputError, match=r"the header \(road, speed\) names no road"):
        router.push_traffic(b"road,speed\n2,30\n")
    with pytest.raises(InputError, match="'sped' is unknown; did you mean 'speed'"):
        router.push_traffic(b"way,sped\n2,30\n")


@pytest.mark.parametrize(("header", "speed"), [("u,v,value", 10), ("u,v,avg_mph", 16.09344)])
def test_a_label_above_osrms_form_is_read_by_position(router, header, speed):
    a, b = router.route(TRIP).node_ids[:2]
    report = router.push_traffic(f"{header}\n{a},{b},10\n".encode())
    assert "read as from_node, to_node, speed" in report.warnings[0]
    assert router.list_traffic().rows[0]["speed"] == pytest.approx(speed)


def test_a_file_of_roads_to_clear_may_have_any_other_columns(api):
    for text in (b"way\n2\n", b"way,closed,duration,start\n2,yes,long,20301224\n"):
        api.push_traffic([CLOSURE])
        assert api.clear_traffic(text).removed == 1


def test_a_speed_in_miles_per_hour_is_converted(feeds):
    feeds.push("way,speed_mph\n2,30\n")
    assert feeds.rows()[0]["speed"] == pytest.approx(48.28032)


@pytest.mark.parametrize(
    "feed",
    [
        b"osm_id,Speed (m/s),start,ttl_minutes\n2,10,1924300800,60\n",
        [{"way_id": 2, "speed_mps": 10, "start_time": CHRISTMAS_EVE, "ttl_hours": 1}],
        {"way": [2], "speed_mps": [10], "valid_from": [CHRISTMAS_EVE], "ttl_hours": [1]},
    ],
)
def test_every_form_of_feed_takes_synonyms_and_units(api, feed):
    api.push_traffic(feed)
    (row,) = api.list_traffic().rows
    assert (row["speed"], row["start"], row["end"]) == (36, CHRISTMAS_EVE, CHRISTMAS_EVE + 3600)


def test_a_date_in_digits_is_no_unix_time(feeds):
    with pytest.raises(InputError, match="line 2: start is 20301224, which looks like a date"):
        feeds.push("way,closed,start\n2,yes,20301224\n")
    assert feeds.rows() == []


@pytest.mark.parametrize(
    ("time", "guess"),
    [
        (20301224, "date"),
        (203012240800, "date"),
        (2030, "year"),
        (47841, "day number"),
        (600, "before the year 2000"),
        ("1930-12-24T00:00Z", "before the year 2000"),
        (1000 * CHRISTMAS_EVE, "milliseconds"),
    ],
)
def test_no_time_before_2000_is_meant(api, time, guess):
    for name in ("start", "end"):
        with pytest.raises(InputError, match=f"{name} is .*{guess}"):
            api.push_traffic([CLOSURE | {name: time}])
    for name in ("earliest", "latest"):
        with pytest.raises(InputError, match=f"{name} is .*{guess}"):
            api.add_offer("one", *TRIP, **{name: time})
        with pytest.raises(InputError, match=f"{name} is .*{guess}"):
            api.match_ride(*TRIP, **{name: time})
    assert api.match_ride(*TRIP, earliest=0) == []


def test_a_unix_time_that_also_spells_a_date_gets_a_warning(router):
    assert "also spell a date" in router.push_traffic([CLOSURE | {"start": 2030122408}]).warnings[0]


def clear_in_a_terminal(server, typed, *arguments):
    """Run `traffic clear` in a terminal, and return its exit code and what the terminal shows."""
    screen, terminal = pty.openpty()
    with os.fdopen(screen, "r+b", 0) as user, os.fdopen(terminal, "r+b", 0) as tty:
        user.write(typed)
        command = [*COMMAND, "traffic", "clear", "--server", server.address, *arguments]
        code = subprocess.run(command, stdin=tty, stdout=tty, stderr=tty, timeout=60).returncode
        tty.write(b"\0")
        shown = b""
        while not shown.endswith(b"\0"):
            shown += user.read(4096)
    return code, shown.decode()


@pytest.mark.parametrize(("typed", "left"), [(b"y\n", 0), (b"n\n", 3), (b"\n", 3), (b"\x04", 3)])
def test_clearing_all_traffic_in_a_terminal_asks_first(server, typed, left):
    server.client.push_traffic(b"way,speed\n2,5\n3,5\n", source="probes")
    server.client.push_traffic([CLOSURE], source="works")
    code, shown = clear_in_a_terminal(server, typed)
    assert "Remove all 3 rows (2 from probes, 1 from works)?" in shown
    assert (code, server.client.status().traffic_rows) == (int(left > 0), left)


def test_other_clearing_asks_nothing(server):
    for arguments in (["--source", "default"], ["--way", "2"]):
        server.client.push_traffic([CLOSURE])
        assert "1 rows removed" in clear_in_a_terminal(server, b"", *arguments)[1]
    assert "0 rows removed" in clear_in_a_terminal(server, b"")[1]
    server.client.push_traffic([CLOSURE])
    assert "1 rows removed" in server.run("traffic", "clear", stdin=subprocess.DEVNULL).stdout
