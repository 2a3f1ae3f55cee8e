"""Counts calls and their durations, for the metrics.

Each process counts in its own part of one array. That part has a row for each type of request,
which holds the count of each outcome, the histogram of durations, and the sum of durations.
"""

import bisect
from typing import Any

from ridgeway.runtime.arrays import Floats
from ridgeway_api.wire.calls import CALLS

OUTCOMES = ("ok", "invalid", "denied", "limited", "unavailable", "failed")
BUCKETS = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5, 30)  # seconds
ROWS = {kind: row for row, kind in enumerate(CALLS)}
WIDTH = len(OUTCOMES) + len(BUCKETS) + 2  # plus the bucket +Inf, and the sum of seconds
PER_PROCESS = len(ROWS) * WIDTH


class Counters:
    """One process's part of the array. It is not thread-safe, so the caller must hold a lock."""

    def __init__(self, counts: Floats, process: int) -> None:
        self._own: Any = counts[process * PER_PROCESS : (process + 1) * PER_PROCESS].data

    def count(self, kind: type, outcome: str, seconds: float) -> None:
        """Count a call that has ended."""
        start = ROWS[kind] * WIDTH
        self._own[start + OUTCOMES.index(outcome)] += 1
        self._own[start + len(OUTCOMES) + bisect.bisect_left(BUCKETS, seconds)] += 1
        self._own[start + WIDTH - 1] += seconds
