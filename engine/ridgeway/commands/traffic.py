"""The handlers that push, clear and list live traffic."""

import re
import time

import numpy as np

from ridgeway.commands.traffic_roads import crossings_of_rows, roads_of
from ridgeway.network.network import Network
from ridgeway.runtime import cancellation, memory_budget
from ridgeway.runtime.arrays import Records
from ridgeway.runtime.checks import whole_number
from ridgeway.state.changes import Change
from ridgeway.state.writer import Writer
from ridgeway.traces.lines import locate_shapes
from ridgeway.traffic.feed import FeedReader
from ridgeway.traffic.matched_feed import MatchedFeed
from ridgeway.traffic.rows import TRAFFIC_ROW, describe
from ridgeway.traffic.store import TrafficStore
from ridgeway_api import limits, requests
from ridgeway_api.errors import InputError
from ridgeway_api.feed_columns import Columns
from ridgeway_api.feeds import Feed, FeedFile
from ridgeway_api.ids import may_be_hashed
from ridgeway_api.requests import Answer
from ridgeway_api.results import Removal, TrafficListing, TrafficReport, TrafficSource
from ridgeway_api.text_files import is_json, line_blocks

_LISTED_ROW_BYTES = 1000  # estimated memory of one row, as an object and in the reply


def push(request: requests.PushTrafficRequest, writer: Writer) -> Answer[TrafficReport]:
    """Read a feed, match its rows to the map, commit them, and return a report.

    Reading and matching are slow, so they happen before the writer's lock is taken. They are
    repeated under the lock only if the map was swapped meanwhile.
    """
    source = _check_source_name(request.source or "default")
    sent = Columns(0) if request.feed is None else request.feed

    def read(network: Network) -> tuple[FeedReader, MatchedFeed]:
        reader = FeedReader(sent, request.skip_bad_rows, timezone=request.timezone)
        now = time.time()
        parts = locate_shapes(network, reader.parts(network, now), now, reader.warnings)
        return reader, MatchedFeed(parts, network, now)

    reader, feed = read(writer.network)

    def work(is_duplicate: bool = False) -> TrafficReport:
        nonlocal reader, feed
        applies = not (request.dry_run or is_duplicate)
        if feed.network is not writer.network:
            reader, feed = read(writer.network)
        traffic, replaces, warnings = writer.state.traffic, request.replace, list(reader.warnings)
        if replaces and not feed.matched + feed.unmatched and (reader.skipped or _is_blank(sent)):
            replaces = False  # a failed export must not open every closed road
            problem = "a feed of bad rows alone" if reader.skipped else "an empty file"
            warnings.append(f"{problem} replaces nothing; send a header, or clear the source")
        if replaces and feed.unmatched and not feed.is_on_map and traffic.has_rows(source):
            if applies:
                raise InputError(
                    f"{_replace_refusal_message(feed, source)}. Nothing was applied", "feed"
                )
            warnings.append(f"the push would be refused: {_replace_refusal_message(feed, source)}")
        if not is_duplicate:  # whose rows are in the store already
            traffic.check_room(source, replaces, feed.rows, feed.matches)
        if applies and (len(feed.rows) or replaces):
            details = {"source": source, "replace": replaces}
            rows = feed.rows.view(np.uint8).data
            writer.commit(Change("push", time.time(), details, rows), feed.matches)
        report = TrafficReport(
            feed.matched, feed.unmatched, reader.skipped, feed.unmatched_rows, reader.skipped_rows,
            warnings, *writer.header(),
        )  # fmt: skip
        if request.dry_run:
            described = feed.rows[: limits.DESCRIBED_ROWS]
            report.roads = roads_of(feed.network, described, time.time())
            report.crossings = crossings_of_rows(feed.network, described)
        return report

    return writer.transact_once(request, work, lambda _: work(is_duplicate=True))


