"""The requests about offers and rides. They are answered beside the writer."""

import contextlib
import itertools
import math
import threading
import time
from typing import Any

import numpy as np

from ridgeway import limits, patience
from ridgeway.api import requests
from ridgeway.api.options import Options
from ridgeway.api.points import Point
from ridgeway.api.requests import Answer, Request
from ridgeway.api.results import Cleared, Match, Offer, OfferReceipt
from ridgeway.errors import InputError, NoRoadError
from ridgeway.hierarchy.checks import whole_number
from ridgeway.query.drives import Stops
from ridgeway.query.view import locate
from ridgeway.rides.index import Index, seconds_between
from ridgeway.state.changes import Change
from ridgeway.state.desk import Desk
from ridgeway.state.profile_metric import ProfileMetric
from ridgeway.state.snapshot import Reader, Snapshot
from ridgeway.state.writer import Writer


class RideDesk(Desk):
    """A desk that also knows rides. The indexes catch up when a match needs them."""

    def __init__(self, writer: Writer, reader: Reader) -> None:
        super().__init__(writer)
        self._reader, self._matching = reader, threading.Lock()
        self._indexes: dict[str, Index] = {}
        self._journal, self._read = writer.offers.journal, 0

    def answer(self, request: Request[Any]) -> Answer[Any]:
        match request:
            case requests.AddOfferRequest():
                return self._add(request)
            case requests.RemoveOfferRequest():
                return self._remove(request)
            case requests.ListOffersRequest():
                limit = whole_number(request.limit, "limit", limits.OFFERS + 1)
                return self._writer.transact(
                    lambda: list(itertools.islice(self._writer.offers.held.values(), limit))
                )
            case requests.MatchRideRequest():
                return self._match(request)
        return super().answer(request)

    def _add(self, request: requests.AddOfferRequest) -> Answer[OfferReceipt]:
        writer = self._writer
        if not 0 < len(request.offer) <= 200 or not request.offer.isprintable():
            raise InputError("an offer's name has 1 to 200 printable characters", "offer")
        _check_terms(request)
        if request.latest is not None and request.latest <= time.time():
            raise InputError("latest has passed; give a Unix time in seconds", "latest")
        if request.max_detour is not None and not 0 <= request.max_detour < math.inf:
            raise InputError("max_detour must be seconds, 0 or more", "max_detour")
        with self._reader.pin() as (snapshot, _):
            metric = snapshot.metric(request.profile)
            _stops(metric, origin=request.origin, destination=request.destination)
        (*origin, one), (*end, other) = (
            p[0, :3].tolist() for p in (request.origin, request.destination)
        )
        offer = Offer(
            request.offer, (origin[0], origin[1]), (end[0], end[1]), metric.costs.profile.name,
            request.earliest, request.latest, request.seats, request.max_detour,
            min(max(one, other), 1e8),
        )  # fmt: skip

        def work() -> OfferReceipt:
            limits.check(len(writer.offers.held) + 1, limits.OFFERS, "offers", "offer")
            writer.commit(Change("offer", time.time(), {"offers": [vars(offer)]}))
            return receipt(0)

        def receipt(removed: int) -> OfferReceipt:
            return OfferReceipt(offer.offer, *writer.stamp())

        return writer.write(request, work, receipt)

    def _remove(self, request: requests.RemoveOfferRequest) -> Answer[Cleared]:
        def work() -> Cleared:
            change = Change("withdraw", time.time(), {"offer": request.offer})
            is_held = request.offer in self._writer.offers.held
            return self._writer.cleared(self._writer.commit(change) if is_held else 0)

        return self._writer.write(request, work, self._writer.cleared)

    def _match(self, request: requests.MatchRideRequest) -> Answer[list[Match]]:
        _check_terms(request)
        whole_number(request.limit, "limit", limits.OFFERS + 1)
        with self._matching, contextlib.ExitStack() as stack:
            with self._writer.lock:
                snapshot, revision = stack.enter_context(self._reader.pin())
                changes = self._changes(snapshot)
            indexes, self._indexes = self._indexes, {}  # half updated, they would be wrong for good
            with patience.regardless():  # or matches with short deadlines would never catch up
                for name, changed in changes.items():
                    indexes[name].update(snapshot.metrics[name], snapshot.edition, changed)
            self._indexes = indexes
            stamp, found = (revision, snapshot.network.id), list[tuple[float, str, float]]()
            wanted = [name for name, index in self._indexes.items() if index.blocks]
            refusals = []
            for name in wanted or list(snapshot.metrics)[:1]:
                try:
                    found += _candidates(self._indexes[name], snapshot.metrics[name], request)
                except NoRoadError as error:
                    refusals.append(error)
        if len(refusals) >= max(len(wanted), 1):
            raise refusals[0]
        best = sorted(found)[: request.limit]
        return Answer([Match(name, detour, at, *stamp) for detour, name, at in best], *stamp)

    def _changes(self, snapshot: Snapshot) -> dict[str, dict[str, Offer | None]]:
        """By profile, the offers that its index has not seen. A changed profile starts afresh."""
        offers = self._writer.offers
        known = self._indexes if offers.journal is self._journal else {}
        recent = {name: offers.held.get(name) for name in offers.journal[self._read :]}
        self._journal, self._read, self._indexes = offers.journal, len(offers.journal), {}
        changes: dict[str, dict[str, Offer | None]] = {}
        for name, metric in snapshot.metrics.items():
            is_kept = name in known and known[name].costs is metric.costs
            self._indexes[name] = known[name] if is_kept else Index(metric)
            changes[name] = recent if is_kept else dict(offers.held)
        return changes


def _check_terms(request: requests.AddOfferRequest | requests.MatchRideRequest) -> None:
    for name in ("earliest", "latest"):
        if not 0 <= (getattr(request, name) or 0) <= limits.LATEST_TIME:
            raise InputError(f"{name} must be a Unix time in seconds", name)
    if request.latest is not None and request.latest < (request.earliest or 0):
        raise InputError("latest is before earliest", "latest")
    if request.seats is not None and request.seats < 1:
        raise InputError("seats must be at least 1", "seats")


def _stops(metric: ProfileMetric, **points: Point) -> list[Stops]:
    return [locate(metric, point, Options(), name.format) for name, point in points.items()]


def _candidates(
    index: Index, metric: ProfileMetric, request: requests.MatchRideRequest
) -> list[tuple[float, str, float]]:
    """The detour, the name and the time of pickup of each block's best offers that fit."""
    stops, found = _stops(metric, pickup=request.pickup, dropoff=request.dropoff), []
    (ride,), now = seconds_between(metric, *stops), time.time()
    for block, before, after in zip(index.blocks, *index.times(metric, stops), strict=True):
        terms = block.terms
        with np.errstate(invalid="ignore"):
            detour = np.round(before + ride + after - block.direct, 3)
            pickup = np.maximum(np.maximum(terms["earliest"], now) + before, request.earliest or 0)
            fits = block.is_held & np.isfinite(detour) & (detour <= terms["max_detour"])
            fits &= (terms["seats"] >= request.seats) & (pickup - before <= terms["latest"])
        which = np.flatnonzero(
            fits & (pickup <= (math.inf if request.latest is None else request.latest))
        )
        if len(which) > request.limit:
            which = which[
                detour[which] <= np.partition(detour[which], request.limit)[request.limit]
            ]
        found += [(detour.item(at), block.offers[at].offer, pickup.item(at)) for at in which]
    return found
