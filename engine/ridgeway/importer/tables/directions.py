"""Finds the directions in which each row of a table of edges may be driven."""

import numpy as np

from ridgeway.importer.tables.roles import Column, Roles
from ridgeway.importer.tables.table import Report, Table
from ridgeway.runtime.arrays import Floats, Int64s
from ridgeway_api.ids import plain_id

CLOSED, FORWARD, BACKWARD, BOTH, UNSAID = 0, 1, 2, 3, -1
_WORDS = {
    FORWARD: "yes y true t 1 ft forward oneway one-way",
    BACKWARD: "-1 tf backward reverse reversed",
    BOTH: "no n false f 0 2 b both twoway two-way alternating",
    CLOSED: "closed reversible 3",
    UNSAID: "unknown",
}
_MEANINGS = {word: meaning for meaning, words in _WORDS.items() for word in words.split()}
_PROHIBITIVE = 1000  # times the other direction's cost, as osm2pgrouting marks a one-way


def read_directions(table: Table, roles: Roles, metres: Floats, report: Report) -> Int64s:
    """Return each row's directions by its one-way column and its costs, or `UNSAID`.

    A column such as `dir` is added to `roles` if all its values are directions.
    """
    if "oneway" not in roles and (heading := table.find(["dir", "direction"])):
        words = {plain_id(cell).lower() for cell in table.cells[heading]} - {""}
        if words <= _MEANINGS.keys() and words != {"n"}:
            roles["oneway"] = Column(heading)
    directions = np.full(len(table), UNSAID)
    if "oneway" in roles:
        directions = parse_directions(table, roles["oneway"].heading)
    elif "two_way" in roles:
        said = parse_directions(table, roles["two_way"].heading)
        directions = np.select([said == FORWARD, said == BOTH], [BOTH, FORWARD], UNSAID)
    for pair in ("cost", "reverse_cost"), ("seconds", "reverse_seconds"):
        if not roles.keys().isdisjoint(pair):
            along, back = (table.floats(roles[r].heading) if r in roles else None for r in pair)
            if along is not None and back is not None:
                problem = f"have a blank {pair[0]} for one direction, which is taken as closed"
                report.warn_of_rows(table, np.isnan(along) != np.isnan(back), problem)
            by_costs = _by_costs(along, back, metres)
            directions = np.where(by_costs == UNSAID, directions, directions & by_costs)
    report.warn_of_rows(table, directions == CLOSED, "are closed in both directions")
    return directions


def parse_directions(table: Table, heading: str) -> Int64s:
    """Return the meaning of each cell. What a letter means depends on the others of its column."""
    cells = [plain_id(cell).lower().replace(" ", "") for cell in table.cells[heading]]
    words, meanings = {*cells}, _MEANINGS | {"": UNSAID}
    if "b" in words or ({"f", "t"} & words and table.find(["fclass", "dir_travel"])):
        meanings |= {"f": FORWARD, "t": BACKWARD}  # Geofabrik's and HERE's "from" and "to"
    if {"ft", "tf"} & words and "y" not in words:
        meanings["n"] = CLOSED  # Esri's "none"
    for row in (row for row, cell in enumerate(cells) if cell not in meanings):
        raise table.bad_cell(row, heading, "such as yes, no or -1")
    return np.array([meanings[cell] for cell in cells], np.int64)


def _by_costs(forward: Floats | None, backward: Floats | None, metres: Floats) -> Int64s:
    """Return the directions whose cost is neither negative nor prohibitive."""
    if backward is None:
        assert forward is not None
        return np.where(forward < 0, CLOSED, UNSAID)
    if forward is None:  # it is then the length, in the unit of the cheapest rows
        rates = (backward / np.maximum(metres, 0.01))[backward > 0]
        forward = np.maximum(metres, 1) * (np.quantile(rates, 0.05) if len(rates) else 1)
    is_open = [
        (cost >= 0) & ~((other > 0) & (cost > _PROHIBITIVE * other))
        for cost, other in ((forward, backward), (backward, forward))
    ]
    return np.where(np.isnan(forward) & np.isnan(backward), UNSAID, is_open[0] + 2 * is_open[1])


def find_opposites(ends: Int64s, metres: Floats, directions: Int64s) -> Int64s:
    """Return for each two-way line another that runs back along it, or -1.

    There are none unless most such lines have one, so that the table has a row for each direction.
    """
    opposites, unpaired = np.full(len(ends), -1), dict[tuple[int, int], list[int]]()
    is_candidate = np.isin(directions, (BOTH, UNSAID)) & (ends[:, 0] != ends[:, 1])
    for way in np.flatnonzero(is_candidate).tolist():
        start, end = ends[way].tolist()
        others = unpaired.get((end, start), [])
        other = next((one for one in others[:8] if abs(metres[one] - metres[way]) < 0.5), -1)
        if other < 0:
            unpaired.setdefault((start, end), []).append(way)
        else:
            opposites[way], opposites[other] = other, way
            others.remove(other)
    return opposites if 2 * (opposites >= 0).sum() > is_candidate.sum() else np.full(len(ends), -1)
