"""Groups vehicles whose sizes lie between the same limits of a map, so they can share a metric."""

import bisect
import weakref

from ridgeway.network.tags import Tags
from ridgeway.network.vocabulary import GOODS_CATEGORIES
from ridgeway.profile.language.schema import Vehicle
from ridgeway.profile.tags import values
from ridgeway.profile.tags.conditional import comparisons
from ridgeway.profile.tags.reader import LIMIT_KEYS, SIZE_SLACK

_Limits = dict[str, tuple[list[float], list[float]]]
_limits_cache: weakref.WeakKeyDictionary[Tags, _Limits] = weakref.WeakKeyDictionary()
_categories_cache: weakref.WeakKeyDictionary[Tags, set[str]] = weakref.WeakKeyDictionary()


def size_class(tags: Tags, vehicle: Vehicle) -> tuple[object, ...]:
    """Return a key that two vehicles share only if no size limit on the map tells them apart.

    The key also holds the load, the trailer, and those OSM classes that the map names.
    """
    if tags not in _limits_cache:
        _limits_cache[tags] = _find_limits(tags)
    ranks = []
    for dimension, (posted, compared) in _limits_cache[tags].items():
        size = getattr(vehicle, dimension) or 0
        ranks += [bisect.bisect_left(posted, size), bisect.bisect_left(compared, size)]
        ranks.append(size in compared)
    named = _named_categories(tags)
    classes = tuple(name for name in vehicle.classes if name in named)
    return *ranks, vehicle.is_dangerous, vehicle.tunnel_code, vehicle.has_trailer, classes


def _named_categories(tags: Tags) -> set[str]:
    if tags not in _categories_cache:
        parts = {part for key in tags.keys for part in key.split(":")}
        _categories_cache[tags] = parts.intersection(GOODS_CATEGORIES)
    return _categories_cache[tags]


def _find_limits(tags: Tags) -> _Limits:
    """Return for each dimension the sorted posted limits, and those that conditional tags test."""
    posted: dict[str, set[float]] = {dimension: set() for dimension in LIMIT_KEYS}
    compared: dict[str, set[float]] = {dimension: set() for dimension in LIMIT_KEYS}
    for key in tags.keys:
        for dimension, stems in LIMIT_KEYS.items():
            for text in tags.column(key).values if key.startswith(stems) else ():
                clauses = (part.partition("@")[0] for part in text.split(";"))
                parts = [*text.split("|"), *(lane for one in clauses for lane in one.split("|"))]
                limits = map(values.limit_parser_for(key), parts)
                posted[dimension].update(limit + SIZE_SLACK for limit in limits if limit)
        for text in tags.column(key).values if key.endswith(":conditional") else ():
            for dimension, limit in comparisons(text):
                compared[dimension].add(limit)
    return {name: (sorted(posted[name]), sorted(compared[name])) for name in LIMIT_KEYS}
