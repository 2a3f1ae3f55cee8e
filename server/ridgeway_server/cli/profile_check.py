"""The `profile check` command, which works alone, on a map, or against a server."""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import click
from click.core import ParameterSource

from ridgeway_api.errors import InputError, RidgewayError
from ridgeway_api.text_files import read_profile
from ridgeway_server.cli import options
from ridgeway_server.cli.connection import Connection, with_connection
from ridgeway_server.cli.output import print_json, print_table, print_warnings

if TYPE_CHECKING:
    from ridgeway.profile.language.parents import ResolvedFile
    from ridgeway_api.results import ProfileCheck

_OPTIONAL_SERVER_TIMEOUT = 5.0  # seconds to wait for a server that only the environment names


@click.command()
@click.argument("file", type=options.PATH)
@click.option(
    "--map", "map_path", type=options.PATH, help="Count the edges that each rule touches."
)
@options.as_json
@with_connection(default_server=None)
def check(connection: Connection | None, file: Path, map_path: Path | None, as_json: bool) -> None:
    """Report a profile's errors, and warn of probable mistakes. It needs no server.

    Where a server is given, the profile may extend a deployed one, and without --map it is tried
    on the server's map.
    """
    from ridgeway.profile.language.document import read_document
    from ridgeway.profile.language.parents import MissingParentError, resolve_file
    from ridgeway.profile.review.warnings import RuleReviewer, find_warnings

    document = read_document(read_profile(file), file.name)
    notes: list[str] = []  # warnings about the check, not about the profile
    deployed = _deployed_texts(connection, notes) if connection else None
    try:
        found = resolve_file(file, document, deployed or {})
    except MissingParentError as error:
        print_warnings(notes)
        advice = "" if connection else "\nif it is a deployed profile, give --server"
        raise InputError(f"{error}{advice}", error.field) from None
    result = None
    if map_path is not None:
        result = _check_on_map(map_path, found)
    elif connection and deployed is not None:
        result = _check_on_server(connection, found, deployed, notes)

    name, profile = document.name, found.resolved.profile
    warnings = result.warnings if result else find_warnings(found.chain, profile, RuleReviewer())
    warnings[:0] = found.warnings + notes
    if as_json:
        print_json(result or {"name": name, "warnings": warnings})
    elif result:
        click.echo(f"{name} is valid. It may use {result.open_edges:,} of {result.edges:,} edges.")
        first_own = len(result.rules) - len(document.fields.get("rules", ()))
        shown = [one for at, one in enumerate(result.rules) if one.edges or at >= first_own]
        print_table(((one.rule, f"{one.edges:,}") for one in shown), ("Rule", "Edges"))
    else:
        click.echo(f"{name} is valid.")
    print_warnings(warnings)


def _check_on_map(map_path: Path, found: ResolvedFile) -> ProfileCheck:
    from ridgeway.commands.profile_report import check_on_map
    from ridgeway.importer.maps import open_network
    from ridgeway_server.cli.progress import showing_progress

    with showing_progress():
        return check_on_map(open_network(map_path), found.chain, found.resolved, 0)


def _deployed_texts(connection: Connection, notes: list[str]) -> dict[str, str] | None:
    """Return the text of each deployed profile by name, or None if an optional server fails."""
    if not _is_server_required():
        connection = dataclasses.replace(
            connection, timeout=connection.timeout or _OPTIONAL_SERVER_TIMEOUT
        )
    with _tolerate_optional_server(notes), connection.open() as client:
        return {one.name: one.text for one in client.list_profiles()}
    return None


def _check_on_server(
    connection: Connection, found: ResolvedFile, deployed: dict[str, str], notes: list[str]
) -> ProfileCheck | None:
    """Return the server's check of a profile, or None with the reason added to `notes`.

    The server takes the parents from its deployed profiles, as a deployment would.
    """
    document = found.chain[0]
    with _tolerate_optional_server(notes), connection.open() as client:
        try:
            result = client.check_profile(document.text, file_name=document.file_name)
        except InputError as error:
            if not found.from_folder and _is_server_required():
                raise
            notes.append(f"the server would refuse the profile at present: {error}")
            return None
        notes += [
            f"{parent.file_name} is not as it is deployed; the server used its own profiles"
            for parent in found.from_folder
            if deployed.get(parent.name) != parent.text
        ]
        return result
    return None


def _is_server_required() -> bool:
    """Return whether `--server` was given.

    A server that only RIDGEWAY_SERVER names is optional: that may be set for other commands.
    """
    source = click.get_current_context().get_parameter_source("server")
    return source == ParameterSource.COMMANDLINE


@contextlib.contextmanager
def _tolerate_optional_server(notes: list[str]) -> Iterator[None]:
    """Turn a failed call in the block into an entry of `notes`, if the server is optional."""
    try:
        yield
    except RidgewayError as error:
        if _is_server_required():
            raise
        notes.append(f"the profile is not checked on the server in RIDGEWAY_SERVER: {error}")
