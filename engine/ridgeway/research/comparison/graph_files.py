"""Reads the graph files of the research literature: DIMACS `.gr`, PACE `.gr` and `.ddsg`."""

import io
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ridgeway.runtime.arrays import UNREACHABLE, Int64s
from ridgeway_api.errors import InputError
from ridgeway_api.text_files import decode, decompress, read_file

_COMMENT = re.compile(r"^[ \t]*[c#].*$", re.MULTILINE)
_HEADER = re.compile(r"\s*(?:p\s+(sp|tw)|(d))\s+(\d+)\s+(\d+)[ \t]*$", re.MULTILINE)
_LINE_FORMATS = {"sp": "a TAIL HEAD WEIGHT", "tw": "NODE NODE", "d": "TAIL HEAD WEIGHT DIRECTION"}


class WeightedGraph(NamedTuple):
    """A directed graph as a list of weighted edges. Nodes are numbered from 0."""

    node_count: int
    tail: Int64s
    head: Int64s
    weights: Int64s


def read_graph(path: Path) -> WeightedGraph:
    """Return the graph in a file, plain or compressed, or raise `InputError`.

    The format is found from the header. A PACE edge goes both ways and has weight 1.
    """
    text = decode(decompress(read_file(path, "graph"), "graph")).replace("\r\n", "\n")
    text = _COMMENT.sub("", text.replace("\r", "\n"))
    if not (header := _HEADER.match(text)):
        problem = "is no graph: it starts with neither `p sp NODES ARCS` (DIMACS) nor `d` (.ddsg)"
        raise InputError(f"{path} {problem}", "graph")
    form = header[1] or header[2]
    nodes = int(header[3])
    count = int(header[4])
    rows = _read_rows(path, text, header.end(), _LINE_FORMATS[form])
    if len(rows) != count:
        problem = f"announces {count:,} edges but has {len(rows):,}; is it cut short?"
        raise InputError(f"{path} {problem}", "graph")
    ends = rows[:, :2] - (form != "d")
    weights = np.ones(count, np.int64) if form == "tw" else rows[:, 2]
    direction = rows[:, 3] if form == "d" else np.full(count, int(form == "sp"))
    for bad, problem in (
        (((ends < 0) | (ends >= nodes)).any(axis=1), f"a node that is not among its {nodes:,}"),
        ((weights < 0) | (weights >= UNREACHABLE), f"a weight outside 0 to {UNREACHABLE - 1:,}"),
        ((direction < 0) | (direction > 3), "a direction outside 0 to 3"),
    ):
        if bad.any():
            raise InputError(f"{path}: edge number {bad.argmax() + 1:,} has {problem}", "graph")
    along, against = direction != 2, direction != 1
    tail, head = np.concatenate([ends[along], ends[against, ::-1]]).T
    return WeightedGraph(nodes, tail, head, np.append(weights[along], weights[against]))


def _read_rows(path: Path, text: str, start: int, form: str) -> Int64s:
    """Return the numbers after position `start`, a row for each line.

    Raise `InputError` for the first line that does not have the fields of `form`.
    """
    width = len(form.removeprefix("a ").split())
    body = text[start:].replace("\na", "\n")
    try:
        if not body.strip():
            return np.empty((0, width), np.int64)
        rows = np.loadtxt(io.StringIO(body), np.int64, ndmin=2)
        if rows.shape[1] == width:
            return rows
    except (ValueError, OverflowError):
        pass
    lines = enumerate(body.split("\n"), text.count("\n", 0, start) + 1)
    valid = re.compile(rf"\s*|(\s*-?\d{{1,18}}\b){{{width}}}\s*", re.ASCII)
    number = next(number for number, line in lines if not valid.fullmatch(line))
    raise InputError(f"{path}, line {number}: expected `{form}`, in whole numbers", "graph")
