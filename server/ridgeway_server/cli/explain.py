"""The `explain` command."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from ridgeway_api.requests import ExplainRequest
from ridgeway_server.cli import options
from ridgeway_server.cli.connection import connected
from ridgeway_server.cli.output import print_json, print_table

if TYPE_CHECKING:
    from ridgeway_client import Client


@click.command(context_settings=options.TAKES_COORDINATES)
@click.argument("way_id")
@options.profile
@options.declared_by(ExplainRequest)
@options.as_json
@connected
def explain(client: Client, as_json: bool, **query: Any) -> None:
    """Why a profile uses or avoids a way."""
    explanation = client.explain(**query)
    if as_json:
        print_json(explanation)
        return
    rows = [("Way", f"{query['way_id']}, for {explanation.profile}")]
    rows += [("", f"{key}={value}") for key, value in explanation.tags.items()]
    for passage in (explanation.forward, explanation.backward):
        access = passage.access.replace("ends_only", "open only at the ends of a trip")
        rows.append((passage.direction.title(), ": ".join(filter(None, [access, passage.reason]))))
        if passage.speed:
            rows.append(("", f"{passage.speed:g} km/h: {passage.speed_reason}"))
            rows += [("", f"penalty {passage.penalty:g}")] if passage.penalty != 1 else []
        rows += [("", f"the rule at {place} applies") for place in passage.rules]
        rows += [("", note) for note in passage.notes]
    print_table(rows)
