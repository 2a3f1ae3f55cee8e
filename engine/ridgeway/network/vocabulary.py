"""OpenStreetMap's names for roads and vehicles. What a vehicle makes of them is up to a profile."""

from collections.abc import Mapping

HIGHWAYS = (
    "motorway", "motorway_link", "trunk", "trunk_link", "primary", "primary_link", "secondary",
    "secondary_link", "tertiary", "tertiary_link", "unclassified", "residential", "living_street",
    "service", "road", "track", "pedestrian", "busway", "bus_guideway", "escape", "raceway",
)  # fmt: skip
PATHS = ("path", "footway", "cycleway", "bridleway")  # roads only where a tag lets motors in
CARRIERS = ("ferry", "shuttle_train")  # values of `route`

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
}


def classes_of(vehicle_class: str) -> list[str]:
    """The classes that a vehicle belongs to, the narrowest first."""
    classes = [vehicle_class]
    while classes[-1] in WIDER_CLASS:
        classes.append(WIDER_CLASS[classes[-1]])
    return classes


def is_road(tags: Mapping[str, str]) -> bool:
    """Whether some motor vehicle could use a way with these tags."""
    if tags.get("area") == "yes":
        return False
    if tags.get("highway") in PATHS:
        return any(tags.get(key, "no") != "no" for key in WIDER_CLASS)
    return tags.get("highway") in HIGHWAYS or tags.get("route") in CARRIERS
