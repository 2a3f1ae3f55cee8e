"""The `ride` commands: add, remove, list and match."""

from __future__ import annotations

import contextlib
from typing import TYPE_CHECKING, Any

import click

from ridgeway_api.errors import RidgewayError
from ridgeway_api.requests import AddOfferRequest, ListOffersRequest, MatchRideRequest
from ridgeway_server.cli import options
from ridgeway_server.cli.connection import connected
from ridgeway_server.cli.output import (
    format_duration,
    format_time,
    print_json,
    print_table,
    warn_of_far_points,
)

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
@options.declared_by(AddOfferRequest)
@options.as_json
@connected
def add(client: Client, as_json: bool, **offer: Any) -> None:
    """Add or replace an offer."""
    receipt = client.add_offer(**offer)
    _warn_if_far_from_road(
        client, offer["profile"], {end: offer[end] for end in ("origin", "destination")}
    )
    if as_json:
        print_json(receipt)
    else:
        click.echo(f"Revision {receipt.revision}: offer added")


@ride.command()
@click.argument("offer", metavar="NAME")
@options.as_json
@connected
def remove(client: Client, offer: str, as_json: bool) -> None:
    """Remove an offer."""
    removal = client.remove_offer(offer)
    if as_json:
        print_json(removal)
    else:
        click.echo(f"{removal.removed} offers removed")


@ride.command("list")
@options.declared_by(ListOffersRequest)
@options.as_json
@connected
def list_offers(client: Client, as_json: bool, **query: Any) -> None:
    """The offers that are held."""
    offers = client.list_offers(**query)
    rows = (
        (o.offer, o.profile, format_time(o.earliest), format_time(o.latest), o.seats or "")
        for o in offers
    )
    if as_json:
        print_json(offers)
    else:
        print_table(rows, ("Offer", "Profile", "From", "To", "Seats"))


@ride.command(context_settings=options.TAKES_COORDINATES)
@click.argument("pickup", **_POINT)
@click.argument("dropoff", **_POINT)
@options.declared_by(MatchRideRequest)
@options.min_revision
@options.as_json
@connected
def match(client: Client, as_json: bool, **query: Any) -> None:
    """The offers with the least detour."""
    matches = client.match_ride(**query)
    _warn_if_far_from_road(client, "car", {end: query[end] for end in ("pickup", "dropoff")})
    rows = (
        (m.offer, format_duration(max(m.detour, 0)), format_time(m.pickup_time)) for m in matches
    )
    if as_json:
        print_json(matches)
    else:
        print_table(rows, ("Offer", "Detour", "Pickup"))


def _warn_if_far_from_road(
    client: Client, profile: str, points: dict[str, tuple[float, float]]
) -> None:
    """Warn of each named point that is far from its road. A failed look-up is ignored."""
    with contextlib.suppress(RidgewayError):
        for name, point in points.items():
            places = client.nearest(point, profile)
            warn_of_far_points([f"the {name}"] * len(places), places)
