"""Results on standard output, as tables or as JSON, and warnings on standard error."""

from __future__ import annotations

import datetime
import json
import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import click

from ridgeway_server.cli.json_form import plain

if TYPE_CHECKING:
    from ridgeway_api.results import Place

FAR_FROM_ROAD = 100  # metres
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def minutes(seconds: float) -> str:
    """A duration, to the two units that matter."""
    whole_minutes, rest = divmod(round(seconds), 60)
    if whole_minutes >= 60:
        return f"{whole_minutes // 60} h {whole_minutes % 60:02} min"
    return f"{whole_minutes} min {rest:02} s" if whole_minutes else f"{rest} s"


def kilometres(metres: float) -> str:
    """A distance."""
    return f"{metres / 1000:,.2f} km" if metres >= 1000 else f"{metres:.0f} m"


def moment(unix_time: float | None) -> str:
    """A time in UTC, or nothing."""
    return f"{datetime.datetime.fromtimestamp(unix_time, datetime.UTC):%FT%TZ}" if unix_time else ""


def feature_collection(features: Iterable[tuple[Any, dict[str, Any]]]) -> dict[str, Any]:
    """GeoJSON from geometries and their properties."""
    members = [
        {"type": "Feature", "geometry": shape, "properties": about} for shape, about in features
    ]
    return {"type": "FeatureCollection", "features": members}


def print_json(value: Any) -> None:
    """A result's fields, on one line."""
    click.echo(json.dumps(plain(value)))


def print_warnings(warnings: Iterable[str]) -> None:
    """A line on standard error for each warning. Its text cannot steer the terminal."""
    for warning in warnings:
        click.echo(f"Warning: {_CONTROL.sub(' ', warning)}", err=True)


def warn_of_far_points(labels: Iterable[str], places: Iterable[Place]) -> None:
    """Warn of each point that is far from the road to which it was snapped."""
    warnings = (
        f"{label} is {kilometres(place.snap_distance)} from its road, "
        f"{place.name or f'way {place.way_id}'}; the stretch between them is not counted"
        for label, place in zip(labels, places, strict=True)
        if place.snap_distance > FAR_FROM_ROAD
    )
    print_warnings(warnings)


def print_table(rows: Iterable[Sequence[Any]], header: Sequence[str] = ()) -> None:
    """Aligned columns. Text from a map cannot steer the terminal."""
    lines = [[_CONTROL.sub(" ", str(cell)) for cell in row] for row in (header, *rows) if row]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for index, cells in enumerate(lines):
        line = "  ".join(cell.ljust(width) for cell, width in zip(cells, widths, strict=True))
        click.secho(line.rstrip(), bold=True if header and index == 0 else None)
