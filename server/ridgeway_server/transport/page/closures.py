"""Finds the closures that are planned on some segments."""

import time

import numpy as np

from ridgeway.runtime.arrays import Int64s, Integers, Records
from ridgeway.state.snapshot import Snapshot


def planned_closures(snapshot: Snapshot, segments: Integers) -> tuple[Int64s, Records]:
    """Return the segment and the `SCHEDULED_ROW` of each closure that has not yet started.

    A segment repeats for each direction and each closure.
    """
    first, rows, _ = snapshot.scheduled
    positions = first[2 * segments.astype(np.int64)[:, None] + (0, 1)].ravel()
    owners, positions = segments.astype(np.int64).repeat(2)[positions > 0], positions[positions > 0]
    found_segments, found_rows, now = [owners[:0]], [rows[:0]], time.time()
    while len(positions):  # each round reads the next row of every slot that has one
        current = rows[positions]
        is_planned = (current["start"] > now) & (current["value"] == 0)
        found_segments.append(owners[is_planned])
        found_rows.append(current[is_planned])
        owners, positions = owners[~current["ends_slot"]], positions[~current["ends_slot"]] + 1
    return np.concatenate(found_segments), np.concatenate(found_rows)
