"""Evaluates a profile on a whole map, to count the edges that it affects and to find warnings."""

import numpy as np

from ridgeway.network.network import Network
from ridgeway.profile.language.document import Document
from ridgeway.profile.language.library import Resolved
from ridgeway.profile.review.rule_reach import MapReviewer
from ridgeway.profile.review.warnings import find_warnings
from ridgeway.profile.tags.attributes import evaluate_attributes, find_kinds
from ridgeway.profile.tags.reader import CLOSED
from ridgeway.runtime.arrays import Bools
from ridgeway.weighting.passability import access_table_of, survey
from ridgeway_api.results import ProfileCheck, RuleCount


def warnings_on_map(network: Network, chain: list[Document], resolved: Resolved) -> list[str]:
    """Return the warnings about a profile on a map.

    `chain` holds the profile's document and the documents that it extends.
    """
    return find_warnings(chain, resolved.profile, MapReviewer(network))


def check_on_map(
    network: Network, chain: list[Document], resolved: Resolved, revision: int
) -> ProfileCheck:
    """Return the number of open edges, the number that each rule matches, and the warnings.

    Each road counts as two edges, one for each direction.
    """
    profile, roads = resolved.profile, network.roads
    kinds = find_kinds(network, profile)
    ways, nodes = zip(
        *(evaluate_attributes(network, profile, kinds, side) for side in (0, 1)), strict=True
    )
    access_table = access_table_of(network, profile, kinds.of_segment, ways, nodes)
    open_edges = int((survey(network, access_table).status != CLOSED).sum())

    def count_edges(touched: Bools, on_nodes: bool) -> int:
        by_point = touched[roads.points["tags"] if on_nodes else kinds.of_segment]
        by_point &= on_nodes or kinds.of_segment > 0
        return 2 * int(np.logical_or.reduceat(by_point, roads.first_point[:-1]).sum())

    counts = [
        RuleCount(line, count_edges(touched, rule.when_node is not None))
        for line, rule, touched in zip(
            resolved.rule_lines, profile.rules, kinds.touched, strict=True
        )
    ]
    warnings = warnings_on_map(network, chain, resolved)
    return ProfileCheck(
        profile.name, open_edges, len(roads.tail), counts, revision, network.id, warnings
    )
