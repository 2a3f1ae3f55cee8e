"""The request for the offers that can take a passenger."""

import contextlib
import math
import threading
import time

import numpy as np

from ridgeway.rides.index import Index, seconds_between
from ridgeway.rides.terms import check_terms
from ridgeway.runtime import cancellation
from ridgeway.runtime.checks import whole_number
from ridgeway.search.places import snap_waypoints
from ridgeway.state.snapshot import Snapshot
from ridgeway.state.writer import Writer
from ridgeway.traffic.live_speeds import edges_of
from ridgeway.weighting.profile_metric import ProfileMetric
from ridgeway_api import limits
from ridgeway_api.errors import NoRoadError
from ridgeway_api.options import Options
from ridgeway_api.requests import Answer, MatchRideRequest
from ridgeway_api.results import Match, Offer

_Candidate = tuple[float, str, float]  # the detour, the offer's name, and the time of pickup
_Changed = dict[str, Offer | None]


class Matcher:
    """Answers ride requests from an index of offers for each profile, updated when next used."""

    def __init__(self, writer: Writer) -> None:
        self._writer = writer
        self._lock = threading.Lock()
        self._indexes: dict[str, Index] = {}
        self._journal, self._read = writer.state.offers.journal, 0

    def match(self, request: MatchRideRequest) -> Answer[list[Match]]:
        """Return the offers that fit, the least detour first."""
        check_terms(request)
        whole_number(request.limit, "limit", limits.OFFERS + 1)
        with self._lock, contextlib.ExitStack() as stack:
            with self._writer.lock:
                snapshot, revision = stack.enter_context(self._writer.snapshots.pin())
                work = self._take_indexes(snapshot)
                slots = {
                    name: self._writer.changed_slots(index.weights_revision)
                    for name, (index, _) in work.items()
                    if index.blocks
                }
            with cancellation.shielded():  # or matches with short deadlines would never catch up
                for name, (index, changed) in work.items():
                    own = slots.get(name)
                    edges = None if own is None else edges_of(snapshot.network, own)
                    index.update(snapshot.metrics[name], edges, changed)
                    index.weights_revision = snapshot.weights_revision
            self._indexes = {name: index for name, (index, _) in work.items()}
            best = sorted(self._search(snapshot, request))[: request.limit]
        header = revision, snapshot.network.id
        return Answer([Match(name, detour, at, *header) for detour, name, at in best], *header)

    def _take_indexes(self, snapshot: Snapshot) -> dict[str, tuple[Index, _Changed]]:
        """Take out each profile's index, and return it with the changes that it has not seen.

        The caller puts the indexes back once all are updated. If an update fails, they are built
        anew.
        """
        offers = self._writer.state.offers
        known = self._indexes if offers.journal is self._journal else {}
        recent = {name: offers.by_name.get(name) for name in offers.journal[self._read :]}
        self._journal = offers.journal
        self._read = len(offers.journal)
        self._indexes = {}
        return {
            name: (known[name], recent)
            if name in known and known[name].costs is metric.costs
            else (Index(metric), dict(offers.by_name))
            for name, metric in snapshot.metrics.items()
        }

    def _search(self, snapshot: Snapshot, request: MatchRideRequest) -> list[_Candidate]:
        """Return the candidates of all profiles.

        The pickup or drop-off is refused only if no profile that has offers can reach it.
        """
        names = [name for name, index in self._indexes.items() if index.blocks]
        names = names or list(snapshot.metrics)[:1]
        found, refusals = [], []
        for name in names:
            try:
                found += _candidates(self._indexes[name], snapshot.metrics[name], request)
            except NoRoadError as error:
                refusals.append(error)
        if refusals and len(refusals) == len(names):
            raise refusals[0]
        return found


def _candidates(index: Index, metric: ProfileMetric, request: MatchRideRequest) -> list[_Candidate]:
    """Return the offers that fit the request: at least the best `limit` of each block."""
    stops = [
        snap_waypoints(metric, request.pickup, Options(), "pickup".format),
        snap_waypoints(metric, request.dropoff, Options(), "dropoff".format),
    ]
    (ride,) = seconds_between(metric, *stops)
    now = time.time()
    latest = math.inf if request.latest is None else request.latest
    found = []
    for block, before, after in zip(index.blocks, *index.times(metric, stops), strict=True):
        terms = block.terms
        with np.errstate(invalid="ignore"):
            detour = np.round(before + ride + after - block.direct, 3)
            pickup = np.maximum(np.maximum(terms["earliest"], now) + before, request.earliest or 0)
            fits = block.is_held & np.isfinite(detour) & (detour <= terms["max_detour"])
            fits &= (terms["seats"] >= request.seats) & (pickup - before <= terms["latest"])
        which = np.flatnonzero(fits & (pickup <= latest))
        if len(which) > request.limit:
            bound = np.partition(detour[which], request.limit)[request.limit]
            which = which[detour[which] <= bound]
        found += [(detour.item(at), block.offers[at].offer, pickup.item(at)) for at in which]
    return found
