"""The arguments and options that several commands share."""

from __future__ import annotations

import functools
import zoneinfo
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from ridgeway.profile.language.units import size_hint
from ridgeway_api import limits
from ridgeway_api.errors import InputError
from ridgeway_api.option_fields import OptionField, option_fields
from ridgeway_api.options import COST_KEYS, VEHICLE_KEYS, Options
from ridgeway_api.text_files import check_encoding, read_json
from ridgeway_api.times import read_zone
from ridgeway_api.waypoints import ACCURACY, SNAP_RADIUS
from ridgeway_server.cli.output import print_warning

Command = Callable[..., None]
PATH = click.Path(path_type=Path)
_VEHICLE_NUMBERS = [key for key, kind in VEHICLE_KEYS.items() if kind in (int, float)]
_VEHICLE_FLAGS = [key for key, kind in VEHICLE_KEYS.items() if kind is bool]

# Lets "-8.61,41.15" through as an argument.
TAKES_COORDINATES = {"ignore_unknown_options": True}

as_json = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
profile = click.option(
    "--profile", default="car", envvar="RIDGEWAY_PROFILE", show_default=True, show_envvar=True,
    metavar="NAME", help="Of a deployed profile.",
)  # fmt: skip
min_revision = click.option(
    "--min-revision", default=0, metavar="N", help="Wait for a replica to reach this revision."
)


class Coordinate(click.ParamType):  # type: ignore[type-arg]
    """The type of an argument that is written as `LON,LAT`."""

    name = "LON,LAT"

    def convert(self, value: Any, param: Any, ctx: Any) -> tuple[float, float]:
        if value.startswith("--"):
            known = [name for option in ctx.command.params for name in option.opts]
            raise click.NoSuchOption(value, possibilities=known, ctx=ctx)
        try:
            lon, lat = map(float, value.replace("\N{MINUS SIGN}", "-").split(","))
        except ValueError:
            self.fail(f"{value!r} is no coordinate; write LON,LAT, such as -8.61,41.15", param, ctx)
        return lon, lat


def setting(name: str, help: str, **details: Any) -> Callable[[Command], Command]:
    """Return an option that can also be set in the environment: `--a-b` by `RIDGEWAY_A_B`."""
    variable = "RIDGEWAY_" + name.removeprefix("--").replace("-", "_").upper()
    return click.option(
        name, envvar=variable, show_envvar=True, show_default=True, help=help, **details
    )


def declared_by(request: type) -> Callable[[Command], Command]:
    """Give a command a flag for each `option` of a request class. It arrives under that name."""

    def decorate(command: Command) -> Command:
        for field in reversed(option_fields(request).values()):
            command = _flag_for(field)(command)
        return command

    return decorate


def _flag_for(field: OptionField) -> Callable[[Command], Command]:
    name = field.name.replace("_", "-")
    if field.kind is bool:
        flags = f"--{name}" if field.default is False else f"--{name}/--no-{name}"
        return click.option(flags, is_flag=True, default=field.default, help=field.help)
    kind, metavar = (str, "TIME") if field.is_time else (field.kind, field.metavar)
    return click.option(
        f"--{name}", type=kind, default=field.default, show_default=bool(field.default),
        metavar=metavar, help=field.help,
    )  # fmt: skip


def _read_pairs(context: Any, option: Any, texts: tuple[str, ...]) -> dict[str, Any]:
    """Parse the `KEY=N,...` of `--vehicle` or `--cost`."""
    pairs: dict[str, Any] = {}
    for pair in ",".join(texts).split(",") if texts else ():
        key, _, value = map(str.strip, pair.partition("="))
        try:
            kind = VEHICLE_KEYS.get(key, float)
            pairs[key] = click.BOOL(value or "yes") if kind is bool else kind(value)
        except ValueError:
            raise click.BadParameter(f"write KEY=NUMBER, not {pair!r}") from None
    return pairs


def _read_vehicle(context: Any, option: Any, texts: tuple[str, ...]) -> dict[str, Any]:
    """Parse `--vehicle`, and warn of a size that seems to be in another unit."""
    vehicle = _read_pairs(context, option, texts)
    for name, value in vehicle.items():
        if isinstance(value, float) and value > 0 and (hint := size_hint(name, value)):
            print_warning(f"--vehicle {name}: {hint}")
    return vehicle


