"""What the columns of a traffic file stand for, and which of the unknown ones may be ignored.

An unknown column is harmless if it only describes a row, as a comment does. If it may have been
meant to say when a row holds or what it does, the rest of the row would be applied wrongly.
"""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from ridgeway_api import limits
from ridgeway_api.column_names import Column, column_of, speed_unit_in, words_of
from ridgeway_api.csv_files import parse_number
from ridgeway_api.errors import InputError
from ridgeway_api.feed_columns import NAMES, TARGET_NAMES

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
# A heading that ends in one of these describes a row, as `closure_reason` does.
_DESCRIPTIVE = """comment comments note notes remark remarks description reason cause name street id
    ref url source count confidence lon lat"""
# One with one of these tells where the row came from, as `updated_time` does.
_PROVENANCE = """by updated update created modified published observed observation measured
    measurement recorded reported"""
# Beside a live speed, a speed with one of these is for comparison, as `free_flow_speed` is.
_COMPARATIVE = """free freeflow reference typical historic historical normal usual limit posted max
    maxspeed min average avg mean median std stddev congestion ratio jam"""
_MEASUREMENTS = "timestamp", "traveltime"  # how such headings begin, beside a live speed
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d00")
_DATE_OR_TIME = re.compile(r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?:\d\d)")


@dataclass
class Layout:
    """How to read the cells of a line, by their positions."""

    columns: list[Column | None]  # None for one that is ignored
    width: int = 0  # the cells that every line must have; 0 allows any number from three
    refusals: dict[int, str] = field(default_factory=dict)  # of ignored columns that must be empty
    warnings: list[str] = field(default_factory=list)


def is_known(heading: str) -> bool:
    """Whether a heading is one that traffic files have, be it read or not."""
    return bool(column_of(heading)) or words_of(heading) in (["comment"], ["source"], ["weight"])


def read_header(
    header: list[str], sample: Sequence[list[str]], osrm_form: Sequence[str], targets_only: bool
) -> Layout:
    """The layout that a header gives to rows such as those of `sample`.

    A header that names no road may be a label above `osrm_form`, as `u,v,speed` is. With
    `targets_only`, only the columns that name a road are read.
    """
    limits.check(len(header), limits.COLUMNS, "columns", "feed")
    layout = Layout(_known_columns(header), len(header))
    if not _names_a_road(layout.columns):
        _read_by_position(header, osrm_form, layout)
    if targets_only:
        layout.columns = [c if c and c.name in TARGET_NAMES else None for c in layout.columns]
    _drop_repeated(header, layout)
    names = {column.name for column in layout.columns if column}
    for at, heading in enumerate(header):
        cells = [row[at] for row in sample if at < len(row) and row[at]]
        if layout.columns[at] == Column("ttl") and (odd := [*filter(_THOUSANDS.fullmatch, cells)]):
            layout.warnings.append(f"ttl {odd[0]} is read as {parse_number(odd[0]):g} seconds")
        if layout.columns[at]:
            continue
        label = f"the column {heading[:60]!r}" if heading else f"column {at + 1}, without a name,"
        meant = None if column_of(heading) else _meant_for(heading, cells, names)
        if meant and (meant in TARGET_NAMES or not targets_only):
            layout.refusals[at] = (
                f"{label} is unknown; did you mean {meant!r}? Rename or remove it. "
                "Nothing was applied"
            )
        if (heading or cells) and len(layout.warnings) < limits.NOTES:
            layout.warnings.append(f"{label} is ignored")
    return layout


def _known_columns(header: list[str]) -> list[Column | None]:
    """The column of each heading. `osm_id` and `dir` count only where they are about a way."""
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


def _read_by_position(header: list[str], osrm_form: Sequence[str], layout: Layout) -> None:
    """Give the first columns the meanings of OSRM's form, unless a heading says otherwise."""
    *nodes, effect = (name for name in osrm_form if name != "rate")
    known = layout.columns
    if len(header) <= len(nodes) or any(
        column and column.name != name for column, name in zip(known, nodes, strict=False)
    ):
        raise InputError(
            f"the header ({', '.join(header)[:200]}) names no road; "
            "it needs from_node and to_node, or way, or lon and lat",
            "feed",
        )
    known[: len(nodes)] = map(Column, nodes)
    words = words_of(header[len(nodes)])
    if not known[len(nodes)] and (effect == "penalty" or _hinted(words) in (None, "speed")):
        known[len(nodes)] = Column(effect, (effect == "speed" and speed_unit_in(words)) or 1.0)
    read = ", ".join(column.name for column in known[: len(nodes) + 1] if column)
    layout.width = 0
    layout.warnings.append(f"the header names no road, so its first columns are read as {read}")


def _drop_repeated(header: list[str], layout: Layout) -> None:
    """Refuse two columns of one meaning, unless one is the other in another unit."""
    for name in NAMES:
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


def _meant_for(heading: str, cells: list[str], names: set[str]) -> str | None:
    """The column that an unknown heading may have been meant for, beside the known `names`."""
    words = words_of(heading)
    if _only_describes(words, has_speed=not names.isdisjoint({"speed", "factor"})):
        return None
    absent = [name for name in NAMES if name not in names and name != "rate"]
    near = difflib.get_close_matches("_".join(words), absent, n=1, cutoff=0.8)
    is_time = words == ["timestamp"] or (cells and all(map(_DATE_OR_TIME.match, cells)))
    meant = near[0] if near else _hinted(words) or ("start" if is_time else None)
    if meant in TARGET_NAMES and not _narrows_target(meant, names):
        return None
    return "end" if meant == "start" and meant in names and "end" not in names else meant


def _only_describes(words: list[str], has_speed: bool) -> bool:
    hinted = _hinted(words)
    if _has_any(words[-1:], _DESCRIPTIVE):
        return True
    if _has_any(words, _PROVENANCE):
        return hinted not in ("ttl", "end") and "start" not in words
    is_comparative = _has_any(words, _COMPARATIVE) and hinted in (None, "speed", "factor")
    return has_speed and (is_comparative or "".join(words).startswith(_MEASUREMENTS))


def _narrows_target(name: str, names: set[str]) -> bool:
    """Whether a row that lacks this column of a target is still valid, and means more roads."""
    return name not in names and {"direction": "way", "heading": "lon"}.get(name) in names


def _hinted(words: list[str]) -> str | None:
    return next((name for name, hints in _HINTS.items() if _has_any(words, hints)), None)


def _has_any(words: list[str], listed: str) -> bool:
    return not set(words).isdisjoint(listed.split())
