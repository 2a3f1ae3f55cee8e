"""The demo town: a grid of streets on both banks of a river, inside a ring road.

Places are `(column, row)` in blocks from the centre. The river runs down column 0.
"""

import itertools
import math
from pathlib import Path
from typing import NamedTuple

from ridgeway_server.demo.osm_xml import OsmXml, Tags

Place = tuple[float, float]

_CENTRE = -30.0, 40.0  # in the Atlantic, where no real street can be mistaken for it
_BLOCK = 0.0013  # degrees of latitude
_RING = 8.4, 5.8  # the semi-axes of the ring road, in blocks
_ROWS = (
    "Orchard Road", "Tanner Street", "Mill Street", "Chapel Street", "High Street",
    "Market Street", "Abbey Road", "Weaver Street", "Beacon Road",
)  # fmt: skip
_COLUMNS = ("Quay", "Fish Lane", "Baker Lane", "Avenue", "Elm Lane", "Park Lane")


class Way(NamedTuple):
    """A way of the town. Its OpenStreetMap id is its position in `ways()`, counted from 1."""

    places: list[Place]
    tags: Tags


def locate(place: Place) -> tuple[float, float]:
    """Return a place's longitude and latitude. The grid is bent to follow the river's curves."""
    column, row = place
    east = column + 0.55 * math.sin(0.75 * row) * math.exp(-((column / 5) ** 2))
    north = row + 0.22 * math.sin(0.6 * column + 0.4 * row)
    return round(_CENTRE[0] + 1.3 * _BLOCK * east, 7), round(_CENTRE[1] + _BLOCK * north, 7)


TRIP = [locate((-4.5, 1)), locate((5, -0.5))]


def ways() -> list[Way]:
    """Return the river and every road."""
    spokes = [(side * 6.0, 0.0) for side in (-1, 1)]
    spokes += [(side * 4.0, end * 4.0) for side in (-1, 1) for end in (-1, 1)]
    ring = sorted(
        {_on_ring(math.tau * step / 72) for step in range(72)} | set(map(_junction, spokes)),
        key=lambda place: math.atan2(place[1], place[0]),
    )
    return [
        Way(_line((0, -7), (0, 7)), {"waterway": "river", "name": "River Ridge"}),
        _road(_line((-1, 0), (1, 0)), "secondary", "Old Bridge", maxheight="3.2"),
        _road(_line((-1, -2), (1, -2)), "tertiary", "Mill Bridge", maxweight="7.5"),
        _road([*ring, ring[0]], "primary", "Ring Road", maxspeed="70"),
        *(_road([end, _junction(end)], "secondary", _spoke_name(end)) for end in spokes),
        *(_row_street(side, row) for side in (-1, 1) for row in range(-4, 5)),
        *(_column_street(side, column) for side in (-1, 1) for column in range(1, 7)),
    ]


def write(folder: Path) -> Path:
    """Write the town as `town.osm` in a folder, and return the file's path."""
    all_ways, file = ways(), OsmXml()
    places = dict.fromkeys(itertools.chain.from_iterable(way.places for way in all_ways))
    ids = {place: id_ for id_, place in enumerate(places, 1)}
    for place, id_ in ids.items():
        has_signal = place in ((-4, 0), (4, 0))
        file.node(id_, *locate(place), {"highway": "traffic_signals"} if has_signal else {})
    for id_, way in enumerate(all_ways, 1):
        file.way(id_, [ids[place] for place in way.places], way.tags)
    members = [("from", "way", way_id("Old Bridge")), ("via", "node", ids[1, 0])]
    members.append(("to", "way", way_id("East Quay")))
    file.relation(1, members, {"type": "restriction", "restriction": "no_left_turn"})
    return file.write(folder / "town.osm")


def way_id(name: str) -> int:
    """Return the id of the first way with this name."""
    return 1 + [way.tags["name"] for way in ways()].index(name)


def _row_street(side: int, row: int) -> Way:
    """Return an east-west street on the west (-1) or east (1) side of the river."""
    places = _line((side, row), (side * min(6, 8 - abs(row)), row))
    kind = {0: "secondary", -2: "tertiary", 2: "tertiary"}.get(row, "residential")
    return _road(places, kind, _ROWS[row + 4])


def _column_street(side: int, column: int) -> Way:
    """Return a north-south street on the west (-1) or east (1) side of the river."""
    reach = min(4, 8 - column)
    places = _line((side * column, -reach), (side * column, reach))
    name = f"{'West' if side < 0 else 'East'} {_COLUMNS[column - 1]}"
    if column in (2, 3):
        return _road(places, "residential", name, oneway="yes" if column == 2 else "-1")
    return _road(places, {1: "tertiary", 4: "secondary"}.get(column, "residential"), name)


def _spoke_name(end: Place) -> str:
    return f"{'West' if end[0] < 0 else 'East'} Avenue" if end[1] else "High Street"


def _road(places: list[Place], kind: str, name: str, **tags: str) -> Way:
    return Way(places, {"highway": kind, "name": name, **tags})


def _line(start: Place, end: Place) -> list[Place]:
    """Return the places along a straight line, four to a block so that `locate` can bend it."""
    steps = round(4 * math.dist(start, end))
    east, north = ((to - at) / steps for at, to in zip(start, end, strict=True))
    return [(start[0] + step * east, start[1] + step * north) for step in range(steps + 1)]


def _on_ring(angle: float) -> Place:
    return round(_RING[0] * math.cos(angle), 6), round(_RING[1] * math.sin(angle), 6)


def _junction(end: Place) -> Place:
    """Return the place where the road outwards from a street's end meets the ring road."""
    return _on_ring(math.atan2(end[1] / _RING[1], end[0] / _RING[0]))
