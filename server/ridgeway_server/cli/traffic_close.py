"""The command `traffic close`."""

from __future__ import annotations

import hashlib
import math
import re
import shlex
import time
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from ridgeway_api import limits
from ridgeway_api.errors import InputError
from ridgeway_server.cli import options
from ridgeway_server.cli.closure_roads import ClosureRoads, street_named, stretch_at
from ridgeway_server.cli.connection import connected
from ridgeway_server.cli.local_times import TimeSpan, format_local_time, read_span
from ridgeway_server.cli.output import (
    format_distance,
    print_json,
    print_warning,
    print_warnings,
    printable,
)
from ridgeway_server.cli.traffic_list import ListedRow, format_effect, listed_rows

if TYPE_CHECKING:
    from zoneinfo import ZoneInfo

    from ridgeway_api.results import Location
    from ridgeway_client import Client

_LIKE_A_POINT = re.compile(r"[-+\d.\s]*\d[-+\d.\s]*(,[-+\d.\s]*)+|[-+]?\d+\.\d+[\s;]+[-+]?\d+\.\d+")
_WARNINGS = 10


@click.command(context_settings=options.TAKES_COORDINATES)
@click.argument("place", nargs=-1, required=True, metavar="PLACE_OR_STREET")
@click.option("--from", "start", metavar="TIME", help='Such as 20:00 or "2030-12-24 08:00".')
@click.option("--until", "end", metavar="TIME", help="When it opens again.")
@click.option("--for", "duration", metavar="DURATION", help="Such as 90m, 2h, 1h30m or 3d.")
@click.option(
    "--near", type=options.Coordinate(), help="Of namesakes, take the one nearest to this."
)
@click.option("--source", metavar="NAME", help="Whose rows they are.  [default: a new source]")
@click.option("--dry-run", is_flag=True, help="Report, and change nothing.")
@options.timezone
@options.as_json
@connected
def close(
    client: Client, place: tuple[str, ...], near: Location | None, source: str | None,
    dry_run: bool, timezone: ZoneInfo | None, as_json: bool, **times: str | None,
) -> None:  # fmt: skip
    """Close a whole street by its name, or the road at LON,LAT from junction to junction.

    It is closed at once and until it is cleared, unless times are given. Those without a zone are
    the local time of the street.
    """
    if times["end"] is not None and times["duration"] is not None:
        raise click.UsageError("give --until or --for, not both")
    if source == "":
        raise click.UsageError("--source needs a source's name")
    roads = _find_roads(client, place, near, as_json)
    zone = timezone.key if timezone else roads.timezone
    span = read_span(times["start"], times["end"], times["duration"], zone, time.time())
    has_own_source = source is None
    source = _source_for(roads, span) if source is None else source
    held = listed_rows(client.list_traffic(way_ids=roads.way_ids, limit=limits.DESCRIBED_ROWS))
    effect = {"closed": True} | {key: at for key, at in span._asdict().items() if at is not None}
    rows = [target | effect for target in roads.targets]
    report = client.push_traffic(rows, source=source, dry_run=dry_run)
    if not report.matched:
        raise InputError(f"nothing was closed: {report.unmatched_rows[0].reason}", "place")
    warnings = [f"part of the street stays open: {note.reason}" for note in report.unmatched_rows]
    warnings += _warnings_of(held, roads, span, source, zone)
    reopen = _reopen_command(source, [] if has_own_source else roads.way_ids)
    if as_json:
        facts = {key: getattr(roads, key) for key in ("name", "distance", "way_ids", "crossings")}
        print_json({
            **facts, **span._asdict(), "timezone": zone, "source": source, "dry_run": dry_run,
            "reopen": reopen, "warnings": warnings, "revision": report.revision,
            "map_id": report.map_id,
        })  # fmt: skip
        return
    verb = "closed" if span.start is None else "planned to close"
    heading = "Dry run: would close" if dry_run else f"Revision {report.revision}: {verb}"
    click.echo(printable(f"{heading} {_format_roads(roads)}"))
    if roads.crossings:
        click.echo(printable(f"  Meets:   {', '.join(roads.crossings)}"))
    click.echo(f"  When:    {_format_span(span, zone)}{f' ({zone})' if any(span) else ''}")
    if not dry_run:
        click.echo(printable(f"  Reopen:  {reopen}"))
    print_warnings(warnings[:_WARNINGS])
    if len(warnings) > _WARNINGS:
        print_warning(f"there are {len(warnings) - _WARNINGS:,} more; `traffic list` has all rows")


