"""Evaluates a profile on a whole map, to count the edges that it affects and to find warnings."""

import numpy as np

from ridgeway.network.network import Network
from ridgeway.profile.language.document import Document
from ridgeway.profile.language.library import ResolvedProfile
from ridgeway.profile.review.map_reviewer import MapReviewer
from ridgeway.profile.review.warnings import find_warnings
from ridgeway.profile.tags.attributes import evaluate_attributes
from ridgeway.profile.tags.kinds import find_kinds
from ridgeway.profile.tags.reader import CLOSED
from ridgeway.runtime.arrays import Bools
from ridgeway.weighting.access_table import access_table_of
from ridgeway_api.results import ProfileCheck, RuleCount


def warnings_on_map(
    network: Network, chain: list[Document], resolved: ResolvedProfile
) -> list[str]:
    """Return the warnings about a profile on a map.

    `chain` holds the profile's document and the documents that it extends.
    """
    return find_warnings(chain, resolved.profile, MapReviewer(network))


def check_on_map(
    network: Network, chain: list[Document], resolved: ResolvedProfile, revision: int
) -> ProfileCheck:
    """Return the number of open edges, the number that each rule matches, and the warnings.

    Each road counts as two edges, one for each direction.
    """
    profile, roads = resolved.profile, network.roads
    on_map = find_kinds(network, profile)
    kinds, of_segment, of_stored_set = on_map
    attributes = evaluate_attributes(profile, kinds)
    status = access_table_of(network, profile, on_map, attributes).ways
    is_closed = (status == CLOSED) & (kinds.tag_set > 0)[:, None]
    starts = roads.first_point[:-1]
    open_edges = int((~np.logical_or.reduceat(is_closed[of_segment], starts)).sum())

    def count_edges(matched: Bools, on_nodes: bool) -> int:
        if on_nodes:
            by_point = matched[of_stored_set][roads.points["tags"]]
        else:
            by_point = matched[of_segment] & (of_segment > 0)
        return 2 * int(np.logical_or.reduceat(by_point, starts).sum())

    counts = [
        RuleCount(line, count_edges(matched, rule.when_node is not None))
        for line, rule, matched in zip(
            resolved.rule_lines, profile.rules, kinds.matched, strict=True
        )
    ]
    warnings = warnings_on_map(network, chain, resolved)
    return ProfileCheck(
        profile.name, open_edges, len(roads.tail), counts, revision, network.id, warnings
    )
