"""Prometheus metrics. Each process counts in its own part of one array, and a scrape adds them."""

import bisect
import itertools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ridgeway.api.results import Status
from ridgeway.arrays import Floats
from ridgeway_client.wire.calls import CALLS

OUTCOMES = ("ok", "invalid", "denied", "limited", "unavailable", "failed")
_BUCKETS = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5, 30)
_ROWS = {kind: row for row, kind in enumerate(CALLS)}
_WIDTH = len(OUTCOMES) + len(_BUCKETS) + 2  # and the last bucket, and the sum of seconds
PER_PROCESS = len(_ROWS) * _WIDTH


class Counters:
    """One process's part. Its caller holds a lock."""

    def __init__(self, counts: Floats, process: int) -> None:
        self._own: Any = counts[process * PER_PROCESS : (process + 1) * PER_PROCESS].data

    def count(self, kind: type, outcome: str, seconds: float) -> None:
        """Note a call that has ended."""
        start = _ROWS[kind] * _WIDTH
        self._own[start + OUTCOMES.index(outcome)] += 1
        self._own[start + len(OUTCOMES) + bisect.bisect_left(_BUCKETS, seconds)] += 1
        self._own[start + _WIDTH - 1] += seconds


class Collector:
    """What a scrape shows."""

    def __init__(self, counts: Floats, status: Callable[[], Status]) -> None:
        self._counts, self._status = counts, status

    def collect(self) -> Iterator[Any]:
        """The families of metrics."""
        from prometheus_client import core

        calls = core.CounterMetricFamily("ridgeway_calls", "Calls", labels=["call", "outcome"])
        times = core.HistogramMetricFamily("ridgeway_call_seconds", "Their time", labels=["call"])
        totals = np.sum(self._counts.reshape(-1, len(_ROWS), _WIDTH), axis=0).tolist()
        for call, row in zip(CALLS.values(), totals, strict=True):
            for outcome, count in zip(OUTCOMES, row, strict=False):
                calls.add_metric([call.name, outcome], count)
            below = itertools.accumulate(row[len(OUTCOMES) : -1])
            buckets = list(zip([*map(str, _BUCKETS), "+Inf"], below, strict=True))
            times.add_metric([call.name], buckets, row[-1])
        yield from (calls, times)
        status = self._status()
        for name, meaning, value in (
            ("revision", "The revision that answers", status.revision),
            ("traffic_rows", "Rows in force or scheduled", status.traffic_rows),
            ("offers", "Offers of rides", status.offers),
            ("lag_seconds", "Since a replica last had all changes", status.lag),
            ("profiles", "Profiles that answer", len(status.profiles)),
        ):
            yield core.GaugeMetricFamily(f"ridgeway_{name}", meaning, value)
