"""The writer's front desk: every call that changes the state, or reads more than a snapshot holds.

Arguments and results are plain data, so a worker process can call it from afar.
"""

import functools
import re
import time

import numpy as np

from ridgeway import limits
from ridgeway.arrays import Bytes, Int64s, Records, frozen
from ridgeway.errors import InputError
from ridgeway.inputs import Sent
from ridgeway.network.network import Network
from ridgeway.profile import library
from ridgeway.profile.document import read_document
from ridgeway.profile.reading import directions
from ridgeway.profile.report import check_on_map
from ridgeway.results import (
    Cleared,
    ProfileCheck,
    ProfileVersion,
    Status,
    TrafficListing,
    TrafficReport,
    TrafficSource,
)
from ridgeway.state.catalog import History
from ridgeway.state.changes import Change
from ridgeway.state.writer import Writer
from ridgeway.traffic.feed import read_feed
from ridgeway.traffic.matching import explain_unmatched, match, place_spots
from ridgeway.traffic.rows import Feed, describe


class Desk:
    """See `Router` for what each call means."""

    def __init__(self, writer: Writer) -> None:
        self._writer = writer

    def push_traffic(
        self, sent: Sent, source: str, replace: bool, dry_run: bool, skip_bad_rows: bool
    ) -> TrafficReport:
        writer = self._writer
        _check_source(source)
        feed = read_feed(sent, writer.network, time.time(), skip_bad_rows)

        def work() -> TrafficReport:
            now = time.time()
            if not writer.book.knows(source):
                limits.check(
                    len(writer.book.counts()) + 1, limits.TRAFFIC_SOURCES, "sources", "source"
                )
            rows, matches, unmatched = _matched_rows(writer.network, feed, now)
            if not dry_run and (len(rows) or replace):
                details = {"source": source, "replace": replace}
                writer.commit(Change("push", now, details, rows.view(np.uint8).data), matches)
            return TrafficReport(
                len(feed.rows) - len(unmatched), len(unmatched), feed.skipped,
                explain_unmatched(writer.network, feed, unmatched, now), feed.skipped_rows,
                feed.warnings, **writer.stamp(),
            )  # fmt: skip

        return writer.transact(work)

    def clear_traffic(self, source: str | None, sent: Sent | None) -> Cleared:
        writer, change = self._writer, functools.partial(Change, details={"source": source})
        if source is not None:
            _check_source(source)

        def work() -> Cleared:
            before = writer.book.size
            if sent is None:
                writer.commit(change("clear", time.time()))
            else:
                feed = read_feed(sent, writer.network, time.time(), targets_only=True)
                rows = _placed(writer.network, feed)[0]
                writer.commit(change("strike", time.time(), rows=rows.tobytes()))
            return Cleared(before - writer.book.size, **writer.stamp())

        return writer.transact(work)

    def list_traffic(self, source: str | None, limit: int) -> TrafficListing:
        with self._writer.lock:
            book, stamp = self._writer.book, self._writer.stamp()
            counts = {name: n for name, n in book.counts().items() if source in (None, name)}
            held = {}
            for name in counts:
                held[name] = book.rows(name, limit)
                limit -= len(held[name])
        rows = [describe(row) | {"source": name} for name, some in held.items() for row in some]
        return TrafficListing([TrafficSource(*count) for count in counts.items()], rows, **stamp)

    def deploy(self, text: str, origin: str) -> ProfileVersion:
        writer, document = self._writer, read_document(text, origin)

        def work() -> ProfileVersion:
            current = writer.catalog.documents.get(document.name)
            if current is None or current.text != text:
                self._set_history(document.name, writer.catalog.deployed(document))
            return self.profile(document.name)

        return writer.transact(work)

    def rollback(self, name: str) -> ProfileVersion:
        def work() -> ProfileVersion:
            self._set_history(name, self._writer.catalog.rolled_back(name))
            return self.profile(name)

        return self._writer.transact(work)

    def remove_profile(self, name: str) -> Cleared:
        def work() -> Cleared:
            self._set_history(name, self._writer.catalog.removed(name))
            return Cleared(1, **self._writer.stamp())

        return self._writer.transact(work)

    def profile(self, name: str) -> ProfileVersion:
        with self._writer.lock:
            catalog = self._writer.catalog
            version, document = catalog.history(name)[-1]["version"], catalog.documents[name]
            extends = document.fields.get("extends") or ""
            return ProfileVersion(name, version, extends, document.text, **self._writer.stamp())

    def profiles(self) -> list[ProfileVersion]:
        with self._writer.lock:
            return [self.profile(name) for name in self._writer.catalog.documents]

    def check_profile(self, text: str, origin: str) -> ProfileCheck:
        with self._writer.lock:
            network, documents = self._writer.network, self._writer.catalog.documents
            revision = self._writer.revision
        return check_on_map(
            network, library.resolve(read_document(text, origin), documents), revision
        )

    def status(self) -> Status:
        writer = self._writer  # unlocked: a probe must not wait for a large feed
        network = writer.network
        return Status(
            network.facts["source"], len(network.roads.first_point) - 1, network.bounds,
            list(writer.catalog.documents), writer.book.size, **writer.stamp(),
        )  # fmt: skip

    def wait_for_revision(self, revision: int, timeout: float) -> int:
        """The current revision, as soon as it is at least this one or the time is up."""
        with self._writer.lock:
            self._writer.lock.wait_for(lambda: self._writer.revision >= revision, timeout)
            return self._writer.revision

    def _set_history(self, name: str, history: History) -> None:
        self._writer.commit(Change("profile", time.time(), {"name": name, "history": history}))


def _check_source(source: str) -> None:
    if not isinstance(source, str) or not re.fullmatch(r"\w[\w .:/-]{0,99}", source):
        raise InputError("a source's name has 1 to 100 letters, digits, spaces or ._:/-", "source")


@functools.lru_cache(maxsize=1)
def _plain_grades(network: Network) -> Bytes:
    """Snapping grades by one-ways alone, so that a heading picks the right carriageway."""
    bits = directions(network.tags, ["vehicle", "motor_vehicle"]).value.astype(np.uint8)
    bits[bits == 0], bits[0] = 3, 0
    return frozen(bits[network.lookup.segment_tags])


def _placed(network: Network, feed: Feed) -> tuple[Records, Int64s]:
    if len(feed.spots):
        return place_spots(network, _plain_grades(network), feed)
    return feed.rows, np.arange(len(feed.rows))


def _matched_rows(network: Network, feed: Feed, now: float) -> tuple[Records, Records, Int64s]:
    """The rows that have an effect, their matches, and the indices of the feed's other rows."""
    rows, origin = _placed(network, feed)
    matches = match(network, rows)
    useful = (np.bincount(matches["row"], minlength=len(rows)) > 0) & (rows["end"] > now)
    if not useful.all():
        matches = matches[useful[matches["row"]]]
        matches["row"] = (np.cumsum(useful) - 1)[matches["row"]]
        rows, origin = rows[useful], origin[useful]
    return rows, matches, np.flatnonzero(np.bincount(origin, minlength=len(feed.rows)) == 0)
