"""`ride` and its commands."""

from __future__ import annotations

import contextlib
from typing import TYPE_CHECKING, Any

import click

from ridgeway_api.errors import RidgewayError
from ridgeway_server.cli import options
from ridgeway_server.cli.output import minutes, moment, print_json, print_table, warn_of_far_points

if TYPE_CHECKING:
    from ridgeway_client import Client

_POINT: dict[str, Any] = {"type": options.Coordinate(), "metavar": "LON,LAT"}


@click.group()
def ride() -> None:
    """Keep drivers' offers, and match passengers to them."""


@ride.command(context_settings=options.TAKES_COORDINATES)
@click.argument("offer", metavar="NAME")
@click.argument("origin", **_POINT)
@click.argument("destination", **_POINT)
@options.profile
@click.option("--earliest", help="Departure.", metavar="TIME")
@click.option("--latest", help="Departure; the offer then expires.", metavar="TIME")
@click.option("--seats", type=int)
@click.option("--max-detour", type=float, metavar="SECONDS")
@options.as_json
@options.connected
def add(client: Client, as_json: bool, **offer: Any) -> None:
    """Add or replace an offer."""
    receipt = client.add_offer(**offer)
    _warn_of_far_ends(
        client, offer["profile"], {end: offer[end] for end in ("origin", "destination")}
    )
    if as_json:
        print_json(receipt)
    else:
        click.echo(f"Revision {receipt.revision}: offer added")


@ride.command()
@click.argument("offer", metavar="NAME")
@options.as_json
@options.connected
def remove(client: Client, offer: str, as_json: bool) -> None:
    """Remove an offer."""
    removal = client.remove_offer(offer)
    if as_json:
        print_json(removal)
    else:
        click.echo(f"{removal.removed} offers removed")


@ride.command("list")
@click.option("--limit", default=1000, show_default=True)
@options.as_json
@options.connected
def list_offers(client: Client, limit: int, as_json: bool) -> None:
    """The offers that are held."""
    offers = client.list_offers(limit=limit)
    rows = (
        (o.offer, o.profile, moment(o.earliest), moment(o.latest), o.seats or "") for o in offers
    )
    if as_json:
        print_json(offers)
    else:
        print_table(rows, ("Offer", "Profile", "From", "To", "Seats"))


@ride.command(context_settings=options.TAKES_COORDINATES)
@click.argument("pickup", **_POINT)
@click.argument("dropoff", **_POINT)
@click.option("--limit", default=10, show_default=True)
@click.option("--earliest", help="Pickup.", metavar="TIME")
@click.option("--latest", help="Pickup.", metavar="TIME")
@click.option("--seats", default=1, show_default=True)
@options.min_revision
@options.as_json
@options.connected
def match(client: Client, as_json: bool, **wish: Any) -> None:
    """The offers with the least detour."""
    matches = client.match_ride(**wish)
    _warn_of_far_ends(client, "car", {end: wish[end] for end in ("pickup", "dropoff")})
    rows = ((m.offer, minutes(max(m.detour, 0)), moment(m.pickup_time)) for m in matches)
    if as_json:
        print_json(matches)
    else:
        print_table(rows, ("Offer", "Detour", "Pickup"))


def _warn_of_far_ends(client: Client, profile: str, ends: dict[str, tuple[float, float]]) -> None:
    """Warn of each end that is far from its road. A failed look-up does not fail the command."""
    with contextlib.suppress(RidgewayError):
        for name, point in ends.items():
            places = client.nearest(point, profile)
            warn_of_far_points([f"the {name}"] * len(places), places)
