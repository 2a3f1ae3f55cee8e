"""The requests about offers."""

import itertools
import math
import time

from ridgeway import cancellation, limits, memory_budget
from ridgeway.api import requests
from ridgeway.api.options import Options
from ridgeway.api.requests import Answer
from ridgeway.api.results import Offer, OfferReceipt, Removal
from ridgeway.api.times import explain_out_of_range, is_out_of_range
from ridgeway.errors import InputError
from ridgeway.hierarchy.checks import whole_number
from ridgeway.query.places import locate
from ridgeway.state.changes import Change
from ridgeway.state.writer import Writer

_ANY_RADIUS = 1e8  # metres; JSON holds no infinity

_LISTED_OFFER_BYTES = 700  # as an object, and in a reply


def add(request: requests.AddOfferRequest, writer: Writer) -> Answer[OfferReceipt]:
    """Check that both ends have a road, and commit the offer."""
    if not 0 < len(request.offer) <= 200 or not request.offer.isprintable():
        raise InputError("an offer's name has 1 to 200 printable characters", "offer")
    check_terms(request)
    if request.latest is not None and request.latest <= time.time():
        raise InputError("latest has passed; give a Unix time in seconds", "latest")
    if request.max_detour is not None and not 0 <= request.max_detour < math.inf:
        raise InputError("max_detour must be seconds, 0 or more", "max_detour")
    with writer.exchange.pin() as (snapshot, _):
        metric = snapshot.metric(request.profile)
        (origin,), _ = locate(metric, request.origin, Options(), "origin".format)
        (destination,), _ = locate(metric, request.destination, Options(), "destination".format)
    radius = min(max(origin["radius"], destination["radius"]), _ANY_RADIUS)
    offer = Offer(
        request.offer, origin.item()[:2], destination.item()[:2], metric.costs.profile.name,
        request.earliest, request.latest, request.seats, request.max_detour, float(radius),
    )  # fmt: skip

    def receipt() -> OfferReceipt:
        return OfferReceipt(offer.offer, *writer.stamp())

    def work() -> OfferReceipt:
        held = writer.state.offers.held
        limits.check(len(held) + (offer.offer not in held), limits.OFFERS, "offers", "offer")
        writer.commit(Change("offer", time.time(), {"offers": [vars(offer)]}))
        return receipt()

    return writer.write(request, work, lambda _: receipt())


def remove(request: requests.RemoveOfferRequest, writer: Writer) -> Answer[Removal]:
    """An offer that is not held takes no revision."""

    def work() -> Removal:
        change = Change("withdraw", time.time(), {"offer": request.offer})
        is_held = request.offer in writer.state.offers.held
        return writer.removal(writer.commit(change) if is_held else 0)

    return writer.write(request, work, writer.removal)


def list_all(request: requests.ListOffersRequest, writer: Writer) -> Answer[list[Offer]]:
    """Copies, which the caller may change."""
    limit = whole_number(request.limit, "limit", limits.OFFERS + 1)
    with cancellation.holding(writer.lock):
        offers = list(itertools.islice(writer.state.offers.held.values(), limit))
        stamp = writer.stamp()
    memory_budget.reserve(len(offers) * _LISTED_OFFER_BYTES)
    return Answer([Offer(**vars(offer)) for offer in offers], *stamp)


def check_terms(request: requests.AddOfferRequest | requests.MatchRideRequest) -> None:
    """Refuse a window of time, or a number of seats, that makes no sense."""
    for name, given in (("earliest", request.earliest or None), ("latest", request.latest)):
        if given is None:
            continue
        if math.isnan(given):
            raise InputError(f"{name} must be a Unix time in seconds", name)
        if is_out_of_range(given):
            raise InputError(explain_out_of_range(name, given), name)
    if request.latest is not None and request.latest < (request.earliest or 0):
        raise InputError("latest is before earliest", "latest")
    if request.seats is not None and not 1 <= request.seats <= limits.SEATS:
        raise InputError(f"seats must be from 1 to {limits.SEATS:,}", "seats")