def _read_avoid(context: Any, option: Any, texts: tuple[str, ...]) -> list[Any]:
    """Parse `--avoid`. Text with a dot names a GeoJSON file; other text lists kinds and ways."""
    avoided: list[Any] = []
    for text in texts:
        if "." in text:
            avoided.append(read_json(Path(text)))
        else:
            avoided += [int(w) if w.lstrip("-").isdecimal() else w for w in text.split(",")]
    return avoided


cost = click.option(
    "--cost", multiple=True, metavar="KEY=N,...", callback=_read_pairs,
    help=f"{', '.join(COST_KEYS)}.",
)  # fmt: skip


def vehicle_options(command: Command) -> Command:
    """Give a command the options that say who drives, under the names that `Client` takes."""
    for option in (
        click.option(
            "--avoid", multiple=True, metavar="WHAT", callback=_read_avoid,
            help="tolls, ferries, motorways, a way's id or a GeoJSON file. Repeat for more.",
        ),
        click.option(
            "--vehicle", multiple=True, metavar="KEY=N,...", callback=_read_vehicle,
            help=f"{', '.join(_VEHICLE_NUMBERS)}; {'=yes, '.join(_VEHICLE_FLAGS)}=yes; "
            "tunnel_code=D.",
        ),
        profile,
    ):  # fmt: skip
        command = option(command)
    return command


def query_options(command: Command) -> Command:
    """Give a command the options of every query that snaps its points."""
    radius = click.option(
        "--snap-radius", default=SNAP_RADIUS, show_default=True, metavar="METRES",
        help="How far a point may be from its road.",
    )  # fmt: skip
    return vehicle_options(radius(declared_by(Options)(min_revision(command))))


def _read_zone(context: Any, option: Any, name: str | None) -> zoneinfo.ZoneInfo | None:
    try:
        return read_zone(name)
    except InputError as error:
        raise click.BadParameter(str(error)) from None


def _read_encoding(context: Any, option: Any, name: str | None) -> str | None:
    try:
        check_encoding(name)
    except InputError as error:
        raise click.BadParameter(str(error)) from None
    return name


encoding = click.option(
    "--encoding", metavar="NAME", callback=_read_encoding,
    help="Of the text, such as windows-1250.  [default: guessed]",
)  # fmt: skip
timezone = click.option(
    "--timezone", metavar="ZONE", callback=_read_zone,
    help="Of times that name none, such as Europe/Lisbon or UTC.",
)  # fmt: skip
accuracy = click.option(
    "--accuracy", type=click.FloatRange(0, limits.TRACE_ACCURACY, True), metavar="METRES",
    help=f"The usual error of a point.  [default: the file's, or {ACCURACY:g}]",
)  # fmt: skip


def _read_columns(context: Any, option: Any, texts: tuple[str, ...]) -> dict[str, str]:
    for text in (text for text in texts if "=" not in text):
        raise click.BadParameter(f"write ROLE=HEADING, such as speed=V_MAX, and not {text!r}")
    return {role.strip(): name.strip() for role, _, name in (t.partition("=") for t in texts)}


def import_options(command: Command) -> Command:
    """Give a command the options for reading a map. They arrive together, as `import_options`."""

    @click.option(
        "--with-paths", "paths", is_flag=True, help="Keep paths, for the profiles bike and foot."
    )
    @click.option("--crs", metavar="CODE", help="Of a table of edges, such as EPSG:3763.")
    @click.option("--layer", metavar="NAME", help="The layer that has the edges.")
    @click.option("--nodes", metavar="FILE", help="The table of their nodes, or its layer.")
    @click.option(
        "--column", "columns", multiple=True, metavar="ROLE=HEADING", callback=_read_columns,
        help="Such as id, source, target, geometry, speed, oneway or name. Repeat for more.",
    )  # fmt: skip
    @encoding
    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        names = "paths", "crs", "layer", "nodes", "columns", "encoding"
        given = {name: arguments.pop(name) for name in names}
        command(import_options=given, **arguments)

    return run
