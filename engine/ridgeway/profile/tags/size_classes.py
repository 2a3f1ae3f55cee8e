"""Vehicles whose sizes fall between the same limits of a map fare alike on it."""

import bisect
import weakref

from ridgeway.network.tags import Tags
from ridgeway.profile.language.schema import Vehicle
from ridgeway.profile.tags import values
from ridgeway.profile.tags.conditional import comparisons
from ridgeway.profile.tags.reader import LIMIT_KEYS, SIZE_SLACK

_Limits = dict[str, tuple[list[float], list[float]]]
_known: weakref.WeakKeyDictionary[Tags, _Limits] = weakref.WeakKeyDictionary()


def size_class(tags: Tags, vehicle: Vehicle) -> tuple[object, ...]:
    """Equal for two vehicles of one class that no tag of the map tells apart."""
    if tags not in _known:
        _known[tags] = _find_limits(tags)
    places = []
    for dimension, (posted, compared) in _known[tags].items():
        size = getattr(vehicle, dimension) or 0
        places += [bisect.bisect_left(posted, size), bisect.bisect_left(compared, size)]
        places.append(size in compared)
    return *places, vehicle.hazmat, vehicle.max_speed


def _find_limits(tags: Tags) -> _Limits:
    """By dimension, the posted limits and those in the conditions of conditional tags."""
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
