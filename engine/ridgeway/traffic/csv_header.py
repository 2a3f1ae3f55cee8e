"""Reads the header of a traffic file, and decides which unknown columns may be ignored.

An unknown column is harmless if it only describes a row, as a comment does. If it may have been
meant to say when a row holds or what it does, ignoring it would apply the row wrongly, so a value
in it refuses the file.
"""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from ridgeway_api import limits
from ridgeway_api.column_names import Column, column_of, speed_unit_in, words_of
from ridgeway_api.csv_files import parse_number
from ridgeway_api.errors import InputError
from ridgeway_api.feed_columns import NAMES, SCALAR_NAMES, TARGET_NAMES

OSRM_SPEEDS = ("from_node", "to_node", "speed", "rate")
OSRM_TURNS = ("from_node", "via_node", "to_node", "penalty")

# Words in a heading, and the column that it may then have been meant for. The first match counts.
_HINTS = {
    "ttl": "ttl duration lifetime minutes mins hours hrs days timeout",
    "end": """end ends ending ended until till expires expire expiry expiration finish stop reopen
        reopens reopening deadline fim fin fine ende bis hasta""",
    "start": """start starts starting started begin begins beginning since effective valid validity
        inicio inizio debut beginn von desde date time datetime day weekday hour when schedule
        period window""",
    "closed": "closed close closure closures blocked block shut open passable status active",
    "penalty": "penalty delay wait seconds secs",
    "factor": "factor multiplier ratio slowdown congestion reduction percent pct effect",
    "speed": """speed speeds maxspeed spd velocity kmh kph mph velocidade velocidad velocita vitesse
        geschwindigkeit unit units""",
    "direction": "direction dir forward backward",
}
# A heading that ends in one of these words only describes a row, as `closure_reason` does.
DESCRIPTIVE = """comment comments note notes remark remarks description reason cause name street id
    ref url source count confidence lon lat"""
# A heading with one of these words tells where the row came from, as `updated_time` does.
_PROVENANCE = """by updated update created modified published observed observation measured
    measurement recorded reported"""
# Beside a live speed, a heading with one of these words is for comparison, as `free_flow_speed` is.
_COMPARATIVE = """free freeflow reference typical historic historical normal usual limit posted max
    maxspeed min average avg mean median std stddev congestion ratio jam"""
# Beside a live speed, a heading that begins with one of these describes the measurement.
_MEASUREMENTS = "timestamp", "traveltime"
_NARROWS = {"direction": ("way", "geometry"), "heading": ("lon",)}
_NODE_HEADING = re.compile(r"[uvab]|source|target|src|dst|tail|head|n\d|.*node.*")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d00")
_FRACTION = re.compile(r"0[.,]0*[1-9]\d*")  # as a workbook stores a cell that it shows in percent
_DATE_OR_TIME = re.compile(r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?:\d\d)")


