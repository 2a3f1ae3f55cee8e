"""Counts calls and their times. Each process counts in its own part of one array."""

import bisect
from typing import Any

from ridgeway.runtime.arrays import Floats
from ridgeway_api.wire.calls import CALLS

OUTCOMES = ("ok", "invalid", "denied", "limited", "unavailable", "failed")


BUCKETS = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5, 30)


ROWS = {kind: row for row, kind in enumerate(CALLS)}


WIDTH = len(OUTCOMES) + len(BUCKETS) + 2  # and the last bucket, and the sum of seconds


PER_PROCESS = len(ROWS) * WIDTH


class Counters:
    """One process's part. Its caller holds a lock."""

    def __init__(self, counts: Floats, process: int) -> None:
        self._own: Any = counts[process * PER_PROCESS : (process + 1) * PER_PROCESS].data

    def count(self, kind: type, outcome: str, seconds: float) -> None:
        """Note a call that has ended."""
        start = ROWS[kind] * WIDTH
        self._own[start + OUTCOMES.index(outcome)] += 1
        self._own[start + len(OUTCOMES) + bisect.bisect_left(BUCKETS, seconds)] += 1
        self._own[start + WIDTH - 1] += seconds
