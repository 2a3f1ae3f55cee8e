"""Print results on standard output, as tables or JSON, and warnings on standard error."""

from __future__ import annotations

import contextlib
import dataclasses
import datetime
import json
import math
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

import click

from ridgeway_api.errors import InputError

if TYPE_CHECKING:
    from ridgeway_api.results import Place

FAR_FROM_ROAD = 100  # metres
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def format_duration(seconds: float) -> str:
    """Format a duration in its two largest units, such as `1 h 05 min`."""
    whole_minutes, rest = divmod(round(seconds), 60)
    if whole_minutes >= 60:
        return f"{whole_minutes // 60} h {whole_minutes % 60:02} min"
    return f"{whole_minutes} min {rest:02} s" if whole_minutes else f"{rest} s"


def format_distance(metres: float) -> str:
    """Format a distance, in kilometres or below 1 km in metres."""
    return f"{metres / 1000:,.2f} km" if metres >= 1000 else f"{metres:.0f} m"


def format_time(unix_time: float | None) -> str:
    """Format a Unix time as ISO 8601 in UTC. None gives empty text."""
    return f"{datetime.datetime.fromtimestamp(unix_time, datetime.UTC):%FT%TZ}" if unix_time else ""


def feature_collection(features: Iterable[tuple[Any, dict[str, Any]]]) -> dict[str, Any]:
    """Return a GeoJSON FeatureCollection of `(geometry, properties)` pairs."""
    members = [
        {"type": "Feature", "geometry": shape, "properties": properties}
        for shape, properties in features
    ]
    return {"type": "FeatureCollection", "features": members}


def print_json(value: Any) -> None:
    """Print a result as one line of JSON."""
    click.echo(json.dumps(to_json_value(value)))


def to_json_value(value: Any) -> Any:
    """Convert a result to dicts, lists and scalars. Infinity and NaN become None."""
    if dataclasses.is_dataclass(value):
        return {f.name: to_json_value(getattr(value, f.name)) for f in dataclasses.fields(value)}
    if isinstance(value, dict):
        return {key: to_json_value(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        return to_json_value(value.tolist())
    if isinstance(value, list | tuple):
        return [to_json_value(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_warning(warning: str) -> None:
    """Print a warning as a line on standard error, with control characters blanked."""
    click.echo(f"Warning: {printable(warning)}", err=True)


def print_warnings(warnings: Iterable[str]) -> None:
    """Print each of some warnings."""
    for warning in warnings:
        print_warning(warning)


def road_name(place: Place) -> str:
    """Return the name of a place's road, or else its way's id."""
    return place.name or f"way {place.text_id or place.way_id}"


def warn_of_far_points(labels: Iterable[str], places: Iterable[Place]) -> None:
    """Warn of each point that is far from the road to which it was snapped."""
    warnings = (
        f"{label} is {format_distance(place.snap_distance)} from its road, "
        f"{road_name(place)}; the stretch between them is not counted"
        for label, place in zip(labels, places, strict=True)
        if place.snap_distance > FAR_FROM_ROAD
    )
    print_warnings(warnings)


def printable(text: str) -> str:
    """Blank the control characters, which a map's text may hold."""
    return _CONTROL.sub(" ", text)


def escape_formula(name: str) -> str:
    """Return a name as a CSV cell that no spreadsheet takes for a formula."""
    return f"'{name}" if name.lstrip(" ").startswith(tuple("=+-@\t\r")) else name


def print_table(rows: Iterable[Sequence[Any]], header: Sequence[str] = ()) -> None:
    """Print aligned columns."""
    lines = [[printable(str(cell)) for cell in row] for row in (header, *rows) if row]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for index, cells in enumerate(lines):
        line = "  ".join(cell.ljust(width) for cell, width in zip(cells, widths, strict=True))
        click.secho(line.rstrip(), bold=True if header and index == 0 else None)


@contextlib.contextmanager
def replacing(path: Path, inputs: Iterable[Path]) -> Iterator[TextIO]:
    """Yield a file that takes the place of `path` only if the block succeeds."""
    if path.resolve() in (one.resolve() for one in inputs):
        raise InputError(f"{path} is an input, and would be lost; write to another file", "output")
    is_device = path.exists() and not path.is_file()
    partial = path if is_device else path.with_name(f".{path.name}.{os.getpid()}")
    try:
        file = partial.open("w", encoding="utf-8", errors="replace", newline="")
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}", "output") from None
    try:
        with file:
            yield file
        if not is_device:
            partial.replace(path)
    finally:
        if not is_device:
            partial.unlink(missing_ok=True)