@dataclass
class CsvLayout:
    """The meaning of each field of a line."""

    columns: list[Column | None]  # by position; None for a column that is ignored
    width: int = 0  # the number of fields that a line must have; 0 allows three or more
    # For each ignored column that must be empty, the error message if it is not.
    refusals: dict[int, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def is_known(heading: str) -> bool:
    """Return whether a heading is usual in traffic files, even if its column is not read."""
    return bool(column_of(heading)) or words_of(heading) in (["comment"], ["source"], ["weight"])


def read_header(
    header: list[str], sample: Sequence[list[str]], osrm_form: Sequence[str], targets_only: bool
) -> CsvLayout:
    """Return the layout that a header describes. `sample` has the first lines below it.

    A header that names no road, such as `u,v,speed`, is taken as a label above the columns of
    `osrm_form`. With `targets_only`, only the columns that name a road are read.
    """
    limits.check(len(header), limits.COLUMNS, "columns", "feed")
    layout = CsvLayout(_known_columns(header), len(header))
    if not (_names_a_road(layout.columns) or _goes_by_geometry(header, layout.columns, osrm_form)):
        _read_by_position(header, osrm_form, layout)
    if targets_only:
        layout.columns = [c if c and c.name in TARGET_NAMES else None for c in layout.columns]
    _drop_repeated(header, layout)
    names = {column.name for column in layout.columns if column}
    for at, heading in enumerate(header):
        values = [row[at] for row in sample if at < len(row) and row[at]]
        if layout.columns[at] == Column("ttl") and (
            ambiguous := [*filter(_THOUSANDS.fullmatch, values)]
        ):
            layout.warnings.append(
                f"ttl {ambiguous[0]} is read as {parse_number(ambiguous[0]):g} seconds"
            )
        if layout.columns[at] == Column("factor", 0.01) and any(map(_FRACTION.fullmatch, values)):
            layout.warnings.append(f"the column {heading[:60]!r} is in percent, so 0.5 is 0.5%")
        if layout.columns[at]:
            continue
        label = f"the column {heading[:60]!r}" if heading else f"column {at + 1}, without a name,"
        intended = None if column_of(heading) else _intended_column(heading, values, names)
        if intended and (intended in TARGET_NAMES or not targets_only):
            layout.refusals[at] = (
                f"{label} is unknown; did you mean {intended!r}? Rename or remove it. "
                "Nothing was applied"
            )
        if (heading or values) and len(layout.warnings) < limits.ROW_NOTES:
            layout.warnings.append(f"{label} is ignored")
    return layout


def _known_columns(header: list[str]) -> list[Column | None]:
    """Return the column of each heading, or None if it is unknown.

    `osm_id` means `way` only if no other columns name a road, and `dir` means `direction` only
    beside a way.
    """
    columns = [column_of(heading) for heading in header]
    for word, name in (("osmid", "way"), ("dir", "direction")):
        for at in [at for at, heading in enumerate(header) if "".join(words_of(heading)) == word]:
            others = columns[:at] + columns[at + 1 :]
            is_wanted = (
                Column("way") in others if name == "direction" else not _names_a_road(others)
            )
            columns[at] = Column(name) if is_wanted and Column(name) not in others else None
    return columns


def _names_a_road(columns: list[Column | None]) -> bool:
    names = {column.name for column in columns if column}
    return "way" in names or {"from_node", "to_node"} <= names or {"lon", "lat"} <= names


def _goes_by_geometry(
    header: list[str], columns: list[Column | None], osrm_form: Sequence[str]
) -> bool:
    """Return whether a geometry names the roads, and does not only illustrate a pair of nodes."""
    first = ["".join(words_of(heading)) for heading in header[:2]]
    are_nodes = len(first) == 2 and all(map(_NODE_HEADING.fullmatch, first))
    return Column("geometry") in columns and not (osrm_form and are_nodes)


def _read_by_position(header: list[str], osrm_form: Sequence[str], layout: CsvLayout) -> None:
    """Give the first columns of `layout` the meanings that they have in OSRM's form.

    Raises if there are too few, or if a known heading contradicts the position of a node.
    """
    *nodes, effect = (name for name in osrm_form if name != "rate")
    known = layout.columns
    if len(header) <= len(nodes) or any(
        column and column.name != name for column, name in zip(known, nodes, strict=False)
    ):
        raise InputError(
            f"the header ({', '.join(header)[:200]}) names no road; "
            "it needs from_node and to_node, or way, or lon and lat, or geometry",
            "feed",
        )
    known[: len(nodes)] = map(Column, nodes)
    words = words_of(header[len(nodes)])
    if not known[len(nodes)] and (
        effect == "penalty" or _column_from_hints(words) in (None, "speed")
    ):
        known[len(nodes)] = Column(effect, (effect == "speed" and speed_unit_in(words)) or 1.0)
    read = ", ".join(column.name for column in known[: len(nodes) + 1] if column)
    layout.width = 0
    layout.warnings.append(f"the header names no road, so its first columns are read as {read}")


def _drop_repeated(header: list[str], layout: CsvLayout) -> None:
    """Refuse two columns with one meaning, unless exactly one of them is in the standard unit.

    In that case the others are dropped from `layout`.
    """
    for name in SCALAR_NAMES:  # of several geometries, a row's first counts
        given = {at: c.scale for at, c in enumerate(layout.columns) if c and c.name == name}
        if len(given) < 2:
            continue
        if list(given.values()).count(1) != 1:
            headings = " and ".join(repr(header[at]) for at in list(given)[:2])
            problem = f"the header names {name} twice, as {headings}; keep one of the columns"
            raise InputError(problem, "feed")
        for at in (at for at, scale in given.items() if scale != 1):
            layout.columns[at] = None
            if name != "speed":  # a row without it would still be valid, and mean something else
                layout.refusals[at] = f"the header names {name} twice; keep one of the columns"


def _intended_column(heading: str, values: list[str], names: set[str]) -> str | None:
    """Return the column that an unknown heading may have been meant for, or None if it is harmless.

    `values` is a sample of the column, and `names` are the known columns of the file.
    """
    words = words_of(heading)
    if _only_describes(words, has_speed=not names.isdisjoint({"speed", "factor"})):
        return None
    absent = [name for name in NAMES if name not in (*names, "rate", "geometry")]
    near = difflib.get_close_matches("_".join(words), absent, n=1, cutoff=0.8)
    is_time = words == ["timestamp"] or (values and all(map(_DATE_OR_TIME.match, values)))
    intended = near[0] if near else _column_from_hints(words) or ("start" if is_time else None)
    if intended in TARGET_NAMES and not _narrows_target(intended, names):
        return None
    return "end" if intended == "start" and intended in names and "end" not in names else intended


def _only_describes(words: list[str], has_speed: bool) -> bool:
    """Return whether a heading's words suggest a column that has no effect on a row."""
    hinted = _column_from_hints(words)
    if _has_any(words[-1:], DESCRIPTIVE):
        return True
    if _has_any(words, _PROVENANCE):
        return hinted not in ("ttl", "end") and "start" not in words
    is_comparative = _has_any(words, _COMPARATIVE) and hinted in (None, "speed", "factor")
    return has_speed and (is_comparative or "".join(words).startswith(_MEASUREMENTS))


def _narrows_target(name: str, names: set[str]) -> bool:
    """Return whether ignoring this column would leave a row valid, but applied to more roads."""
    return name not in names and not names.isdisjoint(_NARROWS.get(name, ()))


def _column_from_hints(words: list[str]) -> str | None:
    """Return the first column for which `_HINTS` lists one of these words, or None."""
    return next((name for name, hints in _HINTS.items() if _has_any(words, hints)), None)


def _has_any(words: list[str], listed: str) -> bool:
    return not set(words).isdisjoint(listed.split())
