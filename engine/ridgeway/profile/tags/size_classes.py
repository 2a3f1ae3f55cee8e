"""Groups vehicles whose sizes lie between the same limits of a map, so they can share a metric."""

import bisect
import weakref

from ridgeway.network.tags import Tags
from ridgeway.profile.language.schema import Vehicle
from ridgeway.profile.tags import values
from ridgeway.profile.tags.conditional import comparisons
from ridgeway.profile.tags.reader import LIMIT_KEYS, SIZE_SLACK

_Limits = dict[str, tuple[list[float], list[float]]]
_limits_cache: weakref.WeakKeyDictionary[Tags, _Limits] = weakref.WeakKeyDictionary()


def size_class(tags: Tags, vehicle: Vehicle) -> tuple[object, ...]:
    """Return a key that two vehicles share only if no size limit on the map tells them apart.

    The key also holds `hazmat`. It holds neither `max_speed` nor the vehicle's OSM class.
    """
    if tags not in _limits_cache:
        _limits_cache[tags] = _find_limits(tags)
    ranks = []
    for dimension, (posted, compared) in _limits_cache[tags].items():
        size = getattr(vehicle, dimension) or 0
        ranks += [bisect.bisect_left(posted, size), bisect.bisect_left(compared, size)]
        ranks.append(size in compared)
    return *ranks, vehicle.hazmat


def _find_limits(tags: Tags) -> _Limits:
    """Return for each dimension the sorted posted limits, and those that conditional tags test."""
    posted: dict[str, set[float]] = {dimension: set() for dimension in LIMIT_KEYS}
    compared: dict[str, set[float]] = {dimension: set() for dimension in LIMIT_KEYS}
    for key in tags.keys:
        for dimension, stems in LIMIT_KEYS.items():
            for text in tags.column(key).values if key.startswith(stems) else ():
                parts = [text, *(part.partition("@")[0] for part in text.split(";"))]
                limits = map(values.parser_for(key), parts)
                posted[dimension].update(limit + SIZE_SLACK for limit in limits if limit)
        for text in tags.column(key).values if key.endswith(":conditional") else ():
            for dimension, limit in comparisons(text):
                compared[dimension].add(limit)
    return {name: (sorted(posted[name]), sorted(compared[name])) for name in LIMIT_KEYS}
