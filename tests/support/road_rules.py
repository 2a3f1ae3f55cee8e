"""Checks routes against the access tags, one-ways, limits and restrictions of an OSM file.

It reads the file itself and shares no code with the engine. It knows only the tags that concern the
bundled vehicles.
"""

import collections
import functools
import itertools
import re

import osmium

# `keys` are a vehicle's own access keys, the most specific first; `bans` are keys that `no` closes.
CAR = {"keys": ["motorcar"], "maxheight": 1.5, "maxwidth": 1.8, "maxlength": 4.6, "maxweight": 1.8}
CAR |= {"width": 1.8, "maxaxleload": 1, "maxaxles": 2, "bans": []}
TRUCK = {"keys": ["hgv_articulated", "hgv"], "maxheight": 4, "maxwidth": 2.55, "maxlength": 16.5}
TRUCK |= {"width": 2.55, "maxweight": 40, "maxweightrating": 40, "maxaxleload": 11.5, "maxaxles": 5}
TRUCK["bans"] = ["trailer"]
# A load of tunnel code D may pass the categories A to C.
TANKER = TRUCK | {"bans": ["trailer", "hazmat", "hazmat:water", "hazmat:D", "hazmat:E"]}
TANKER["tunnels"] = ["D", "E"]
LOCAL = {"destination", "delivery", "customers", "private", "permit", "residents", "local"}
PUBLIC = {"yes", "designated", "permissive", "discouraged", "unknown"}
UNFIT = {"smoothness": ["very_horrible", "impassable"], "4wd_only": ["yes"]}
UNFIT |= {"ice_road": ["yes"], "winter_road": ["yes"]}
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
UNITS |= {"tons": 0.907, "ton": 0.907, "lt": 1.016, "cm": 0.01}


@functools.cache
def parse_limit(text):
    """Return a size limit in metres or tonnes, or a false value if it cannot be read."""
    if feet := re.fullmatch(r"(\d+)' ?(?:(\d+)\")?", text):
        return 0.3048 * int(feet[1]) + 0.0254 * int(feet[2] or 0)
    plain = re.fullmatch(r"(\d+(?:[.,]\d+)?) ?([a-z]*)", text)
    return plain and plain[2] in UNITS and float(plain[1].replace(",", ".")) * UNITS[plain[2]]


def _lanes(tags, side):
    """Return the tags of each lane in one direction."""
    by_lane = {
        key.partition(":lanes")[0]: value.split("|")
        for key, value in sorted(tags.items())
        if key.endswith((":lanes", f":lanes:{side}")) and not key.startswith(("turn", "width"))
    }
    rest = {key: value for key, value in tags.items() if key != "hov" or key not in by_lane}
    return [
        rest | {key: value for key, value in zip(by_lane, values, strict=True) if value}
        for values in itertools.zip_longest(*by_lane.values())
    ] or [tags]


