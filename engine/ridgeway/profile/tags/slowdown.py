"""Lowers the speed of the tags to that of a real drive, in towns and on winding roads."""

import numpy as np

from ridgeway.network.surroundings import bend_radius, junction_density
from ridgeway.profile.language.schema import Slowdown
from ridgeway.profile.tags.kinds import Kinds
from ridgeway.runtime.arrays import Floats

_SHARES = {"motorway": 0.0, "motorway_link": 0.0}  # unless a profile says otherwise


def slowdown_factors(slowdown: Slowdown | None, kinds: Kinds, speeds: Floats) -> Floats:
    """Return for each kind the share of its speed that is left. It is 1 where nothing slows it."""
    factors = np.ones(len(speeds))
    if slowdown is None:
        return factors
    shares = kinds.tags.read("highway", (_SHARES | slowdown.shares).get, 1.0)[kinds.tag_set]
    shares[kinds.tags.has("slowdown", "no")[kinds.tag_set]] = 0
    where = np.flatnonzero((kinds.surroundings > 0) & (speeds > 0) & ~kinds.are_carriers())
    surroundings, free = kinds.surroundings[where], 1 / speeds[where]
    pace = free
    if slowdown.bend_acceleration:
        in_bends = 3.6 * np.sqrt(slowdown.bend_acceleration * bend_radius(surroundings))
        pace = np.maximum(pace, 1 / in_bends)
    if slowdown.town_speed:
        nearness = np.minimum(junction_density(surroundings) / slowdown.town_junctions, 1)
        pace = pace + nearness * np.maximum(1 / slowdown.town_speed - pace, 0)
    factors[where] = free / (free + shares[where] * (pace - free))
    return factors
