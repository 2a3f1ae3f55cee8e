"""Kernels that scan OPL, osmium's format of one object per line.

    n1 v1 dV Tbarrier=gate x-8.61 y41.15
    w7 v1 dV Thighway=primary,name=Rua%20%Nova Nn1,n2,n3

Taking objects from osmium one by one costs Python microseconds each; scanning its text does not.
"""

import re

import numpy as np

from ridgeway.runtime.arrays import Bytes, Int64s, Records, first_at_least
from ridgeway.runtime.jit import inlined, int64, kernel

FORMAT = "opl,add_metadata=version"
MISSING = np.iinfo(np.int32).max

# `tags` to `rest` spans the tags; `rest` to `end` spans a way's nodes or a relation's members.
LINE = np.dtype([(name, np.int64) for name in ("id", "tags", "rest", "end", "count", "deleted")])
NODE = np.dtype([("tags", np.int64), ("rest", np.int64), ("lon", np.int32), ("lat", np.int32)])

_SPACE, _NEWLINE, _MINUS, _DOT, _ZERO, _NINE, _N, _DELETED = b" \n-.09nD"
_ESCAPE = re.compile(r"%([0-9a-f]+)%")


def parse_tags(text: bytes) -> dict[str, str]:
    """The tags of a line's `T` field."""
    pairs = (pair.partition("=") for pair in text.decode(errors="replace").split(",") if pair)
    return {_unescape(key): _unescape(value) for key, _, value in pairs}


def _unescape(text: str) -> str:
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "%" in text else text


@inlined
def _after(text: Bytes, at: int, separator: int) -> int:
    while text[at] != separator:
        at += 1
    return at + 1


@inlined
def _number(text: Bytes, at: int, decimals: int) -> tuple[int, int]:
    """The number at `at` times ten to the `decimals`, and where it ends."""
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
def _head(text: Bytes, at: int) -> tuple[int, bool, int, int]:
    """A line's id, whether it is deleted, and where its tags start and end."""
    number, at = _number(text, at + 1, 0)
    at = _after(text, at + 1, _SPACE)
    return number, text[at + 1] == _DELETED, at + 4, _after(text, at + 3, _SPACE) - 1


@kernel
def find_lines(text: Bytes, kind: int, lines: Records) -> int:
    """List the lines that start with the letter `kind`, and count the nodes that each names."""
    count, at = 0, int64(0)
    while at < len(text):
        end = _after(text, at, _NEWLINE)
        if text[at] == kind:
            line = lines[min(count, len(lines) - 1)]
            line.id, line.deleted, line.tags, line.rest = _head(text, at)
            line.end, line.count = end - 1, 0
            for letter in text[line.rest : end]:
                line.count += letter == _N
            count += 1
        at = end
    return count


@kernel
def read_way_nodes(text: Bytes, lines: Records, nodes: Int64s) -> None:
    """The node ids of these ways, end to end."""
    count = 0
    for line in lines:
        at = int64(line.rest)
        for _ in range(line.count):
            nodes[count], at = _number(text, _after(text, at, _N), 0)
            count += 1


@kernel
def read_nodes(text: Bytes, wanted: Int64s, nodes: Records) -> None:
    """Fill in the nodes whose ids, ascending, are `wanted`. The last line about a node counts."""
    at, index = int64(0), int64(0)
    while at < len(text):
        if text[at] == _N:
            number, deleted, tags, rest = _head(text, at)
            index = _seek(wanted, number, index)
            if index < len(wanted) and wanted[index] == number:
                node = nodes[index]
                lon, at = _number(text, rest + 2, 7)
                lat, _ = _number(text, at + 2, 7)
                known = at > rest + 2 and abs(lon) <= 1_800_000_000 and abs(lat) <= 900_000_000
                node.tags, node.rest, node.lon = tags, rest, lon
                node.lat = lat if known and not deleted else MISSING
        at = _after(text, at, _NEWLINE)


@inlined
def _seek(ids: Int64s, number: int, hint: int) -> int:
    """The first index whose id is at least `number`: next to `hint` if the file is sorted."""
    if hint == 0 or ids[hint - 1] < number:
        for index in range(hint, hint + 2):
            if index == len(ids) or ids[index] >= number:
                return index
    return first_at_least(ids, number)
