"""Gives each lane of a road the tags that hold for it, as in `hgv:lanes=no|yes`."""

import re
import weakref
from typing import NamedTuple

import numpy as np

from ridgeway.network.tags import Tags, TagSets
from ridgeway.network.vocabulary import MOTORIZED, SIDES
from ridgeway.profile.tags.conditional import replace_values
from ridgeway.runtime.arrays import Int64s, distinct

_MAX_LANES = 32
_STEMS = "|".join(["access", "hov", "hazmat", "trailer", r"max(?!speed)\w+", *MOTORIZED])
_RESTRICTING = re.compile(rf"({_STEMS})(:.*)?")
_LANE_KEY = re.compile(r"(.+):lanes(:forward|:backward)?(:conditional)?")


class LaneTags(NamedTuple):
    """The lanes of all tag sets that restrict single lanes, in one direction."""

    tags: Tags
    road: Int64s  # by lane, the tag set of its road; ascending
    own_set: Int64s  # by lane, its set in `tags`
    keys: list[dict[str, str]]  # by lane, the road's key behind each key that differs


_cache: weakref.WeakKeyDictionary[Tags, list[LaneTags | None]] = weakref.WeakKeyDictionary()


def lane_tags(tags: Tags, side: int) -> LaneTags | None:
    """Return the lanes along the ways (`side` 0) or against them, or None if there are none."""
    if tags not in _cache:
        _cache[tags] = [_split_lanes(tags, name) for name in SIDES]
    return _cache[tags][side]


def key_for_all_lanes(key: str) -> str:
    """Return `hgv:forward` for `hgv:lanes:forward`, and the key itself if it restricts no lanes."""
    match = _RESTRICTING.fullmatch(key) and _LANE_KEY.fullmatch(key)
    return "".join(match.groups("")) if match else key


def _split_lanes(tags: Tags, side: str) -> LaneTags | None:
    restricting = [key for key in tags.keys if _RESTRICTING.fullmatch(key)]
    matches = filter(None, map(_LANE_KEY.fullmatch, restricting))
    plain = {one[0]: key_for_all_lanes(one[0]) for one in matches if one[2] in (None, f":{side}")}
    if not plain:
        return None
    sets = distinct(np.concatenate([tags.column(key).sets for key in plain]))
    by_set: dict[int, dict[str, str]] = {number: {} for number in sets.tolist()}
    for key in [key for key in tags.keys if key in restricting or key in ("width", "est_width")]:
        column = tags.column(key)
        for at in np.flatnonzero(np.isin(column.sets, sets)).tolist():
            by_set[column.sets.item(at)][key] = column.values[column.value_index[at]]
    own_sets, roads, numbers, keys = TagSets(), [], [], []
    for number, road in by_set.items():
        by_lane = {key: plain[key] for key in road if key in plain}
        if any(key.startswith("hov") for key in by_lane):
            road.pop("hov", None)  # it then says only that some lane is reserved
        for lane in range(min(1 + max(road[key].count("|") for key in by_lane), _MAX_LANES)):
            own = {key: value for key in by_lane if (value := _value_of_lane(road[key], lane))}
            roads.append(number)
            numbers.append(own_sets.add(road | {plain[key]: own[key] for key in own}))
            keys.append({plain[key]: key for key in own})
    table = own_sets.table(np.empty(0, np.uint32))
    return LaneTags(Tags(table), np.array(roads), np.array(numbers), keys)


def _value_of_lane(text: str, lane: int) -> str:
    def of_lane(values: str) -> str:
        return "".join(values.split("|")[lane : lane + 1]).strip()

    return replace_values(text, of_lane) if "@" in text else of_lane(text)
