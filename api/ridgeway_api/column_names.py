"""Map the headings of a feed to its columns, allowing for synonyms and units."""

import functools
import re
import unicodedata
from typing import NamedTuple

from ridgeway_api.csv_files import plain_heading
from ridgeway_api.feed_columns import NAMES


class Column(NamedTuple):
    """The feed column that a heading names, and the factor for the heading's unit."""

    name: str
    scale: float = 1.0  # turns its numbers into km/h, seconds or a plain factor


_SYNONYMS = {
    "from_node": "from from_osm_node from_osm_id from_node_id from_id node_from start_node",
    "via_node": "via via_osm_node via_osm_id via_node_id via_id node_via",
    "to_node": "to to_osm_node to_osm_id to_node_id to_id node_to end_node",
    "way": "way_id osm_way osm_way_id",
    "direction": "way_direction",
    "geometry": """geom the_geom wkt geojson shape line linestring polyline polyline6
        encoded_polyline area polygon""",
    "lon": "longitude lng long",
    "lat": "latitude",
    "heading": "bearing",
    "speed": "current_speed live_speed velocity",
    "factor": "speed_factor",
    "closed": "is_closed road_closed closure blocked",
    "penalty": "turn_penalty",
    "ttl": "time_to_live expires_in expires_after valid_for",
    "start": """start_time start_date start_date_time start_timestamp start_at starts starts_at
        begin begins begin_time begin_date valid_from from_time time_from from_date date_from""",
    "end": """end_time end_date end_date_time end_timestamp end_at ends ends_at until valid_until
        valid_to to_time time_to to_date date_to expires expires_at expiry expiry_time expiry_date
        expiration expiration_time expiration_date stop_time""",
}
_TYPICAL_SYNONYMS = {
    "highway": "highway class roadclass",
    "pattern": "pattern patternid",
    "day": "day days weekday",
    "hour": "hour hours time hourofday",
}
_SPEED_UNITS = {
    "kmh kph kmph km_hr km_per_hour": 1.0,
    "mph mi_h miles_per_hour": 1.609344,
    "m_s mps m_sec metres_per_second meters_per_second": 3.6,
    "knots kn kt kts": 1.852,
}
_TIME_UNITS = {
    "ms msec millis milliseconds": 0.001,
    "s sec secs seconds": 1.0,
    "min mins minutes": 60.0,
    "h hr hrs hours": 3600.0,
    "d days": 86400.0,
}
_UNITS = {
    "speed": _SPEED_UNITS,
    "factor": {"percent pct": 0.01},
    "penalty": _TIME_UNITS,
    "ttl": _TIME_UNITS,
    **{name: {"utc iso unix epoch unix_seconds": 1.0} for name in ("start", "end")},
    **{name: {"deg degrees": 1.0} for name in ("lon", "lat", "heading")},
}
_UNITS_ALONE = {"kmh": "speed_kmh", "kph": "speed_kph", "mph": "speed_mph", "seconds": "penalty_s"}


@functools.lru_cache(maxsize=1024)
def column_of(heading: str) -> Column | None:
    """Return the column that a heading names, whatever its case and punctuation, or None."""
    joined = "".join(words_of(heading))
    return _spellings().get(_UNITS_ALONE.get(joined, joined).replace("_", ""))


def typical_column_of(heading: str) -> Column | None:
    """Return the column that a heading names, of those that only typical speeds have, or None."""
    joined = "".join(words_of(heading))
    names = (name for name, spellings in _TYPICAL_SYNONYMS.items() if joined in spellings.split())
    return next(map(Column, names), None)


def words_of(heading: str) -> list[str]:
    """Split a heading such as `Début (UTC)` or `startTime` into unaccented lower-case words."""
    letters = unicodedata.normalize("NFKD", heading[:200].replace("%", " percent "))
    text = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return plain_heading(re.sub(r"(?<=[a-z])(?=[A-Z\d])", " ", text)).split("_")


def speed_unit_in(words: list[str]) -> float | None:
    """Return the factor to km/h of the unit that a heading ends with, or None without one."""
    endings = {"".join(words[start:]) for start in range(len(words))}
    for units, scale in _SPEED_UNITS.items():
        if not endings.isdisjoint(units.replace("_", "").split()):
            return scale
    return None


@functools.cache
def _spellings() -> dict[str, Column]:
    """Return the column of every accepted heading, keyed by its words without separators."""
    spellings = {}
    for name in NAMES:
        endings = {"": 1.0} | {
            link + unit: scale
            for units, scale in _UNITS.get(name, {}).items()
            for unit in units.split()
            for link in ("", "in")
        }
        for stem in (name, *_SYNONYMS.get(name, "").split()):
            for ending, scale in endings.items():
                spellings[(stem + ending).replace("_", "")] = Column(name, scale)
    return spellings
