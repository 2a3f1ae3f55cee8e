"""Checks routes against the access tags, one-ways, limits and restrictions of an OSM file.

It reads the file itself and shares no code with the engine. It knows only the tags that concern the
bundled vehicles.
"""

import collections
import functools
import itertools
import re

import osmium

CAR = {"keys": ["motorcar"], "maxheight": 1.5, "maxwidth": 1.85, "maxlength": 4.6, "maxweight": 1.8}
TRUCK = {"keys": ["hgv"], "maxheight": 4, "maxwidth": 2.55, "maxlength": 16.5, "maxweight": 40}
TRUCK["maxaxleload"] = 11.5
LOCAL = {"destination", "delivery", "customers", "private", "permit", "residents"}
PUBLIC = {"yes", "designated", "permissive", "discouraged", "unknown"}
BLOCKING_BARRIERS = {
    "bollard",
    "block",
    "chain",
    "cycle_barrier",
    "jersey_barrier",
    "fence",
    "wall",
    "stile",
}
NOT_ROADS = {"footway", "path", "cycleway", "pedestrian", "steps", "construction", "proposed"}
UNITS = {"": 1, "m": 1, "t": 1, "st": 0.907, "lbs": 0.000454, "kg": 0.001, "ft": 0.3048}


@functools.cache
def parse_limit(text):
    """Return a size limit in metres or tonnes, or a false value if it cannot be read."""
    if feet := re.fullmatch(r"(\d+)' ?(?:(\d+)\")?", text):
        return 0.3048 * int(feet[1]) + 0.0254 * int(feet[2] or 0)
    plain = re.fullmatch(r"(\d+(?:[.,]\d+)?) ?([a-z]*)", text)
    return plain and plain[2] in UNITS and float(plain[1].replace(",", ".")) * UNITS[plain[2]]


class RoadRules:
    """The tags and turn restrictions of one OpenStreetMap file."""

    def __init__(self, path):
        self.nodes = {}
        self.ways = {}
        self.restrictions = collections.defaultdict(list)
        self.segments = collections.defaultdict(dict)
        for item in osmium.FileProcessor(path).with_filter(osmium.filter.EmptyTagFilter()):
            tags = dict(item.tags)
            if item.is_node():
                self.nodes[item.id] = tags
            elif item.is_way() and ("highway" in tags or "route" in tags):
                self.ways[item.id] = tags
                for one, other in itertools.pairwise(node.ref for node in item.nodes):
                    self.segments[one, other][item.id] = "forward"
                    self.segments[other, one].setdefault(item.id, "backward")
            elif item.is_relation() and tags.get("type") == "restriction":
                roles = collections.defaultdict(list)
                for member in item.members:
                    roles[member.role + (member.type if member.role == "via" else "")] += [
                        member.ref
                    ]
                for way in roles["from"] if roles["to"] else ():
                    self.restrictions[way].append((item.id, tags, roles))
        self.from_ways = set(self.restrictions)
        self.ways_at = collections.defaultdict(set)
        for (node, _), ways in self.segments.items() if self.restrictions else ():
            self.ways_at[node].update(ways)

    def violations(self, routes, vehicle, obeys_restrictions=True):
        """Yield a description of each rule that the routes break. `vehicle` is `CAR` or `TRUCK`."""
        driven, passed = set(), set()
        for route in routes:
            used = frozenset(route.way_ids)
            pairs = list(itertools.pairwise(route.node_ids))
            steps = [(used.intersection(self.segments[pair]), *pair) for pair in pairs]
            driven.update(steps)
            passed.update(route.node_ids[1:-1])
            for index, (ways, _, _) in enumerate(steps[:-1] if obeys_restrictions else ()):
                if not ways.isdisjoint(self.from_ways):
                    yield from self._restriction_violations(steps, index, vehicle)
        for ways, *pair in driven:
            sides = self.segments[*pair]
            violations = {
                way: self._way_violation(self.ways[way], sides[way], vehicle) for way in ways
            }
            if all(violations.values()):
                yield f"{pair}: {violations or 'no such segment'}"
        for node in passed & self.nodes.keys():
            tags = self.nodes[node]
            blocks = tags.get("barrier") in BLOCKING_BARRIERS and not self.access(tags, vehicle)
            if problem := self._access_or_size_violation(tags, "", vehicle) or blocks:
                yield f"node {node}: {problem}"

    def access(self, tags, vehicle):
        """Return the values of the most specific access tag that applies to the vehicle."""
        keys = [*vehicle["keys"], "motor_vehicle", "vehicle", "access"]
        return next((set(tags[key].split(";")) for key in keys if key in tags), set())

    def _way_violation(self, tags, side, vehicle):
        is_implied = tags.get("highway") == "motorway" or tags.get("junction") == "roundabout"
        oneway = tags.get("oneway", "yes" if is_implied else "no")
        for key in ("motor_vehicle", *vehicle["keys"]):
            oneway = tags.get(f"oneway:{key}", oneway)
        if oneway in (("yes", "1", "true") if side == "backward" else ("-1",)):
            return "one-way"
        if tags.get("highway") in NOT_ROADS and not self.access(tags, vehicle):
            return "no road"
        return self._access_or_size_violation(tags, side, vehicle)

    def _access_or_size_violation(self, tags, side, vehicle):
        if (values := self.access(tags, vehicle)) and values.isdisjoint(PUBLIC | LOCAL):
            return f"access {values}"
        for stem in vehicle.keys() & {key.partition(":")[0] for key in tags}:
            has_exception = re.search("destination|delivery", tags.get(f"{stem}:conditional", ""))
            for key in (stem, f"{stem}:physical", f"{stem}:{side}", f"{stem}:{vehicle['keys'][0]}"):
                if (parse_limit(tags.get(key, "")) or 999) < vehicle[stem] and not has_exception:
                    return f"{key}={tags[key]}"
        return None

    def _restriction_violations(self, steps, index, vehicle):
        """Yield the restrictions that a route breaks when it leaves `steps[index]`."""
        ways, _, node = steps[index]
        for id_, tags, roles in (one for way in ways for one in self.restrictions.get(way, ())):
            kind = tags.get(f"restriction:{vehicle['keys'][0]}", tags.get("restriction", ""))
            if vehicle["keys"][0] in tags.get("except", "") or not kind.startswith(
                ("no_", "only_")
            ):
                continue
            at, seen = index + 1, set()
            while at < len(steps) and steps[at][0] & set(roles["viaw"]):
                seen, at = seen | steps[at][0], at + 1
            is_through = (
                roles["vian"] == [node] if roles["vian"] else seen >= set(roles["viaw"]) > set()
            )
            if not is_through or at == len(steps):
                continue
            takes_to = bool(steps[at][0] & set(roles["to"]))
            if roles["from"] == roles["to"] and kind == "no_u_turn":
                takes_to = steps[at][2] == steps[index][1]
            is_valid = self.ways_at[steps[at][1]].intersection(roles["to"])
            if is_valid and takes_to == kind.startswith("no_"):
                yield f"relation {id_}: {kind}"
