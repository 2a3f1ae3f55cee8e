"""What a profile makes of a whole map."""

import numpy as np

from ridgeway.api.results import ProfileCheck, RuleCount
from ridgeway.arrays import Bools
from ridgeway.network.network import Network
from ridgeway.profile.costs import edge_status
from ridgeway.profile.library import Resolved
from ridgeway.profile.reading import CLOSED
from ridgeway.profile.verdicts import find_kinds, judge


def check_on_map(network: Network, resolved: Resolved, revision: int) -> ProfileCheck:
    """Count the open edges, and those that each rule touches. A road is two edges."""
    profile, roads = resolved.profile, network.roads
    kinds = find_kinds(network, profile)
    ways = tuple(judge(network, profile, kinds, side)[0] for side in (0, 1))
    open_edges = int((edge_status(network, kinds.of_segment, ways) != CLOSED).sum())

    def edges(touched: Bools, on_nodes: bool) -> int:
        by_point = touched[roads.points["tags"] if on_nodes else kinds.of_segment]
        by_point &= on_nodes or kinds.of_segment > 0
        return 2 * int(np.logical_or.reduceat(by_point, roads.first_point[:-1]).sum())

    counts = [
        RuleCount(line, edges(touched, rule.when_node is not None))
        for line, rule, touched in zip(
            resolved.rule_lines, profile.rules, kinds.touched, strict=True
        )
    ]
    return ProfileCheck(profile.name, open_edges, len(roads.tail), counts, revision, network.id)
