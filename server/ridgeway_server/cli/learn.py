"""The `speeds learn` command, which turns GPS traces into typical or live speeds."""

from __future__ import annotations

import contextlib
import datetime
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

import click

from ridgeway_api.errors import InputError, no_profile
from ridgeway_server.cli import options
from ridgeway_server.cli.output import (
    format_duration,
    format_time,
    print_json,
    print_table,
    print_warning,
    print_warnings,
    replacing,
)

if TYPE_CHECKING:
    from ridgeway.traces.observations import Observations
    from ridgeway.traces.points import Trace
    from ridgeway.traces.typical_speeds import TravelTimeError
    from ridgeway.weighting.profile_metric import ProfileMetric
    from ridgeway_server.cli.trace_files.store import TraceStore

_MINUTES, _TTL = 10.0, 600.0
_CLOCK_ERROR = 60  # seconds by which a vehicle's clock may be ahead


@click.command()
@click.argument("traces", nargs=-1, required=True, type=options.PATH)
@click.option("--map", "map_path", type=options.PATH, required=True, help="Where they were driven.")
@click.option(
    "-o", "--output", type=options.PATH, required=True, help="The CSV file; - is standard output."
)
@click.option(
    "--profile", default="car", show_default=True, metavar="NAME|FILE",
    help="The vehicles': a bundled profile, or a YAML file.",
)  # fmt: skip
@options.accuracy
@options.timezone
@options.encoding
@click.option("--live", is_flag=True, help="Write rows for `traffic push` from the last minutes.")
@click.option(
    "--minutes", type=click.FloatRange(0, 1440, True),
    help=f"How many of those.  [default: {_MINUTES:g}]",
)  # fmt: skip
@click.option(
    "--ttl", type=click.FloatRange(1, 86_400), metavar="SECONDS",
    help=f"How long the live rows hold.  [default: {_TTL:g}]",
)  # fmt: skip
@options.as_json
def learn(
    traces: tuple[Path, ...], map_path: Path, output: Path, profile: str, accuracy: float | None,
    timezone: datetime.tzinfo | None, live: bool, minutes: float | None, ttl: float | None,
    encoding: str | None, as_json: bool,
) -> None:  # fmt: skip
    """Turn GPS traces into typical speeds for `speeds push`, and say how good they are.

    The traces are CSV, GPX or GeoJSON of any size, or workbooks. It needs no server.
    """
    from ridgeway.runtime.temporary import temporary_folder
    from ridgeway.traces.observations import observe
    from ridgeway_server.cli.progress import counting
    from ridgeway_server.cli.trace_files.points import PointReader
    from ridgeway_server.cli.trace_files.store import TraceStore

    if not live and (minutes or ttl):
        raise click.UsageError("--minutes and --ttl go with --live")
    reader, is_piped = PointReader(timezone, needs_dates=True), str(output) == "-"
    with contextlib.ExitStack() as stack:
        file = sys.stdout if is_piped else stack.enter_context(replacing(output, traces))
        metric = _open_metric(map_path, profile)
        store = stack.enter_context(TraceStore(traces, reader, encoding))
        print_warnings(reader.warnings)
        span = _last_minutes(store, minutes or _MINUTES) if live else (0, store.latest_time)
        folder = stack.enter_context(temporary_folder())
        with counting("Matching points", store.points) as advance:
            observed = observe(metric, _traces(store, span, accuracy, advance), folder / "drives")
        if live:
            report, rows = _write_live(metric, observed, ttl or _TTL, file)
        elif observed.routes:
            report, rows = _write_typical(metric, observed, file)
        else:
            raise _nothing_learned_error(observed)
    with contextlib.redirect_stdout(sys.stderr if is_piped else sys.stdout):
        _print_report(observed, report, [("Written", output), *rows], as_json)


def _open_metric(map_path: Path, name: str) -> ProfileMetric:
    from ridgeway.importer.maps import open_network
    from ridgeway.profile.language import document, library, parents
    from ridgeway.weighting.costs import evaluate
    from ridgeway.weighting.profile_metric import pricing_metric
    from ridgeway_api.text_files import read_profile
    from ridgeway_server.cli.progress import showing_progress

    bundled = library.bundled_profiles()
    if "." in name:
        own = document.read_document(read_profile(Path(name)), Path(name).name)
        resolved = parents.resolve_file(Path(name), own, {}).resolved
    elif name in bundled:
        resolved = library.resolve_new(bundled[name], bundled)
    else:
        raise no_profile(name, bundled)
    # Speeds learned from a bike would not change its own times, and would slow the cars.
    if resolved.profile.traffic is not True:
        problem = f"the profile {name} ignores live and typical speeds, so it can learn none"
        raise InputError(problem, "profile")
    with showing_progress():
        network = open_network(map_path)
        return pricing_metric(network, evaluate(network, resolved.profile))


