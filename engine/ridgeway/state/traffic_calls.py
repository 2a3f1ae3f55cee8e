"""The requests about traffic."""

import functools
import re
import time

import numpy as np

from ridgeway import limits
from ridgeway.api import requests
from ridgeway.api.cells import Columns
from ridgeway.api.feeds import CsvFile, Feed
from ridgeway.api.requests import Answer
from ridgeway.api.results import Removal, TrafficListing, TrafficReport, TrafficSource
from ridgeway.arrays import Bytes, Int64s, Records, frozen
from ridgeway.errors import InputError
from ridgeway.hierarchy.checks import whole_number
from ridgeway.network.network import Network
from ridgeway.profile.reading import directions
from ridgeway.state.changes import Change
from ridgeway.state.writer import Writer
from ridgeway.text import decode, unpack
from ridgeway.traffic.feed import read_feed
from ridgeway.traffic.matching import explain_unmatched, match, place_spots
from ridgeway.traffic.rows import CheckedFeed, describe


def push(request: requests.PushTrafficRequest, writer: Writer) -> Answer[TrafficReport]:
    """Read the feed aside, then match and commit it."""
    source = _checked(request.source or "default")
    sent = Columns(0) if request.feed is None else request.feed
    feed = read_feed(sent, writer.network, time.time(), request.skip_bad_rows)
    replaces = request.replace
    if replaces and not len(feed.rows) and (feed.skipped or _is_empty_file(sent)):
        replaces = False  # a failed export must not open every closed road
        problem = "a feed of bad rows alone" if feed.skipped else "an empty file"
        feed.warnings.append(f"{problem} replaces nothing; send a header, or clear the source")

    def work(applies: bool = not request.dry_run) -> TrafficReport:
        now, book = time.time(), writer.state.book
        if not book.knows(source):
            limits.check(len(book.counts()) + 1, limits.TRAFFIC_SOURCES, "sources", "source")
        rows, matches, unmatched = _matched_rows(writer.network, feed, now)
        if applies and (len(rows) or replaces):
            details = {"source": source, "replace": replaces}
            writer.commit(Change("push", now, details, rows.view(np.uint8).data), matches)
        return TrafficReport(
            len(feed.rows) - len(unmatched), len(unmatched), feed.skipped,
            explain_unmatched(writer.network, feed, unmatched, now), feed.skipped_rows,
            feed.warnings, *writer.stamp(),
        )  # fmt: skip

    return writer.write(request, work, lambda _: work(applies=False))


def clear(request: requests.ClearTrafficRequest, writer: Writer) -> Answer[Removal]:
    """Remove rows, by source or by target."""
    details = {"source": None if request.source is None else _checked(request.source)}

    def work() -> Removal:
        if request.feed is None:
            return writer.removal(writer.commit(Change("clear", time.time(), details)))
        feed = read_feed(request.feed, writer.network, time.time(), targets_only=True)
        rows = _placed(writer.network, feed)[0].tobytes()
        return writer.removal(writer.commit(Change("strike", time.time(), details, rows)))

    return writer.write(request, work, writer.removal)


def list_rows(request: requests.ListTrafficRequest, writer: Writer) -> Answer[TrafficListing]:
    """Copy the rows under the lock, and describe them outside it."""
    room = whole_number(request.limit, "limit", limits.LISTED_ROWS + 1)
    with writer.lock:
        book, stamp, held = writer.state.book, writer.stamp(), {}
        counts = {name: n for name, n in book.counts().items() if request.source in (None, name)}
        for name in counts:
            held[name] = book.rows(name, room)
            room -= len(held[name])
    rows = [describe(row) | {"source": name} for name, some in held.items() for row in some]
    sources = [TrafficSource(*count) for count in counts.items()]
    return Answer(TrafficListing(sources, rows, *stamp), *stamp)


def _is_empty_file(feed: Feed) -> bool:
    if not isinstance(feed, CsvFile) or len(feed.data) > 100:
        return False
    return not decode(unpack(feed.data, "feed")).strip()


def _checked(source: str) -> str:
    if not re.fullmatch(r"\w[\w .:/-]{0,99}", source):
        raise InputError("a source's name has 1 to 100 letters, digits, spaces or ._:/-", "source")
    return source


@functools.lru_cache(maxsize=1)
def _plain_grades(network: Network) -> Bytes:
    """Snapping grades by one-ways alone, so that a heading picks the right carriageway."""
    bits = directions(network.tags, ["vehicle", "motor_vehicle"]).value.astype(np.uint8)
    bits[bits == 0], bits[0] = 3, 0
    return frozen(bits[network.lookup.segment_tags])


def _placed(network: Network, feed: CheckedFeed) -> tuple[Records, Int64s]:
    if len(feed.spots):
        return place_spots(network, _plain_grades(network), feed)
    return feed.rows, np.arange(len(feed.rows))


def _matched_rows(
    network: Network, feed: CheckedFeed, now: float
) -> tuple[Records, Records, Int64s]:
    """The rows that have an effect, their matches, and the indices of the feed's other rows."""
    rows, origin = _placed(network, feed)
    matches = match(network, rows)
    useful = (np.bincount(matches["row"], minlength=len(rows)) > 0) & (rows["end"] > now)
    if not useful.all():
        matches = matches[useful[matches["row"]]]
        matches["row"] = (np.cumsum(useful) - 1)[matches["row"]]
        rows, origin = rows[useful], origin[useful]
    return rows, matches, np.flatnonzero(np.bincount(origin, minlength=len(feed.rows)) == 0)
