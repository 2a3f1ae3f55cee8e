"""Translates the cells of a table of edges into OpenStreetMap's tags."""

import functools
import re
from collections.abc import Iterable, Iterator

import numpy as np

from ridgeway.importer.tables.directions import BACKWARD, BOTH, CLOSED, FORWARD
from ridgeway.importer.tables.roles import UNIT_SIZES, Column, Roles, unit_named
from ridgeway.importer.tables.table import Report, Table, plain, some_of
from ridgeway.network.vocabulary import FOOTWAYS, HIGHWAYS, PATHS, VEHICLE_CLASSES
from ridgeway.runtime.arrays import Floats
from ridgeway_api.csv_files import parse_number
from ridgeway_api.ids import plain_id

ORDINARY_ROAD = "unclassified"
_OTHER_CLASS_NAMES = {
    "motorway": "freeway interstate autobahn autoroute autopista",
    "motorway_link": "ramp on_ramp off_ramp",
    "trunk": "expressway",
    "primary": "highway principal_arterial major_arterial",
    "secondary": "arterial minor_arterial artere",
    "tertiary": "collector major_collector minor_collector",
    "residential": "local locale street",
    "service": "alley driveway parking",
    "track": "track_grade1 track_grade2 track_grade3 track_grade4 track_grade5",
    "footway": "sidewalk crosswalk walkway footpath",
    "cycleway": "bikeway bike_path",
}
_CLASS_TAGS = {
    plain(name): {"highway": highway}
    for highway in (*HIGHWAYS, *PATHS, *FOOTWAYS, "construction", "proposed")
    for name in (highway, *_OTHER_CLASS_NAMES.get(highway, "").split())
}
_CLASS_TAGS["ferry"] = {"route": "ferry"}
# A traffic model's links to the centres of its zones.
_CLASS_TAGS["connector"] = {"highway": "service", "access": "destination"}
_CLASS_TAGS["centroidconnector"] = _CLASS_TAGS["connector"]
# The keys that profiles read. A column that spells one, in any case, has its meaning.
_OSM_KEYS = """access vehicle barrier bridge tunnel toll surface smoothness ref junction lanes
    service highway maxheight maxwidth maxlength maxweight maxaxleload width hazmat ford"""
_KEY_OF = {plain(key): key for key in (*_OSM_KEYS.split(), *VEHICLE_CLASSES)}
_YES_OR_NO = dict.fromkeys(["1", "t", "true", "y", "yes"], "yes")
_YES_OR_NO |= dict.fromkeys(["0", "f", "false", "n", "no"], "no")
_PYTHON_LIST = re.compile(r"\[(['\"]?)((?<=['\"]).*|[^][]*)\1\]")  # as OSMnx writes merged ways
_SPEED = re.compile(r"(-?[\d.,]+(?:e[-+]?\d+)?) ?([a-z/]*)")
_ONEWAY_TAGS = {
    FORWARD: {"oneway": "yes"},
    BACKWARD: {"oneway": "-1"},
    BOTH: {"oneway": "no"},
    CLOSED: {"oneway": "reversible", "access": "no"},
}
_MAX_KMH = 400


def other_tags(table: Table, taken: Iterable[str]) -> Iterator[dict[str, str]]:
    """Yield each row's cells as tags, but for those under the headings `taken`."""
    left_out = {*taken}
    keys = {one: _KEY_OF.get(plain(one), one) for one in table.cells if one not in left_out}
    # Such a column has lost its role, or is the size of something: it must not act as OSM's tag.
    keys |= {one: f"column:{one}" for one in keys if one in ("maxspeed", "oneway", "area")}
    columns = [
        [*map(functools.cache(functools.partial(_tag_value, key)), table.cells[heading])]
        for heading, key in keys.items()
    ]
    for row in range(len(table)):
        yield {key: one[row] for key, one in zip(keys.values(), columns, strict=True) if one[row]}


def _tag_value(key: str, cell: str) -> str:
    if listed := _PYTHON_LIST.fullmatch(cell):
        cell = ";".join(re.split(r"['\"]?, ['\"]?", listed[2]))
    if key not in _KEY_OF.values() or key == "ref":
        return cell
    word = plain_id(cell).lower()  # `1` for `1.0`, as a column of floats has it
    if key.startswith("max") or key in ("width", "lanes"):
        return "" if word in ("0", "-1") else cell  # which stand for none
    return _YES_OR_NO.get(word, cell.lower())


