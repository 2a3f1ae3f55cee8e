"""Checks the routes of bicycles and pedestrians against an OSM file, by the wiki's defaults.

Like `road_rules`, it shares no code with the engine.
"""

import itertools

from support.road_rules import LOCAL, PUBLIC, RoadRules, _Steps

KEYS = {"bike": ["bicycle", "vehicle", "access"], "foot": ["foot", "access"]}
ALLOWED = PUBLIC | LOCAL | {"official", "dismount", "use_sidepath", "optional_sidepath"}
NEVER = {"construction", "proposed", "raceway", "bus_guideway"}
NOT_BY_DEFAULT = {
    "bike": {"motorway", "motorway_link", "busway", "bridleway", "footway", "pedestrian", "steps"},
    "foot": {"motorway", "motorway_link", "busway", "bridleway", "cycleway"},
}
BLOCKING = {
    "bike": {"wall", "fence", "hedge", "stile", "turnstile", "kissing_gate"},
    "foot": {"wall", "fence", "hedge"},
}


def _access(tags, who):
    """Return whether the most specific access tag admits, or None, and that tag's key."""
    key = next((key for key in KEYS[who] if key in tags), None)
    return key and not ALLOWED.isdisjoint(tags[key].replace(" ", "").split(";")), key


def _may_use(tags, who):
    admits, key = _access(tags, who)
    needs_own_tag = tags.get("highway") in NOT_BY_DEFAULT[who] or tags.get("motorroad") == "yes"
    if needs_own_tag and key in (None, "access"):
        return False
    return tags.get("highway") not in NEVER and admits is not False


def _is_against_one_way(tags, side):
    is_implied = tags.get("junction") == "roundabout" or tags.get("highway") == "motorway"
    oneway = tags.get("oneway", "yes" if is_implied else "no")
    for key, value in tags.items():
        is_two_way_lane = key.endswith(":oneway") and value in ("-1", "no")
        if key.startswith("cycleway") and (value.startswith("opposite") or is_two_way_lane):
            oneway = "no"
    oneway = tags.get("oneway:bicycle", oneway)
    return oneway in (("yes", "1", "true") if side == "backward" else ("-1",))


class PathRules(RoadRules):
    def violations(self, routes, who):
        """Yield a description of each rule that routes of `bike` or `foot` break."""
        for route in routes:
            steps = _Steps(self.segments, route)
            for index, (ways, *pair) in enumerate(steps):
                sides = self.segments[*pair]
                problems = [self._problem(self.ways[way], sides[way], who) for way in ways]
                if all(problems):
                    yield f"{pair}: {problems or 'no such segment'}"
                if who == "bike" and index < len(steps) - 1:
                    yield from self._restriction_violations(steps, index, {"keys": ["bicycle"]})
            for node in itertools.islice(route.node_ids[:-1], 1, None):
                tags = self.nodes.get(node, {})
                admits = _access(tags, who)[0]
                is_blocking = admits is None and tags.get("barrier") in BLOCKING[who]
                if "barrier" in tags and (admits is False or is_blocking):
                    yield f"node {node}: {tags}"

    def _problem(self, tags, side, who):
        if who == "foot":
            return None if _may_use(tags, "foot") else f"closed: {tags}"
        may_push = _may_use(tags, "foot") and _access(tags, "bike") != (False, "bicycle")
        if not (_may_use(tags, "bike") or may_push):
            return f"closed: {tags}"
        return _is_against_one_way(tags, side) and "one-way"
