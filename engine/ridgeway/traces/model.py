"""The hidden Markov model of map matching, after Newson and Krumm: its records and its costs.

A *cost* is a negative log likelihood. A point is likelier the nearer it is to its road, and a drive
between two points the more direct it is. The figures were fitted on the tracks and trips that
`benchmarks.traces` does not test with.
"""

import math
import warnings
from typing import NamedTuple

import numpy as np

from ridgeway.network.geometry import METRES_PER_DEGREE, wrap
from ridgeway.network.snapping import WAYPOINT
from ridgeway.network.spatial import SpatialIndex
from ridgeway.runtime.arrays import Int64s, Record, Records, UInt32s
from ridgeway.runtime.jit import inlined
from ridgeway.weighting.edge_costs import Weighting
from ridgeway.weighting.turns import LazyTurns

STANDING_COST = 0.5  # of not having moved, beside the point's distance from that place
U_TURN_COST = 4.0
PRIVATE_ROAD_COST = 2.0
BREAK_COST = 30.0  # of ending one route and starting another
OFF_ROAD_SHARE = 0.8  # of the `outlier_cost`, for each point between two routes
BEAM = 5.0  # a state that costs so much more than the best one is given up
TOP_SPEED, _MAIN_ROAD_SPEED = 55.0, 11.0  # metres per second

# A point of a trace. `radius` bounds the search for its roads, and `accuracy` is in metres.
POINT = np.dtype(
    [*WAYPOINT.descr, ("accuracy", np.float64), ("time", np.float64), ("follows_gap", np.float64)]
)
# It begins like a waypoint so that the snapping kernels can take it. numba allows that, but warns.
warnings.filterwarnings("ignore", r"Record\(.*follows_gap.* has been considered a subtype")
# A place on an edge at which the vehicle may have been, with the likeliest drive that leads there.
STATE = np.dtype(
    [
        ("point", np.int64),
        ("edge", np.int64),
        ("edge_node", np.int64),
        ("position", np.float64),
        ("lon", np.float64),
        ("lat", np.float64),
        ("own_cost", np.float64),  # of its distance from the point
        ("cost", np.float64),  # of the whole trace up to here
        ("previous", np.int64),  # the state before it, or -1
        ("how", np.int64),  # how it follows from that one: `STARTS`, `GOES_ON` or `TURNS_BACK`
        ("first_turn", np.int64),  # the turns between the two, in `Memory.turns`
        ("end_turn", np.int64),
        ("label", np.int64),  # during a search, the one from which the last of those turns starts
        ("turn", np.int64),  # and that turn
        ("rivals", np.int64),  # how many other states of its point were kept
    ]
)
STARTS, GOES_ON, TURNS_BACK = range(3)
# A state from which the trace may go on, with its cost including the points that came after it.
ACTIVE = np.dtype([("state", np.int64), ("cost", np.float64)])
# The end of an edge, as one search between two points has reached it.
LABEL = np.dtype(
    [
        ("edge_node", np.int64),
        ("cost", np.float64),
        ("metres", np.float64),
        ("key", np.int64),  # in the queue
        ("source", np.int64),  # twice its entry of `Memory.active`, plus 1 if it turned back there
        ("parent", np.int64),  # a label, or -1
        ("turn", np.int64),
        ("bucket", np.int64),
    ]
)
# How far the matching of a trace has come. It can be resumed from here.
PROGRESS = np.dtype(
    [
        ("point", np.int64),  # the next one
        ("last_used", np.int64),  # points that are too near to this one are passed over
        ("states", np.int64),  # these five count the entries in use
        ("turns", np.int64),
        ("active", np.int64),
        ("labels", np.int64),
        ("queue", np.int64),
        ("off_road_state", np.int64),  # the last state of the best trace that has left the roads
        ("off_road_cost", np.float64),
        ("top_speed", np.float64),  # in metres per second
        ("work", np.int64),  # the labels of all searches since the kernel was called
    ]
)


class MatchingMap(NamedTuple):
    """The roads that traces are matched to."""

    weighting: Weighting
    lazy: LazyTurns
    tree: SpatialIndex


class Memory(NamedTuple):
    """The memory for matching one trace."""

    points: Records
    progress: Records  # of one entry
    states: Records
    turns: Int64s
    active: Records
    candidates: Records  # of `STATE`
    labels: Records
    buckets: UInt32s  # a hash table from edge-based nodes to their label plus 1
    queue: Records
    stack: Int64s  # for the R-tree
    segments: Int64s  # those of the leaves that it has found


@inlined
def distance_cost(metres: float, accuracy: float) -> float:
    """Return the cost of a point's distance from its place. GPS errors have heavy tails."""
    return 3.5 * math.log1p((metres / accuracy) ** 2 / 6)


@inlined
def detour_scale(metres: float, seconds: float) -> float:
    """Return the detour that costs 1, in metres, between two points so far apart."""
    return 5 + 0.08 * metres + 2.2 * min(seconds, 120.0)


@inlined
def delay_cost(seconds: float) -> float:
    """Return the cost of a second's `delay` between two points so far apart in time.

    Drivers avoid slow roads. But the more time there is, the more delay any way has.
    """
    return 0.04 * 120 / max(seconds, 120.0)


@inlined
def delay(milliseconds: int, metres: float) -> float:
    """Return the seconds that a stretch takes beyond those on a main road."""
    return max(milliseconds / 1000 - metres / _MAIN_ROAD_SPEED, 0.0)


@inlined
def outlier_cost(seconds: float) -> float:
    """Return the cost of leaving a point unmatched. Sparse points would else hide real detours."""
    return 7.0 + 7.0 * min(seconds, 120.0) / 60


@inlined
def metres_from(point: Record, lon_scale: float, lon: float, lat: float) -> float:
    """Return the distance from a point to a location nearby, given the cosine of its latitude."""
    east, north = wrap(lon - point.lon) * lon_scale, lat - point.lat
    return math.sqrt(east * east + north * north) * METRES_PER_DEGREE