class _Steps:
    """For each segment of a route: those of its ways that the route names, and its two nodes."""

    def __init__(self, segments, route):
        self._segments, self.used = segments, frozenset(route.way_ids)
        self.pairs = list(itertools.pairwise(route.node_ids))

    def __len__(self):
        return len(self.pairs)

    def __getitem__(self, index):
        return self.used.intersection(self._segments[self.pairs[index]]), *self.pairs[index]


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
        self.only_way = {pair: min(ways) for pair, ways in self.segments.items() if len(ways) == 1}
        self.ways_at = collections.defaultdict(set)
        for (node, _), ways in self.segments.items() if self.restrictions else ():
            self.ways_at[node].update(ways)

    def violations(self, routes, vehicle, obeys_restrictions=True):
        """Yield a description of each rule that the routes break. `vehicle` is such as `CAR`."""
        on_own_way, others, passed = set(), set(), set()
        for route in routes:
            steps = _Steps(self.segments, route)
            ways = list(map(self.only_way.get, steps.pairs))
            passed.update(route.node_ids[1:-1])
            if steps.used.issuperset(ways):
                on_own_way.update(steps.pairs)
                indices = itertools.compress(
                    itertools.count(), map(self.from_ways.__contains__, ways)
                )
            else:
                others.update(steps)
                indices = (at for at, step in enumerate(steps) if step[0] & self.from_ways)
            for index in indices if obeys_restrictions else ():
                if index < len(steps) - 1:
                    yield from self._restriction_violations(steps, index, vehicle)
        way_violation = functools.cache(
            lambda way, side: self._way_violation(self.ways[way], side, vehicle)
        )
        for ways, *pair in [*others, *((self.segments[pair], *pair) for pair in on_own_way)]:
            violations = {way: way_violation(way, self.segments[*pair][way]) for way in ways}
            if all(violations.values()):
                yield f"{pair}: {violations or 'no such segment'}"
        for node in passed & self.nodes.keys():
            tags = self.nodes[node]
            blocks = tags.get("barrier") in BLOCKING_BARRIERS and not self.access(tags, vehicle)
            blocks &= tags.get("bollard") != "rising"
            blocks |= "barrier" in tags and tags.get("locked") == "yes"
            blocks |= tags.get("barrier") == "kerb" and tags.get("kerb") == "raised"
            tags = {key: tags[key] for key in tags if key != "width" or "barrier" in tags}
            if problem := self._access_or_size_violation(tags, "", vehicle) or blocks:
                yield f"node {node}: {problem}"

    def access(self, tags, vehicle):
        """Return the values of the most specific access tag that applies to the vehicle."""
        classes = [*vehicle["keys"], "motor_vehicle", "vehicle"]
        keys = [*(key for name in classes for key in (name, f"access:{name}")), "access"]
        key = next((key for key in keys if key in tags), None)
        if key == "hgv" and tags[key] == "local":  # a signed truck route, in New York
            return {"designated"}
        return set(re.split("; *", tags[key])) if key else set()

    def _way_violation(self, tags, side, vehicle):
        is_implied = tags.get("highway") == "motorway" or tags.get("junction") == "roundabout"
        oneway = tags.get("oneway", "yes" if is_implied else "no")
        for key in ("motor_vehicle", *vehicle["keys"][::-1]):
            oneway = tags.get(f"oneway:{key}", oneway)
        if oneway in (("yes", "1", "true") if side == "backward" else ("-1",)):
            return "one-way"
        if tags.get("highway") in NOT_ROADS and not self.access(tags, vehicle):
            return "no road"
        if any(tags.get(key) in values for key, values in UNFIT.items()):
            return "unfit for ordinary vehicles"
        is_for_people = tags.get("route") == "ferry" and tags.get("foot") == "yes"
        if is_for_people and not (self.access(tags, vehicle) or "motorcar" in tags):
            return "a ferry for passengers"
        problems = [self._lane_violation(lane, side, vehicle) for lane in _lanes(tags, side)]
        return all(problems) and problems[0]

    def _lane_violation(self, tags, side, vehicle):
        if tags.get("hov") == "designated" and not tags.keys() & set(vehicle["keys"]):
            return "for carpools"
        return self._access_or_size_violation(tags, side, vehicle)

    def _access_or_size_violation(self, tags, side, vehicle):
        if (values := self.access(tags, vehicle)) and values.isdisjoint(PUBLIC | LOCAL):
            return f"access {values}"
        if banned := [key for key in vehicle["bans"] if tags.get(key) == "no"]:
            return f"{banned[0]}=no"
        if tags.get("hazmat:adr_tunnel_cat") in vehicle.get("tunnels", ()):
            return "a banned category of tunnel"
        for stem in vehicle.keys() & {key.partition(":")[0] for key in tags}:
            has_exception = re.search("destination|delivery", tags.get(f"{stem}:conditional", ""))
            for key in (
                stem,
                f"{stem}:physical",
                f"{stem}:{side}",
                f"{stem}:{vehicle['keys'][-1]}",
            ):
                if (parse_limit(tags.get(key, "")) or 999) < vehicle[stem] and not has_exception:
                    return f"{key}={tags[key]}"
        return None

    def _restriction_violations(self, steps, index, vehicle):
        """Yield the restrictions that a route breaks when it leaves `steps[index]`."""
        ways, _, node = steps[index]
        for id_, tags, roles in (one for way in ways for one in self.restrictions.get(way, ())):
            kind = tags.get(f"restriction:{vehicle['keys'][-1]}", tags.get("restriction", ""))
            is_ban = kind.startswith(("no_", "only_")) and not kind.endswith("on_red")
            has_one_each = len(roles["from"]) == len(roles["to"]) == 1
            if not is_ban or not (has_one_each or kind in ("no_entry", "no_exit")):
                continue
            if vehicle["keys"][-1] in tags.get("except", ""):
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
