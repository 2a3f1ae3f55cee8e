"""The handlers that add, remove and list drivers' offers of rides."""

import itertools
import math
import time

from ridgeway.rides.terms import check_terms
from ridgeway.runtime import cancellation, memory_budget
from ridgeway.runtime.checks import whole_number
from ridgeway.search.places import snap_waypoints
from ridgeway.state.changes import Change
from ridgeway.state.writer import Writer
from ridgeway_api import limits, requests
from ridgeway_api.errors import InputError
from ridgeway_api.options import Options
from ridgeway_api.requests import Answer
from ridgeway_api.results import Offer, OfferReceipt, Removal

_MAX_SNAP_RADIUS = 1e8  # metres; stored for an unlimited radius, since JSON has no infinity

_LISTED_OFFER_BYTES = 700  # estimated memory of one offer, as an object and in the reply


def add(request: requests.AddOfferRequest, writer: Writer) -> Answer[OfferReceipt]:
    """Check an offer and commit it. It replaces any offer of the same name.

    Its origin and its destination must both snap to a road that its profile may use.
    """
    if not 0 < len(request.offer) <= limits.OFFER_NAME or not request.offer.isprintable():
        problem = f"an offer's name has 1 to {limits.OFFER_NAME} printable characters"
        raise InputError(problem, "offer")
    check_terms(request)
    if request.latest is not None and request.latest <= time.time():
        raise InputError("latest has passed; give a Unix time in seconds", "latest")
    if request.max_detour is not None and not 0 <= request.max_detour < math.inf:
        raise InputError("max_detour must be seconds, 0 or more", "max_detour")
    with writer.snapshots.pin() as (snapshot, _):
        metric = snapshot.metric(request.profile)
        (origin,), _ = snap_waypoints(metric, request.origin, Options(), "origin".format)
        (destination,), _ = snap_waypoints(
            metric, request.destination, Options(), "destination".format
        )
    radius = min(max(origin["radius"], destination["radius"]), _MAX_SNAP_RADIUS)
    offer = Offer(
        request.offer, origin.item()[:2], destination.item()[:2], metric.costs.profile.name,
        request.earliest, request.latest, request.seats, request.max_detour, float(radius),
    )  # fmt: skip

    def receipt() -> OfferReceipt:
        return OfferReceipt(offer.offer, *writer.header())

    def work() -> OfferReceipt:
        offers = writer.state.offers.by_name
        limits.check(len(offers) + (offer.offer not in offers), limits.OFFERS, "offers", "offer")
        writer.commit(Change("offer", time.time(), {"offers": [vars(offer)]}))
        return receipt()

    return writer.transact_once(request, work, lambda _: receipt())


def remove(request: requests.RemoveOfferRequest, writer: Writer) -> Answer[Removal]:
    """Remove an offer. If there is none of that name, commit nothing and report 0 removed."""

    def work() -> Removal:
        change = Change("withdraw", time.time(), {"offer": request.offer})
        exists = request.offer in writer.state.offers.by_name
        return writer.removal(writer.commit(change) if exists else 0)

    return writer.transact_once(request, work, writer.removal)


def list_all(request: requests.ListOffersRequest, writer: Writer) -> Answer[list[Offer]]:
    """Return copies of up to `request.limit` offers, which the caller may change."""
    limit = whole_number(request.limit, "limit", limits.OFFERS + 1)
    with cancellation.hold_lock(writer.lock):
        offers = list(itertools.islice(writer.state.offers.by_name.values(), limit))
        header = writer.header()
    memory_budget.reserve(len(offers) * _LISTED_OFFER_BYTES)
    return Answer([Offer(**vars(offer)) for offer in offers], *header)
