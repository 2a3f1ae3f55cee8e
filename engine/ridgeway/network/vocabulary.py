"""OpenStreetMap's tag values for roads, vehicle classes and turn restrictions.

What they mean for a particular vehicle is decided by its profile.
"""

import math
import re
from collections.abc import Mapping

HIGHWAYS = (
    "motorway", "motorway_link", "trunk", "trunk_link", "primary", "primary_link", "secondary",
    "secondary_link", "tertiary", "tertiary_link", "unclassified", "residential", "living_street",
    "service", "road", "track", "pedestrian", "busway", "bus_guideway", "escape", "raceway",
)  # fmt: skip
STREETS = HIGHWAYS[: HIGHWAYS.index("service")]  # the public roads that traffic crosses
PATHS = ("path", "footway", "cycleway", "bridleway")  # roads only if open to motor vehicles
FOOTWAYS = ("steps", "platform", "corridor", "elevator")  # never roads
FERRY_ROUTES = ("ferry", "shuttle_train")  # values of `route`

# The keys that an import adds: to a way that only a map with paths has, and to one with a text id.
PATH_ONLY, TEXT_ID = "path_only", "text_id"

# The names of the directions of travel: `side` 0 is along the way, and 1 is against it.
SIDES = ("forward", "backward")

# The EU's categories of goods vehicles, each with its greatest weight in tonnes.
GOODS_CATEGORIES = {"N1": 3.5, "N2": 12, "N3": math.inf}
# Each class of vehicle, and the wider class that it belongs to.
WIDER_CLASS = {
    "motor_vehicle": "vehicle",
    "motorcar": "motor_vehicle",
    "motorcycle": "motor_vehicle",
    "moped": "motor_vehicle",
    "goods": "motorcar",
    "motorhome": "motorcar",
    "hgv": "motor_vehicle",
    "hgv_articulated": "hgv",
    "agricultural": "motor_vehicle",
    "emergency": "motor_vehicle",
    "coach": "motor_vehicle",
    "tourist_bus": "motor_vehicle",
    "psv": "motor_vehicle",
    "bus": "psv",
    "minibus": "psv",
    "taxi": "psv",
    "bicycle": "vehicle",
}
MOTORIZED = tuple(name for name in WIDER_CLASS if name != "bicycle")
VEHICLE_CLASSES = (*WIDER_CLASS, "foot")


def classes_of(vehicle_class: str) -> list[str]:
    """Return a vehicle class and all the wider classes that include it, the narrowest first."""
    classes = [vehicle_class]
    while classes[-1] in WIDER_CLASS:
        classes.append(WIDER_CLASS[classes[-1]])
    return classes


def kept_tags(tags: Mapping[str, str], keeps_paths: bool) -> Mapping[str, str] | None:
    """Return the tags that a network keeps of a way, or None if it leaves the way out.

    It has the ways that any motor vehicle could use. With `keeps_paths` it has those for bicycles
    and pedestrians too, and the outlines of squares, each marked as `PATH_ONLY`.
    """
    highway = tags.get("highway")
    is_road = highway in HIGHWAYS or tags.get("route") in FERRY_ROUTES
    if highway in PATHS:
        is_road = any(tags.get(key, tags.get(f"access:{key}", "no")) != "no" for key in MOTORIZED)
    if is_road and tags.get("area") != "yes":
        return tags
    is_path = highway in HIGHWAYS or highway in PATHS or highway in FOOTWAYS
    return {**tags, PATH_ONLY: "yes"} if keeps_paths and is_path else None


# The range of angles, in degrees to the right of straight on, that each kind of turn can have.
RESTRICTION_ANGLES = {"left": (-179, -20), "right": (20, 179), "straight": (-45, 45)}


def restriction_kind(value: str) -> str | None:
    """Return the kind of restriction in a value like `no_left_turn @ (Mo-Fr)`, or None.

    Any kind that starts with `no_` or `only_` counts, unless it holds only at a red light.
    """
    kind = value.partition("@")[0].strip().lower()
    return kind if re.fullmatch(r"(no|only)_.+", kind) and not kind.endswith("_on_red") else None
