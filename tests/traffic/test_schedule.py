"""Rows that start, end, and are replaced or cleared, held against a plain dictionary."""

import random

import numpy as np
import pytest

from ridgeway.traffic import store
from ridgeway.traffic.live_speeds import LIVE_SEGMENT, LiveSpeeds
from ridgeway.traffic.matching import match
from ridgeway.traffic.rows import TRAFFIC_ROW, WAY
from support.oracle import metric_of


def rows_of(table):
    rows = np.zeros(len(table), TRAFFIC_ROW)
    rows["target_kind"], rows["second"] = WAY, 3
    rows["first"], rows["start"], rows["end"], rows["value"] = np.reshape(table, (-1, 4)).T
    return rows


@pytest.mark.parametrize("seed", range(4))
def test_the_changed_slots_keep_live_speeds_right(router, monkeypatch, seed):
    monkeypatch.setattr(store, "_COMPACTION_SLACK", 300)
    network, draw = metric_of(router, "car").network, random.Random(seed)
    traffic, segments = store.TrafficStore(network), 2 * len(network.roads.points)
    live = LiveSpeeds(
        np.zeros(segments, LIVE_SEGMENT), np.zeros(traffic.slot_count - segments, np.uint32)
    )
    ways = network.roads.way_ids[:40].tolist()
    slots = {way: match(network, rows_of([(way, 0, 1, 1)]))["slot"] for way in ways}
    held = {source: {} for source in "abc"}
    for now in range(1, 150):
        traffic.resolve(traffic.advance(now), live)
        source = draw.choice("abc")
        if draw.random() < 0.15:
            traffic.resolve(traffic.clear(source), live)
            held[source] = {}
        if draw.random() < 0.5:
            starts = [draw.choice([0, now + draw.randrange(1, 20)]) for _ in range(200)]
            table = [
                (
                    draw.choice(ways),
                    start,
                    max(start, now) + draw.randint(1, 9),
                    draw.randint(1, 99),
                )
                for start in starts[: draw.choice([1, 5, 200])]
            ]
            traffic.resolve(traffic.add(source, rows_of(table)), live)
            for row in table:
                held[source].pop(row[:2], None)
                held[source][row[:2]] = row
        newest = [
            {way: speed for way, start, end, speed in rows.values() if start <= now < end}
            for rows in held.values()
        ]
        for way in ways:
            expected = min((one[way] for one in newest if way in one), default=0)
            assert (live.segments["speed"][slots[way]] == expected).all()
        assert traffic.size == sum(row[2] > now for rows in held.values() for row in rows.values())
