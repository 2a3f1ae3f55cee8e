"""The requests about offers."""

import itertools
import math
import time

from ridgeway.rides.terms import check_terms
from ridgeway.runtime import cancellation, memory_budget
from ridgeway.runtime.checks import whole_number
from ridgeway.search.places import locate
from ridgeway.state.changes import Change
from ridgeway.state.writer import Writer
from ridgeway_api import limits, requests
from ridgeway_api.errors import InputError
from ridgeway_api.options import Options
from ridgeway_api.requests import Answer
from ridgeway_api.results import Offer, OfferReceipt, Removal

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
    with writer.snapshots.pin() as (snapshot, _):
        metric = snapshot.metric(request.profile)
        (origin,), _ = locate(metric, request.origin, Options(), "origin".format)
        (destination,), _ = locate(metric, request.destination, Options(), "destination".format)
    radius = min(max(origin["radius"], destination["radius"]), _ANY_RADIUS)
    offer = Offer(
        request.offer, origin.item()[:2], destination.item()[:2], metric.costs.profile.name,
        request.earliest, request.latest, request.seats, request.max_detour, float(radius),
    )  # fmt: skip

    def receipt() -> OfferReceipt:
        return OfferReceipt(offer.offer, *writer.header())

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
        header = writer.header()
    memory_budget.reserve(len(offers) * _LISTED_OFFER_BYTES)
    return Answer([Offer(**vars(offer)) for offer in offers], *header)