def _find_roads(
    client: Client, words: tuple[str, ...], near: Location | None, as_json: bool
) -> ClosureRoads:
    context, text = click.get_current_context(), " ".join(words).strip()
    as_point = [word for word in words if word.startswith("--")]  # which names the unknown option
    if not as_point and not _LIKE_A_POINT.fullmatch(text[: limits.STREET_NAME]):
        return street_named(client, text, near, as_json)
    point = options.Coordinate().convert([*as_point, text][0], None, context)
    if near is not None:
        raise click.UsageError("--near chooses among streets of one name; a point needs none")
    return stretch_at(client, point)


def _source_for(roads: ClosureRoads, span: TimeSpan) -> str:
    """Return a source for this closure alone, so that it replaces no other and is cleared alone."""
    where = roads.way_ids, sorted(map(str, roads.segments or ()))
    return f"closure-{hashlib.sha256(repr((where, span)).encode()).hexdigest()[:8]}"


def _warnings_of(
    held: list[ListedRow], roads: ClosureRoads, span: TimeSpan, source: str, zone: str
) -> list[str]:
    """Return a sentence for each held row that a closure replaces, repeats or is cleared with."""
    warnings = []
    for row in held:
        other = TimeSpan(row.fields.get("start"), row.fields.get("end"))
        what = f"{format_effect(row.fields)} {_format_span(other, zone)}"
        if row.fields["source"] != source:
            if row.fields.get("closed") and roads.overlaps(row) and _overlap(span, other):
                warnings.append(
                    f"the source {row.fields['source']} also has it {what}, wholly or in part"
                )
        elif not (roads.has_target(row) and other.start == span.start):
            warnings.append(f"reopening also removes an earlier row of {source} there: {what}")
        elif other == span and row.fields.get("closed"):
            warnings.append("this closure was there already")
        else:
            warnings.append(f"it replaces an earlier row of {source} there: {what}")
    return list(dict.fromkeys(warnings))


def _overlap(one: TimeSpan, other: TimeSpan) -> bool:
    return max(one.start or 0, other.start or 0) < min(one.end or math.inf, other.end or math.inf)


def _reopen_command(source: str, way_ids: list[int]) -> str:
    """Return the command that clears a source, or some ways of it, on the same server."""
    context = click.get_current_context()
    words = ["ridgeway", "traffic", "clear", "--source", source]
    words += [word for way in way_ids for word in ("--way", str(way))]
    for name in ("server", "tls", "tls_ca", "token"):
        if context.get_parameter_source(name) is ParameterSource.COMMANDLINE:
            values: dict[str, Any] = {"tls": [], "token": ["YOUR_TOKEN"]}
            words += [f"--{name.replace('_', '-')}", *values.get(name, [str(context.params[name])])]
    return shlex.join(words)


def _format_roads(roads: ClosureRoads) -> str:
    name = roads.name or f"an unnamed road (way {roads.way_ids[0]})"
    length = format_distance(roads.distance)
    if roads.segments is None:
        return f"all of {name}, {length}, in all directions"
    if roads.one_way:
        return f"{length} of {name}, which is one-way; any opposite carriageway stays open"
    return f"{length} of {name}, in both directions"


def _format_span(span: TimeSpan, zone: str) -> str:
    start, end = (format_local_time(at, zone) for at in span)
    return f"from {start or 'now'} until {end or 'it is cleared'}"
