"""Feeds at and beyond the limits, and a traffic store that runs out of memory half-way."""

import gzip
import itertools
import random
import resource
import sys

import numpy as np
import pytest

from ridgeway import InputError, LimitError, Router
from ridgeway.importer.maps import open_network
from ridgeway.state import state as state_module
from ridgeway.state.changes import Change, pack_changes, unpack_changes
from ridgeway.state.state import State
from ridgeway.traffic import matched_feed
from ridgeway.traffic.live_speeds import LIVE_SEGMENT, LiveSpeeds
from ridgeway.traffic.rows import TRAFFIC_ROW, WAY
from ridgeway_api import limits
from ridgeway_api.feeds import read_feed
from ridgeway_api.requests import PushTrafficRequest
from ridgeway_client import Client
from support import data
from support.servers import Server

LATER = 4_000_000_000


def schedule(count, way=2):
    """Return rows on one way with different starts, so that none replaces another."""
    return {"way": [way] * count, "speed": [5] * count, "start": LATER + np.arange(count)}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
@pytest.mark.slow
def test_the_longest_feed_fits_into_8_gb(tmp_path):
    porto = data.real("osm/porto.osm.pbf")
    nodes = Router.open(porto).route([(-8.61, 41.15), (-8.68, 41.18)]).node_ids[:101]
    lines = b"".join(b"%d,%d,20\n" % pair for pair in itertools.pairwise(nodes))
    packed = gzip.compress(lines * 1000) * (limits.FEED_ROWS // 100_000)
    with Server(porto, "--state", tmp_path) as server, Client(server.address) as client:
        resource.prlimit(server.process.pid, resource.RLIMIT_AS, (8 * 10**9,) * 2)
        assert client.push_traffic(packed).matched == limits.FEED_ROWS
        with pytest.raises(LimitError, match="30,000,000 rows"):
            client.push_traffic(packed + gzip.compress(b"1,2,3\n"))
        assert client.status().traffic_rows == 100


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_lines_keep_their_numbers_throughout_a_long_file(router, encoding):
    text = "way,speed,comment\r\n" + "2,5,São João\r\n" * 200_000 + "\r\n999,5,\r\n3,x,\r\n3,7,"
    report = router.push_traffic(text.encode(encoding), skip_bad_rows=True)
    assert (report.matched, report.unmatched, report.skipped) == (200_001, 1, 1)
    assert (report.unmatched_rows[0].row, report.skipped_rows[0].row) == (200_003, 200_004)
    with pytest.raises(InputError, match="line 200004: speed is 'x'"):
        router.push_traffic(text.encode(encoding), source="other")
    assert [row["speed"] for row in router.list_traffic().rows] == [5, 7]


def test_a_file_of_nothing_but_bad_lines_is_not_read_to_its_end(router):
    with pytest.raises(InputError, match=r"line 1: .*at least [\d,]{5,7} rows are bad"):
        router.push_traffic(b"1,2,x\n" * 2_000_000)


def test_all_unreadable_rows_are_counted(server):
    rows = [{"way": 2, "speed": "x"}] * 2500 + [{"way": 2, "speed": 5}]
    report = server.client.push_traffic(rows, skip_bad_rows=True)
    assert (report.matched, report.skipped, len(report.skipped_rows)) == (1, 2500, limits.ROW_NOTES)


def test_a_file_beyond_a_limit_is_refused_by_name(router, tmp_path):
    with (tmp_path / "sparse.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    for feed, words in (
        (tmp_path / "sparse.csv", "a file may have at most"),
        (b"1" * (limits.LINE_BYTES + 1), "a line may have at most"),
        (b"way,speed" + b"," * limits.COLUMNS + b"\n", "columns are too many"),
    ):
        with pytest.raises(LimitError, match=words):
            router.push_traffic(feed)


def test_many_rows_on_one_road_take_no_quadratic_time(router):
    for _ in range(2):
        router.push_traffic(schedule(300_000))
        assert router.status().traffic_rows == 300_000
    assert router.clear_traffic([{"way": 2}] * 3).removed == 300_000


def test_held_rows_have_a_limit(router, monkeypatch):
    monkeypatch.setattr(limits, "TRAFFIC_SEGMENTS", 0)
    fitting = next(
        count for count in (2**power for power in range(20, 0, -1)) if fits(router, count)
    )
    router.push_traffic(schedule(fitting))
    with pytest.raises(LimitError, match="the held rows would cover"):
        router.push_traffic(schedule(fitting), source="other")
    router.push_traffic(schedule(fitting), replace=True)
    assert router.status().traffic_rows == fitting


def test_a_push_that_is_sent_again_near_the_limit_is_not_refused(router, monkeypatch):
    monkeypatch.setattr(limits, "TRAFFIC_SEGMENTS", 0)
    fitting = next(2**power for power in range(20, 0, -1) if fits(router, 2**power))
    feed = read_feed(schedule(fitting))
    request = PushTrafficRequest(feed, "default", False, False, False, request_id="one")
    first, again = (router._answer(request).value for _ in range(2))
    assert (again.revision, again.matched) == (first.revision, fitting)


def fits(router, count):
    try:
        return router.push_traffic(schedule(count), dry_run=True).matched == count
    except LimitError:
        return False


def test_a_cleared_source_does_not_get_past_the_limit_on_sources(router, monkeypatch):
    monkeypatch.setattr(limits, "TRAFFIC_SOURCES", 2)
    router.push_traffic(schedule(1), source="a")
    router.clear_traffic()
    for source in "bcb":
        router.push_traffic(schedule(1), source=source)
    with pytest.raises(LimitError, match="3 sources are too many"):
        router.push_traffic(schedule(1), source="a")


@pytest.mark.parametrize("starts", [2, 60])
def test_the_last_row_of_each_target_and_start_is_held(router, monkeypatch, starts):
    monkeypatch.setattr(matched_feed, "_SMALL_FEED", 500)
    draw, expected = random.Random(starts), {"a": {}, "b": {}}
    for size in [1, 5, 40, 3000, 1, 40] * 4:
        source = draw.choice("ab")
        rows = [
            {
                "way": draw.choice([2, 3]),
                "direction": draw.choice(["forward", "both"]),
                "speed": draw.randint(1, 99),
                "start": LATER + draw.randrange(starts),
                "source": source,
            }
            for _ in range(size)
        ]
        assert router.push_traffic(rows, source=source).matched == size
        for row in rows:
            key = row["way"], row["direction"], row["start"]
            expected[source].pop(key, None)
            expected[source][key] = row
        held = [row for some in expected.values() for row in some.values()]
        assert (router.list_traffic().rows, router.status().traffic_rows) == (held, len(held))


def change(kind, time, source, ways, start=0.0, end=np.inf, **details):
    rows = np.zeros(len(ways), TRAFFIC_ROW)
    rows["target_kind"], rows["first"], rows["second"] = WAY, ways, 3
    rows["value"], rows["start"], rows["end"] = time, start, end
    return Change(kind, time, {"source": source, "replace": False} | details, rows.tobytes())


CHANGES = [
    change("push", 1, "gone", [2]),
    change("push", 2, "a", [3, 4, 999], end=7),
    change("push", 3, "b", [5] * 5000 + [6]),
    change("push", 4, "b", [7, 8], start=6),
    change("clear", 5, "gone", []),
    change("push", 6, "c", [2] * 5000),
    change("strike", 7, None, [6]),
    change("push", 8, "c", [9], replace=True),
]


def contents(state):
    traffic = state.traffic
    segments = 2 * len(traffic.network.roads.points)
    live = LiveSpeeds(
        np.zeros(segments, LIVE_SEGMENT), np.zeros(traffic.slot_count - segments, np.uint32)
    )
    traffic.resolve(traffic.all_slots(), live)
    rows = {source: traffic.rows(source).tolist() for source in traffic.counts()}
    return rows, traffic.size, live.segments.tolist()


def apply_with_failure(state, one, failing_call):
    """Apply a change, with a `MemoryError` at its n-th call of a C function, and then retry it.

    Returns whether the change made enough calls for the failure to happen.
    """
    calls = itertools.count()

    def fail(_, event, function):
        if event == "c_call" and function is not sys.setprofile and next(calls) == failing_call:
            raise MemoryError

    sys.setprofile(fail)
    try:
        state.apply(one)
    except MemoryError:
        state.apply(one)
    finally:
        sys.setprofile(None)
    return next(calls) > failing_call


def test_a_change_that_failed_half_way_can_be_applied_again(demo_map):
    network, expected = open_network(demo_map), []
    state = State(network)
    for one in CHANGES:
        state.apply(one)
        expected.append(contents(state))
    assert expected[-1][1] == 4
    for failing_call in itertools.count():
        state, failures = State(network), 0
        for one, wanted in zip(CHANGES, expected, strict=True):
            failures += apply_with_failure(state, one, failing_call)
            assert contents(state) == wanted
        if not failures:
            break
    assert failing_call > 20


def test_a_checkpoint_in_parts_gives_the_same_state(demo_map, monkeypatch):
    monkeypatch.setattr(state_module, "_CHECKPOINT_ROWS", 2)
    state, restored = (State(open_network(demo_map)) for _ in range(2))
    for one in CHANGES[:-1]:
        state.apply(one)
    checkpoint, before = state.as_changes(), contents(state)
    for one in CHANGES:
        state.apply(one)
    for one in unpack_changes(pack_changes(checkpoint)):
        restored.apply(one)
    assert contents(restored) == before
