"""The `profile` commands. `check` is in `profile_check`."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ridgeway_api.errors import EXAMPLE_PROFILES, no_profile
from ridgeway_api.requests import DeployProfileRequest
from ridgeway_api.text_files import read_profile
from ridgeway_server.cli import options
from ridgeway_server.cli.connection import connected
from ridgeway_server.cli.output import print_json, print_table, print_warnings
from ridgeway_server.cli.profile_check import check

if TYPE_CHECKING:
    from ridgeway_api.results import ProfileVersion
    from ridgeway_client import Client


@click.group()
def profile() -> None:
    """Check, deploy and manage vehicle profiles."""


profile.add_command(check)


@profile.command()
def schema() -> None:
    """Print the JSON Schema of the profile language, for editors."""
    from ridgeway.profile.language.schema import Profile

    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    click.echo(json.dumps(dialect | Profile.model_json_schema(), indent=1))


@profile.command()
@click.argument("file", type=options.PATH)
@options.declared_by(DeployProfileRequest)
@options.as_json
@connected
def deploy(client: Client, file: Path, as_json: bool, **arguments: Any) -> None:
    """Add or change a profile on a running server. FILE may be the bundled example `scenic`."""
    text = str(file) if str(file) in EXAMPLE_PROFILES and not file.is_file() else read_profile(file)
    _print_version(client.deploy(text, file_name=file.name, **arguments), as_json)


@profile.command("list")
@options.as_json
@connected
def list_all(client: Client, as_json: bool) -> None:
    """The profiles that a server answers."""
    profiles = client.list_profiles()
    if as_json:
        print_json(profiles)
    else:
        rows = ((one.name, one.version or "bundled", one.extends) for one in profiles)
        print_table(rows, ("Name", "Version", "Extends"))


@profile.command()
@click.argument("name")
@options.as_json
@connected
def show(client: Client, name: str, as_json: bool) -> None:
    """Print a deployed profile's YAML."""
    profiles = {one.name: one for one in client.list_profiles()}
    if name not in profiles:
        raise no_profile(name, profiles)
    if as_json:
        print_json(profiles[name])
    else:
        click.echo(profiles[name].text.rstrip("\n"))


@profile.command()
@click.argument("name")
@options.as_json
@connected
def rollback(client: Client, name: str, as_json: bool) -> None:
    """Go back to a profile's version before the latest."""
    _print_version(client.rollback_profile(name), as_json)


@profile.command()
@click.argument("name")
@options.as_json
@connected
def remove(client: Client, name: str, as_json: bool) -> None:
    """Remove a profile that no other extends."""
    removed = client.remove_profile(name)
    if as_json:
        print_json(removed)
    else:
        click.echo(f"Revision {removed.revision}: {name} is removed")


def _print_version(version: ProfileVersion, as_json: bool) -> None:
    if as_json:
        print_json(version)
    else:
        click.echo(f"Revision {version.revision}: {version.name} is at version {version.version}")
    print_warnings(version.warnings)
