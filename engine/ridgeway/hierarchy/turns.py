"""Lists the turns of a graph, which are the edges of its turn graph."""

import numpy as np

from ridgeway.runtime.arrays import UInt32s, group_by, ranges
from ridgeway_api.errors import InputError

MAX_TURNS_PER_EDGE = 32
ALWAYS_ALLOWED_TURNS = 4_000_000


def all_turns(tail: UInt32s, head: UInt32s, node_count: int) -> tuple[UInt32s, UInt32s]:
    """Return each pair of edges of which the second starts where the first ends, sorted."""
    first_out, leaving = group_by(tail, node_count)
    exits = np.diff(first_out)[head]
    count = int(exits.sum(dtype=np.int64))
    if count > max(ALWAYS_ALLOWED_TURNS, MAX_TURNS_PER_EDGE * len(tail)):
        raise InputError(
            f"the turn graph would have {count:,} turns, too many for {len(tail):,} edges: "
            f"node {head[exits.argmax()]} alone has {exits.max():,} exits"
        )
    before = np.repeat(np.arange(len(tail), dtype=np.uint32), exits)
    return before, leaving[ranges(first_out[head], first_out[head + 1])]