def clear(request: requests.ClearTrafficRequest, writer: Writer) -> Answer[Removal]:
    """Remove the rows of one source or of all. With a feed, remove only those on its roads."""
    details = {"source": None if request.source is None else _check_source_name(request.source)}

    def work() -> Removal:
        network, now = writer.network, time.time()
        if request.feed is None:
            return writer.removal(writer.commit(Change("clear", now, details)))
        parts = FeedReader(request.feed, targets_only=True).parts(network, now)
        parts = locate_shapes(network, parts, now, [])
        rows = MatchedFeed(parts, network, now, targets_only=True).rows.view(np.uint8).data
        return writer.removal(writer.commit(Change("strike", time.time(), details, rows)))

    return writer.transact_once(request, work, writer.removal)


def list_rows(request: requests.ListTrafficRequest, writer: Writer) -> Answer[TrafficListing]:
    """Return each source's row count, and up to `request.limit` rows.

    The rows are copied under the writer's lock, and turned into dicts after it is released.
    """
    limit = whole_number(request.limit, "limit", limits.LISTED_ROWS + 1)
    limits.check(len(request.way_ids), limits.LISTED_WAYS, "ways", "way_ids")
    _check_text_ids(writer.network, request.way_ids)
    with cancellation.hold_lock(writer.lock):
        traffic, header = writer.state.traffic, writer.header()
        network, now = traffic.network, traffic.now
        counts, rows_by_source = _select_rows(traffic, request, limit)
    rows = [
        describe(row) | {"source": name}
        for name, source_rows in rows_by_source.items()
        for batch in cancellation.slices(len(source_rows), 10_000)
        for row in source_rows[batch]
    ]
    sources = [TrafficSource(*count) for count in counts.items()]
    firsts = [some[: limits.DESCRIBED_ROWS] for some in rows_by_source.values()]
    described = np.concatenate([np.empty(0, TRAFFIC_ROW), *firsts], dtype=TRAFFIC_ROW)
    roads = roads_of(network, described[: limits.DESCRIBED_ROWS], now)
    return Answer(TrafficListing(sources, rows, *header, roads), *header)


def _select_rows(
    traffic: TrafficStore, request: requests.ListTrafficRequest, limit: int
) -> tuple[dict[str, int], dict[str, Records]]:
    """Return by source how many rows a request asks for, and up to `limit` of them in all."""
    on_ways, rows = None, {}
    if request.way_ids:
        points = traffic.network.points_of_ways(np.array(request.way_ids, np.int64))
        on_ways = traffic.rows_on(np.append(2 * points, 2 * points + 1))
    counts = traffic.counts() if on_ways is None else {n: len(r) for n, r in on_ways.items()}
    counts = {name: count for name, count in counts.items() if request.source in (None, name)}
    memory_budget.reserve(min(limit, sum(counts.values())) * _LISTED_ROW_BYTES)
    for name in counts:
        rows[name] = traffic.rows(name, limit) if on_ways is None else on_ways[name][:limit]
        limit -= len(rows[name])
    return counts, rows


def _check_text_ids(network: Network, way_ids: list[int]) -> None:
    """Raise for a text id that no way has, which is taken for a misspelling."""
    for index, way in enumerate(way_ids):
        if may_be_hashed(way) and not network.has_way(way):
            problem = (
                "no way has it" if network.has_text_ids else "this map's way ids are whole numbers"
            )
            raise InputError(
                f"way {index + 1} of {len(way_ids):,} has a text id, but {problem}", "way_ids"
            )


def _is_blank(feed: Feed) -> bool:
    if not isinstance(feed, FeedFile) or is_json(feed.data, "feed"):
        return False
    return not any(map(bytes.strip, line_blocks(feed.data, "feed")))


def _replace_refusal_message(feed: MatchedFeed, source: str) -> str:
    return (
        f"no row matches this map ({feed.unmatched_rows[0].reason}), so replace would only empty "
        f"the source {source!r}. Is the feed for another map? To empty the source, clear it"
    )


def _check_source_name(source: str) -> str:
    if len(source) > limits.SOURCE_NAME or not re.fullmatch(r"\w[\w .:/-]*", source):
        problem = f"a source's name has 1 to {limits.SOURCE_NAME} letters, digits, spaces or ._:/-"
        raise InputError(problem, "source")
    return source
