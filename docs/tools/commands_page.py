"""The reference of the command line."""

import collections
import inspect
from collections.abc import Iterator

import click

from formatting import code, page, range_in_words, table
from ridgeway_server.cli.main import ridgeway

_MIN_SHARED = 6  # commands that have an option, for it to be described only once
_HEADINGS = "Option", "Meaning", "Default", "Environment"


def _commands(command: click.Command, path: str) -> Iterator[tuple[str, click.Command]]:
    if not isinstance(command, click.Group):
        yield path, command
        return
    for name, inner in sorted(command.commands.items()):
        yield from _commands(inner, f"{path} {name}")


def _options(command: click.Command) -> list[tuple[str, ...]]:
    """Return a row under `_HEADINGS` for each option of a command."""
    rows, context = [], click.Context(command)
    for option in (one for one in command.params if isinstance(one, click.Option)):
        flags = option.get_help_record(context)[0].removesuffix(" RANGE")
        meaning, _, default = (option.help or "").partition("  [default: ")
        has_default = type(option.default) in (str, int, float) and option.default
        default = default.rstrip("]") or code(option.default if has_default else "")
        if option.secondary_opts:
            default = code((option.opts if option.default else option.secondary_opts)[0])
        if isinstance(option.type, click.IntRange | click.FloatRange):
            meaning += f" It is {_range_of(option.type)}."
        default = "Required" if option.required else default
        rows.append((code(flags), meaning, default, code(option.envvar or "")))
    return rows


def _range_of(numbers: click.IntRange | click.FloatRange) -> str:
    lower = (numbers.min, None) if numbers.min_open else (None, numbers.min)
    upper = (numbers.max, None) if numbers.max_open else (None, numbers.max)
    return range_in_words(*lower, *upper)


def commands_page() -> str:
    """Return the page."""
    commands = dict(_commands(ridgeway, "ridgeway"))
    counts = collections.Counter(row for one in commands.values() for row in _options(one))
    shared = [row for row, count in counts.items() if count >= _MIN_SHARED]
    parts = [
        "Coordinates are written as `LON,LAT`. `--help` after any command prints its options.",
        "## Shared options",
        table(_HEADINGS, shared),
    ]
    for path, command in commands.items():
        usage = " ".join([path, *command.collect_usage_pieces(click.Context(command))])
        rows = _options(command)
        others = ", ".join(code(row[0].strip("`").split()[0]) for row in rows if row in shared)
        parts += [f"## {path}", code(usage), inspect.cleandoc(command.help or "")]
        parts.append(table(_HEADINGS, (row for row in rows if row not in shared)))
        parts.append(others and f"It takes these [shared options](#shared-options): {others}.")
    return page("Commands", parts)