class EdgeTags:
    """The tags of each row of a table of edges. `metres` has the rows' lengths."""

    def __init__(self, table: Table, roles: Roles, metres: Floats, report: Report) -> None:
        self._table, self._roles, self._report = table, roles, report
        self._names, self._classes = self._texts("name"), self._read_classes()
        self._limits = [self._speed_limits(r) for r in ("speed_limit", "reverse_speed_limit")]
        self._speeds = [self._read_speeds(side, metres) for side in ("", "reverse_")]

    def __iter__(self) -> Iterator[dict[str, str]]:
        kept = self._roles.keys() & {"class", "cost", "reverse_cost"}
        taken = [one.heading for role, one in self._roles.items() if role not in kept]
        for row, tags in enumerate(other_tags(self._table, taken)):
            tags |= self._classes[row]
            if self._names[row]:
                tags["name"] = self._names[row]
            limits, speeds = ([side[row] for side in two] for two in (self._limits, self._speeds))
            if any(speeds):  # a speed that is driven, which is no limit to be lowered in towns
                tags |= {"slowdown": "no"} | ({"speed_limit": limits[0]} if limits[0] else {})
            forward, backward = speeds if any(speeds) else limits
            if forward or backward:
                tags["maxspeed"] = forward or backward
            if forward and backward and forward != backward:
                tags["maxspeed:backward"] = backward
            yield tags

    def _texts(self, role: str) -> list[str]:
        column = self._roles.get(role)
        cells = self._table.cells[column.heading] if column else [""] * len(self._table)
        return [*map(functools.cache(functools.partial(_tag_value, role)), cells)]

    def _read_classes(self) -> list[dict[str, str]]:
        cells = self._texts("class")
        known = {cell: _CLASS_TAGS.get(plain(cell.partition(";")[0])) for cell in {*cells}}
        if unknown := sorted(cell for cell, tags in known.items() if cell and not tags):
            problem = f"have a class that is taken as an ordinary road ({some_of(unknown)})"
            problem += ", though a profile's rules can test it"
            self._report.warn_of_rows(self._table, np.isin(cells, unknown), problem)
        return [known[cell] or {"highway": ORDINARY_ROAD} for cell in cells]

    def _speed_limits(self, role: str) -> list[str]:
        """Return a column as values of `maxspeed`, which may be words such as `DE:urban`."""
        unit = self._roles.get(role, Column("")).unit or "km/h"

        @functools.cache
        def value(cell: str) -> str:
            kmh = _parse_kmh(cell, unit)
            return cell if kmh is None else f"{kmh:.6g}" * (kmh > 0)

        return [*map(value, self._texts(role))]

    def _read_speeds(self, side: str, metres: Floats) -> list[str]:
        """Return the km/h that a column of speeds gives, or else one of times, or else ""."""
        table, roles = self._table, self._roles
        if column := roles.get(f"{side}seconds"):
            seconds = table.floats(column.heading) * UNIT_SIZES[column.unit or "seconds"]
            kmh = 3.6 * metres / np.where(seconds > 0, seconds, np.nan)
        elif column := roles.get(f"{side}speed"):
            roles[f"{side}speed"] = column = column._replace(unit=column.unit or "km/h")
            cells = table.cells[column.heading]
            parsed = {cell: _parse_kmh(cell, column.unit or "") for cell in {*cells}}
            for row in (row for row, cell in enumerate(cells) if cell and parsed[cell] is None):
                raise table.bad_cell(row, column.heading, "a speed")
            kmh = np.array([parsed[cell] for cell in cells], float)
            problem = f"have a {column.heading} of 0 or less, and get the speed of their class"
            self._report.warn_of_rows(table, (kmh <= 0) & (side == ""), problem)
        else:
            return [""] * len(table)
        problem = f"have over {_MAX_KMH} km/h by their {column.heading}"
        self._report.warn_of_rows(table, kmh > _MAX_KMH, problem)
        return [f"{speed:.3f}".rstrip("0").rstrip(".") * (speed > 0) for speed in kmh.tolist()]


def with_direction(tags: dict[str, str], direction: int) -> dict[str, str]:
    """Return tags with those for a direction. Where none is said, OpenStreetMap's rules hold."""
    return tags | _ONEWAY_TAGS.get(direction, {})


def _parse_kmh(cell: str, unit: str) -> float | None:
    """Return the km/h of a number in `unit`, or of one that names its own, or else None."""
    found = _SPEED.fullmatch(cell.lower())
    own = found and (unit_named("speed", found[2]) if found[2] else unit)
    try:
        return parse_number(found[1]) * UNIT_SIZES[own] if found and own else None
    except ValueError:
        return None
