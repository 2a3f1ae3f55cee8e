"""Maps drawn in ASCII, sent through the real importer.

A letter or digit is a place, and a node if a way names it. A column is 25 m and a row 50 m. The
lines between places are for the reader: `ways` says what is connected.
"""

import functools
import math
import textwrap

from ridgeway import Router
from ridgeway_server.demo.osm_xml import OsmXml

METRES_PER_DEGREE = 111_195.08
FIRST_ID = 2**33  # every id needs 64 bits


class Town:
    """`relations` are `(from, via, to, tags)`, with ways by name; a via of one letter is a node.

    `same` puts further letters at the places of drawn ones. `column` and `row` are in metres.
    """

    def __init__(
        self, path, drawing, ways, nodes=None, relations=(), origin=(-8.6, 41.1),
        *, same=None, column=25, row=50, paths=False,
    ):  # fmt: skip
        self.places = {
            letter: _locate(origin, column * x, -row * y)
            for y, line in enumerate(textwrap.dedent(drawing).strip("\n").splitlines())
            for x, letter in enumerate(line)
            if letter.isalnum()
        }
        self.places |= {letter: self.places[drawn] for letter, drawn in (same or {}).items()}
        self.ways = {name: FIRST_ID + index for index, name in enumerate(ways)}
        file = OsmXml()
        for letter in sorted({*"".join(ways)} & {*self.places}):
            file.node(self.node(letter), *self.places[letter], (nodes or {}).get(letter, {}))
        for name, tags in ways.items():
            default = {} if "route" in tags else {"highway": "residential"}
            file.way(self.ways[name], [*map(self.node, name)], default | tags)
        for id_, (*roles, tags) in enumerate(relations, 1):
            members = [
                (role, "node", self.node(name))
                if len(name) == 1
                else (role, "way", self.ways.get(name, 1))
                for role, names in zip(("from", "via", "to"), roles, strict=True)
                for name in names.split()
            ]
            tags = {"restriction": tags} if isinstance(tags, str) else tags
            file.relation(id_, members, {"type": "restriction"} | tags)
        self.path, self._paths = file.write(path), paths

    @functools.cached_property
    def router(self):
        return Router.open(self.path, paths=self._paths)

    def node(self, letter):
        return FIRST_ID + ord(letter)

    def at(self, letters):
        return [self.places[letter] for letter in letters]

    def pair(self, letters, **fields):
        """A traffic row about a segment."""
        return {"from_node": self.node(letters[0]), "to_node": self.node(letters[1]), **fields}

    def trip(self, letters, profile="car", **options):
        return self.router.route(self.at(letters), profile, **options)

    def route(self, *letters, profile="car", **options):
        """The nodes passed, or None."""
        return self.spell(self.trip("".join(letters), profile, **options))

    def spell(self, route):
        return route and "".join(chr(node - FIRST_ID) for node in route.node_ids)


def _locate(origin, east, north):
    lat = origin[1] + north / METRES_PER_DEGREE
    lon = origin[0] + east / METRES_PER_DEGREE / math.cos(math.radians(origin[1]))
    return round((lon + 180) % 360 - 180, 7), round(lat, 7)
