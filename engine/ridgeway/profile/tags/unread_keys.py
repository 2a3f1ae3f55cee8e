"""Finds the keys of a map that look like a restriction, and that no profile reads."""

import re

import numpy as np

from ridgeway.network.tags import Column, Tags, TagSets
from ridgeway.network.vocabulary import MOTORIZED
from ridgeway.profile.language import library
from ridgeway.profile.tags.attributes import evaluate_attributes
from ridgeway.profile.tags.kinds import Kinds
from ridgeway.profile.tags.lane_tags import key_for_all_lanes
from ridgeway.profile.tags.rules import matching

_STEMS = "|".join(["access", "vehicle", "oneway", "toll", "hazmat", "hov", "trailer", *MOTORIZED])
_SUSPECT = re.compile(
    rf"({_STEMS}|(max|min)(?!stay|_?level)\w+|caravan|bdouble|lhv|seasonal|snow_chains|\w+_only"
    r"|opening_hours|locked|flood_prone|impassable|[LMN]\d)([:_].*)?"
)
# Keys about those who travel otherwise, and remarks on other tags.
_HARMLESS = re.compile(
    r".*:(bicycle|foot|horse|tram|ski|mofa|police|note|source|reason|signed|variable|description"
    r"|ref|name|automatic|operator)(:.*)?"
)
_WEIGHTS = 3, 10, 40  # one of each category of goods vehicle


class _WatchedTags(Tags):
    """Tags that note which of their keys are read."""

    def __init__(self, keys: list[str]) -> None:
        sets = TagSets()
        sets.add(dict.fromkeys(keys, "1"))
        super().__init__(sets.table(np.empty(0, np.uint32)))
        self.read_keys: set[str] = set()

    def column(self, key: str) -> Column:
        self.read_keys.add(key)
        return super().column(key)


def unread_keys(keys: list[str]) -> list[str]:
    """Return the keys that seem to restrict, and that the bundled profiles read for no vehicle."""
    suspects = [key for key in keys if _SUSPECT.fullmatch(key) and not _HARMLESS.fullmatch(key)]
    tags = _WatchedTags(list(dict.fromkeys(map(key_for_all_lanes, suspects))))
    bundled = library.bundled_profiles()
    truck = library.resolve(bundled["truck"], bundled).profile
    matched = [matching(tags, rule.when or rule.when_node) for rule in truck.rules]
    tags.read_keys.update(key for rule in truck.rules for key in rule.when or rule.when_node or ())
    nothing = np.zeros(tags.set_count)
    kinds = Kinds(tags, nothing, np.arange(tags.set_count), nothing.astype(np.uint8), matched)
    for name in MOTORIZED:
        for weight in _WEIGHTS if name == "hgv" else _WEIGHTS[:1]:
            changes = {"vehicle_class": name, "weight": weight, "hazmat": True}
            vehicle = truck.vehicle.model_copy(update=changes)
            evaluate_attributes(truck.model_copy(update={"vehicle": vehicle}), kinds)
    return [key for key in suspects if key_for_all_lanes(key) not in tags.read_keys]
