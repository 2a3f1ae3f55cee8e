"""Kernels that parse OPL, osmium's text format with one OSM object per line.

    n1 v1 dV Tbarrier=gate x-8.61 y41.15
    w7 v1 dV Thighway=primary,name=Rua%20%Nova Nn1xy,n2xy,n3x-8.6y41.1

A way's nodes have locations only if the file has them on its ways.

Taking objects from osmium one by one would cost microseconds of Python for each. Having osmium
write OPL, and parsing that in kernels, avoids the cost.
"""

import re

import numpy as np

from ridgeway.runtime.arrays import Bytes, Int64s, Records, first_at_least
from ridgeway.runtime.jit import inlined, int64, kernel

MISSING = np.iinfo(np.int32).max  # the `lat` of a node that has no usable location

# Positions in the text: a line's tags lie from `tags_start` to `tags_end`, and a way's nodes or a
# relation's members from there to `end`. `count` is the number of a way's nodes.
LINE = np.dtype(
    [
        (name, np.int64)
        for name in ("id", "version", "tags_start", "tags_end", "end", "count", "deleted")
    ]
)
# `tags` is 0 for none, or else 1 plus the node's position among those with tags.
NODE = np.dtype([("lon", np.int32), ("lat", np.int32), ("tags", np.uint32), ("version", np.uint32)])
LOCATION = np.dtype([("lon", np.int32), ("lat", np.int32)])
TAG_SPAN = np.dtype([("tags_start", np.int64), ("tags_end", np.int64)])

_SPACE, _NEWLINE, _MINUS, _DOT, _ZERO, _NINE, _N, _DELETED = b" \n-.09nD"
_ESCAPE = re.compile(r"%([0-9a-f]+)%")


def parse_tags(text: bytes) -> dict[str, str]:
    """Return the tags in a line's `T` field, which is passed without the `T`."""
    pairs = (pair.partition("=") for pair in text.decode(errors="replace").split(",") if pair)
    return {_unescape(key): _unescape(value) for key, _, value in pairs}


def _unescape(text: str) -> str:
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "%" in text else text


@inlined
def _skip_past(text: Bytes, at: int, separator: int) -> int:
    """Return the position after the next `separator`, which must exist."""
    while text[at] != separator:
        at += 1
    return at + 1


@inlined
def _parse_number(text: Bytes, at: int, decimals: int) -> tuple[int, int]:
    """Return the number at position `at` times `10 ** decimals`, and the position after it."""
    sign = -1 if text[at] == _MINUS else 1
    at += sign < 0
    value, fractional = 0, False
    while _ZERO <= text[at] <= _NINE or text[at] == _DOT:
        if text[at] == _DOT:
            fractional = True
        else:
            value = 10 * value + int64(text[at]) - _ZERO
            decimals -= fractional
        at += 1
    for _ in range(decimals):
        value *= 10
    return sign * value, at


@inlined
def _parse_line_start(text: Bytes, at: int) -> tuple[int, int, bool, int, int]:
    """Return a line's id and version, whether it is deleted, and where its tags start and end."""
    number, at = _parse_number(text, at + 1, 0)
    version, at = _parse_number(text, at + 2, 0)
    return number, version, text[at + 2] == _DELETED, at + 5, _skip_past(text, at + 4, _SPACE) - 1


@inlined
def _parse_location(text: Bytes, at: int, gap: int) -> tuple[int, int, int]:
    """Return the location after the `x` at position `at`, and the position after it.

    `gap` is the number of spaces before its `y`. Without a valid one the latitude is `MISSING`.
    """
    lon, middle = _parse_number(text, at + 1, 7)
    lat, end = _parse_number(text, middle + gap + 1, 7)
    known = middle > at + 1 and abs(lon) <= 1_800_000_000 and abs(lat) <= 900_000_000
    return lon, lat if known else MISSING, end


@kernel
def find_lines(text: Bytes, kind: int, lines: Records) -> int:
    """Write a `LINE` for each line that starts with the letter `kind`, and return their number.

    If that exceeds the length of `lines`, the caller must retry with a larger array.
    """
    count, at = 0, int64(0)
    while at < len(text):
        end = _skip_past(text, at, _NEWLINE)
        if text[at] == kind:
            line = lines[min(count, len(lines) - 1)]
            line.id, line.version, line.deleted, start, line.tags_end = _parse_line_start(text, at)
            line.tags_start = start
            line.end, line.count = end - 1, 0
            for letter in text[line.tags_end : end]:
                line.count += letter == _N
            count += 1
        at = end
    return count


@kernel
def read_way_nodes(text: Bytes, lines: Records, nodes: Int64s, locations: Records) -> None:
    """Write the id and the `LOCATION` of each node of the ways on these lines, way after way."""
    count = 0
    for line in lines:
        at = int64(line.tags_end)
        for _ in range(line.count):
            nodes[count], at = _parse_number(text, _skip_past(text, at, _N), 0)
            location = locations[count]
            location.lon, location.lat, at = _parse_location(text, at, 0)
            count += 1


@kernel
def read_nodes(text: Bytes, wanted: Int64s, nodes: Records, tagged: int, spans: Records) -> int:
    """Write a `NODE` into `nodes[i]` for each id `wanted[i]` that the text has.

    `wanted` must be sorted. Of several lines about one node, the last of the highest version
    counts. A deleted node gets the latitude `MISSING`, and one without a location keeps its own.
    `tagged` nodes with tags have come before this text. Those in it each get a `TAG_SPAN`, as far
    as they fit; returns their number.
    """
    at, index, count = int64(0), int64(0), 0
    while at < len(text):
        if text[at] == _N:
            number, version, deleted, tags_start, tags_end = _parse_line_start(text, at)
            index = _find_id(wanted, number, index)
            if index < len(wanted) and wanted[index] == number and version >= nodes[index].version:
                node = nodes[index]
                lon, lat, at = _parse_location(text, tags_end + 1, 1)
                if deleted or lat != MISSING:
                    node.lon, node.lat = lon, MISSING if deleted else lat
                node.tags, node.version = 0, version
                if tags_end > tags_start:
                    span = spans[min(count, len(spans) - 1)]
                    span.tags_start, span.tags_end = tags_start, tags_end
                    count += 1
                    node.tags = tagged + count
        at = _skip_past(text, at, _NEWLINE)
    return count


@inlined
def _find_id(ids: Int64s, number: int, hint: int) -> int:
    """Return the first index whose id is at least `number`.

    In a sorted file that is `hint` or the next index, so those are tried before a binary search.
    """
    if hint == 0 or ids[hint - 1] < number:
        for index in range(hint, hint + 2):
            if index == len(ids) or ids[index] >= number:
                return index
    return first_at_least(ids, number)