def _last_minutes(store: TraceStore, minutes: float) -> tuple[float, float]:
    """Return the start and the end of the traces' last minutes. They are not in the future."""
    end = min(store.latest_time, time.time() + _CLOCK_ERROR)
    if end < store.latest_time:
        print_warning(f"points in the future, up to {format_time(store.latest_time)}, are ignored")
    if end < time.time() - 60 * minutes:
        print_warning(f"the traces end at {format_time(end)}, but the rows will count as of now")
    return end - 60 * minutes, end


def _traces(
    store: TraceStore,
    span: tuple[float, float],
    accuracy: float | None,
    advance: Callable[[int], None],
) -> Iterator[Trace]:
    """Yield the part of each trip that lies within a span of time, if it has two points or more."""
    import numpy as np

    from ridgeway.traces.points import read_trace
    from ridgeway_api.waypoints import SNAP_RADIUS, read_waypoints

    for _, locations, times, accuracies in store.trips():
        if (is_within := (times >= span[0]) & (times <= span[1])).sum() > 1:
            points = read_waypoints(locations[is_within], "points", SNAP_RADIUS)
            own = accuracies[is_within] if accuracy is None else np.array([accuracy])
            yield read_trace(points, times[is_within], own)
        advance(len(times))


def _nothing_learned_error(observed: Observations) -> InputError:
    if not observed.traces:
        cause = "no trip has two points"
    elif observed.matched_points:
        cause = "the vehicles only stood, or their times or places do not fit a drive"
    else:
        cause = "no point is on a road of this map. Are longitude and latitude swapped?"
    return InputError(f"there is nothing to learn: {cause}", "traces")


_Report = tuple[dict[str, Any], list[tuple[str, str]]]  # for --json, and for a table


def _write_typical(metric: ProfileMetric, observed: Observations, file: TextIO) -> _Report:
    from ridgeway.traces.slowness import PERIODS
    from ridgeway.traces.typical_speeds import SET_ASIDE, learn_typical_speeds

    learned = learn_typical_speeds(metric.network, observed, file)
    rows = [
        ("Roads", f"{learned.driven_edges:,} driven, in one direction each; the others borrow"),
        ("Hours", f"{PERIODS - learned.empty_periods} of {PERIODS} driven; the others borrow"),
    ]
    errors = {"profile_error": learned.before, "learned_error": learned.after}
    report = {"driven_edges": learned.driven_edges, "tested_routes": learned.tested_routes}
    if learned.before and learned.after:
        rows += [
            ("Set aside", f"{learned.tested_routes:,} routes, timed along the roads they took"),
            ("  profile", _format_error(learned.before)),
            ("  learned", _format_error(learned.after)),
        ]
    else:
        rows.append(("Set aside", f"nothing: a test needs {SET_ASIDE} routes of a minute or more"))
    return report | {name: one and one._asdict() for name, one in errors.items()}, rows


def _write_live(metric: ProfileMetric, observed: Observations, ttl: float, file: TextIO) -> _Report:
    from ridgeway.traces.live_speeds import write_live_speeds

    count = write_live_speeds(metric, observed, ttl, file)
    return {"rows": count}, [("Rows", f"{count:,}, which hold for {format_duration(ttl)}")]


def _format_error(error: TravelTimeError) -> str:
    return f"mean error {error.mean:.1%}, median bias {error.bias:+.1%}"


def _print_report(
    observed: Observations, report: dict[str, Any], rows: list[tuple[str, Any]], as_json: bool
) -> None:
    if as_json:
        print_json({name: one for name, one in vars(observed).items() if name != "path"} | report)
        return
    points = f"{observed.matched_points:,} of {observed.points:,} points matched"
    used, unused = map(format_duration, (observed.used_seconds, observed.unused_seconds))
    driving = f"{used} used, and {unused} of long stops and doubtful matches left out"
    print_table(
        [rows[0], ("Trips", f"{observed.traces:,}; {points}"), ("Time", driving), *rows[1:]]
    )
