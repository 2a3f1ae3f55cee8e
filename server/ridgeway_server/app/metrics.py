"""Prometheus metrics. A scrape adds up the counters of all processes."""

import itertools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ridgeway.runtime.arrays import Floats
from ridgeway_api.results import Status
from ridgeway_api.wire.calls import CALLS
from ridgeway_server.transport.counters import BUCKETS, OUTCOMES, ROWS, WIDTH


class Collector:
    """A Prometheus collector of the call counters and the server's status."""

    def __init__(self, counts: Floats, status: Callable[[], Status]) -> None:
        self._counts, self._status = counts, status

    def collect(self) -> Iterator[Any]:
        """Yield the metric families of one scrape."""
        from prometheus_client import core

        calls = core.CounterMetricFamily("ridgeway_calls", "Calls", labels=["call", "outcome"])
        times = core.HistogramMetricFamily("ridgeway_call_seconds", "Their time", labels=["call"])
        totals = np.sum(self._counts.reshape(-1, len(ROWS), WIDTH), axis=0).tolist()
        for call, row in zip(CALLS.values(), totals, strict=True):
            for outcome, count in zip(OUTCOMES, row, strict=False):
                calls.add_metric([call.name, outcome], count)
            cumulative = itertools.accumulate(row[len(OUTCOMES) : -1])
            buckets = list(zip([*map(str, BUCKETS), "+Inf"], cumulative, strict=True))
            times.add_metric([call.name], buckets, row[-1])
        yield from (calls, times)
        status = self._status()
        for name, description, value in (
            ("revision", "The revision that answers", status.revision),
            ("traffic_rows", "Rows in force or scheduled", status.traffic_rows),
            ("offers", "Offers of rides", status.offers),
            ("lag_seconds", "Since a replica last had all changes", status.lag),
            ("profiles", "Profiles that answer", len(status.profiles)),
        ):
            yield core.GaugeMetricFamily(f"ridgeway_{name}", description, value)
