"""The legal speed limits behind tag values such as `DE:rural`, as the OSM wiki lists them."""

import math
import re

MILE = 1.609344
WALK = 5.0

_ZONE = re.compile(r"([a-z]{2}(?:-[a-z]+)?):(?:zone:?)?([a-z_:]+|\d+)")

# By kind of road: the usual limit in km/h, and the regions that have another.
_LIMITS: dict[str, tuple[float, dict[float, str]]] = {
    "urban": (50, {30: "be-bru", 40: "ar ph", 60: "by ru uz za", 30 * MILE: "gb uk"}),
    "urban:primary": (60, {}),
    "urban:secondary": (60, {}),
    "rural": (
        90,
        {
            60: "jp",
            70: "be-bru be-vlg ca-qc se",
            80: "ca-bc ca-on ch dk fi fr ie nl no on ph rs",
            100: "at de uz za",
            110: "ar",
            60 * MILE: "gb uk",
        },
    ),
    "trunk": (100, {90: "es se sk", 110: "cz fr gr hu it si tr ua", 120: "be bg"}),
    "express": (100, {}),
    "expressway": (100, {120: "pl"}),
    "motorway": (
        130,
        {
            100: "ca jp ph",
            110: "by no ru se uz",
            120: "be ch es fi ie pt za",
            140: "bg pl",
            70 * MILE: "gb uk",
            math.inf: "de",
        },
    ),
    "motorway_urban": (90, {}),
    "urban_motorway": (80, {}),
    "urban_trunk": (80, {}),
    "living_street": (20, {WALK: "at de", 10: "rs", 15: "nl", 30: "uz"}),
    "pedestrian_zone": (20, {}),
    "bicycle_road": (30, {}),
    "cyclestreet": (30, {}),
    "walk": (WALK, {}),
    "nsl": (60, {80: "ca-sk", 60 * MILE: "gb uk"}),
    "nsl_single": (60 * MILE, {}),
    "nsl_dual": (70 * MILE, {}),
    "nsl_restricted": (30 * MILE, {20 * MILE: "gb-wls"}),
}


def implicit_speed(value: str) -> float | None:
    """Return the km/h of a lower-case value such as `de:rural` or `de:zone30`, or None."""
    if not (match := _ZONE.fullmatch(value)):
        return None
    region, zone = match.groups()
    if zone.isdecimal():
        return int(zone) * (MILE if region[:2] in ("gb", "uk", "us") else 1)
    usual, others = _LIMITS.get(zone, (None, {}))
    by_region = {name: speed for speed, names in others.items() for name in names.split()}
    return by_region.get(region, by_region.get(region[:2], usual))
