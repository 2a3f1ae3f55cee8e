"""Computes durations and weights in plain Python, from tags and the profiles' YAML.

It follows docs/profiles.md and docs/traffic.md, and imports nothing from the engine. It knows only
roads that are open, and the values of `maxspeed` that `POSTED_KMH` lists.
"""

import math
from pathlib import Path

import yaml

PROFILES = Path(__file__).parents[2] / "profiles"
EARTH_RADIUS = 6_371_008.8  # metres, the mean
MILE = 1.609344  # km

# What values of `maxspeed` mean, by the OSM wiki. None leaves the speed of the road's class.
POSTED_KMH = {
    "10": 10,
    "50": 50,
    "70 km/h": 70,
    "120": 120,
    "160": 160,
    "30 mph": 30 * MILE,
    "10 knots": 18.52,
    "60;40": 40,
    "walk": 5,
    "DE:rural": 100,
    "PT:urban": 50,
    "DE:zone:30": 30,
    "GB:nsl_single": 60 * MILE,
    "none": None,
    "signals": None,
    "fast": None,
}


def great_circle(start, end):
    """Return the metres between two (lon, lat) points, from the chord that joins them."""

    def unit_vector(point):
        lon, lat = map(math.radians, point)
        return math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)

    return 2 * EARTH_RADIUS * math.asin(math.dist(unit_vector(start), unit_vector(end)) / 2)


def bundled_profile(name):
    """Return a bundled profile merged with its ancestors."""
    return read_profile((PROFILES / f"{name}.yaml").read_text())


def read_profile(text):
    """Return a profile merged with the bundled one that it extends. All values stay text."""
    own = yaml.load(text, yaml.BaseLoader)
    parent = bundled_profile(own["extends"]) if "extends" in own else {"rules": []}
    profile = parent | own
    for key, value in own.items():
        if isinstance(value, dict) and isinstance(parent.get(key), dict):
            profile[key] = parent[key] | value
    inherited = parent["rules"]
    if own.get("cost", {}).get("inherit_penalties") == "false":
        inherited = [rule | {"penalty": "1"} for rule in inherited]
    return profile | {"rules": inherited + own.get("rules", [])}


def way_cost(profile, tags, metres, direction, live):
    """Return the seconds and the weight for a whole way that is `metres` long.

    `direction` is "forward" or "backward". `live` may have a `speed` and a `factor`.
    """
    speed = _speed_before_rules(profile, tags, metres, direction)
    cap = math.inf if "route" in tags else float(profile["vehicle"]["max_speed"])
    penalty = 1
    for rule in _matching_rules(profile, "when", tags):
        speed = float(rule.get("speed", speed)) * float(rule.get("speed_factor", 1))
        speed = min(speed, float(rule.get("max_speed", speed)))
        cap = min(cap, float(rule.get("max_speed", cap)))
        penalty *= float(rule.get("penalty", 1))
    speed = min(speed, cap)

    live_speeds = [live["speed"]] if "speed" in live else []
    live_speeds += [speed * live["factor"]] if "factor" in live else []
    seconds = 3.6 * metres / min(cap, min(live_speeds, default=speed))

    cost = profile["cost"]
    per_km = float(cost.get("per_km", 0))
    if tags.get("toll") == "yes":
        per_km += float(cost.get("per_toll_km", 0))
    return seconds, penalty * (seconds * float(cost["per_second"]) + per_km * metres / 1000)


def node_cost(profile, tags):
    """Return the seconds and the weight for passing a node."""
    rules = _matching_rules(profile, "when_node", tags)
    seconds = sum(delays := [float(rule["delay"]) for rule in rules if "delay" in rule])
    if tags.get("highway") == "traffic_signals":
        seconds += _turn_seconds(profile, "signal")
    elif not delays and (tags.get("highway") == "crossing" or "railway" in tags):
        seconds += _turn_seconds(profile, "crossing")
    return seconds, seconds * float(profile["cost"]["per_second"])


def right_angle_cost(profile, is_across):
    """Return the seconds and the weight for a right angle, across the oncoming traffic or not."""
    seconds = _turn_seconds(profile, "across_traffic" if is_across else "with_traffic")
    return seconds, seconds * float(profile["cost"]["per_second"])


def _turn_seconds(profile, name):
    return 0 if profile["turns"] == "false" else float(profile["turns"][name])


def _speed_before_rules(profile, tags, metres, direction):
    if "duration" in tags:
        hours, minutes = map(int, tags["duration"].split(":"))
        return metres / 1000 / (hours + minutes / 60)
    most_specific_first = [
        f"maxspeed:{profile['vehicle']['class']}",
        f"maxspeed:{direction}",
        "maxspeed",
    ]
    posted = next((POSTED_KMH[tags[key]] for key in most_specific_first if key in tags), None)
    return posted or float(profile["speeds"][tags.get("route") or tags["highway"]])


def _matching_rules(profile, element, tags):
    def holds(value, test):
        if isinstance(test, dict):
            return not holds(value, test["not"]) and ("is" not in test or holds(value, test["is"]))
        if test == "*":
            return value is not None
        return value in test if isinstance(test, list) else value == test

    return [
        rule
        for rule in profile["rules"]
        if element in rule and all(holds(tags.get(key), t) for key, t in rule[element].items())
    ]
