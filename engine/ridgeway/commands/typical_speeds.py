"""The handlers that set and clear the typical speeds."""

import time

import numpy as np

from ridgeway.network.network import Network
from ridgeway.network.vocabulary import HIGHWAYS
from ridgeway.runtime.arrays import Int64s
from ridgeway.state.changes import Change
from ridgeway.state.writer import Writer
from ridgeway.traffic.matching import explain_unmatched
from ridgeway.traffic.rows import CheckedFeed
from ridgeway.traffic.typical.csv_rows import CLASS, read_rows
from ridgeway.traffic.typical.speeds import as_traffic_rows, match_table
from ridgeway.traffic.typical.table import TypicalTable
from ridgeway_api import limits, requests
from ridgeway_api.errors import InputError
from ridgeway_api.feeds import FeedFile
from ridgeway_api.requests import Answer
from ridgeway_api.results import Removal, RowNote, TrafficReport


def set_speeds(request: requests.SetTypicalSpeedsRequest, writer: Writer) -> Answer[TrafficReport]:
    """Read a file, make it the typical speeds in place of any before, and return a report."""
    if not isinstance(file := request.feed, FeedFile):
        raise InputError("typical speeds are sent as the bytes of a CSV file", "feed")
    warnings: list[str] = []
    network = writer.network
    rows = read_rows(file, warnings, network.has_own_ids)
    table, target = TypicalTable.of_rows(rows)
    speeds, is_matched = match_table(network, table)
    unmatched = np.flatnonzero(~np.append(is_matched, True)[target])
    noted = unmatched[: limits.ROW_NOTES]
    notes = _notes(network, table, target[noted], file.row_number(rows["line"][noted].astype(int)))
    if not is_matched.any():
        cause = f" ({notes[0].reason}). Is it for another map?" if notes else "."
        problem = f"no row names a road of this map{cause} To remove the typical speeds, clear them"
        raise InputError(f"{problem}. Nothing was applied", "feed")
    counts, (details, stored) = (len(rows) - len(unmatched), len(unmatched), 0), table.encode()
    del rows, table, target

    def work(is_duplicate: bool = False) -> TrafficReport:
        if not (request.dry_run or is_duplicate):
            writer.commit_speeds(Change("speeds", time.time(), details, stored), network, speeds)
        return TrafficReport(*counts, notes, [], warnings, *writer.header())

    return writer.transact_once(request, work, lambda _: work(is_duplicate=True))


def clear_speeds(request: requests.ClearTypicalSpeedsRequest, writer: Writer) -> Answer[Removal]:
    """Remove all typical speeds. The result counts the roads and classes that had any."""

    def work() -> Removal:
        return writer.removal(writer.commit(Change("speeds", time.time(), {"targets": 0})))

    return writer.transact_once(request, work, writer.removal)


def _notes(network: Network, table: TypicalTable, targets: Int64s, rows: Int64s) -> list[RowNote]:
    is_class = table.kinds[targets] == CLASS
    feed = CheckedFeed(as_traffic_rows(table, targets), rows, np.empty(0))
    notes = explain_unmatched(network, feed, np.flatnonzero(~is_class), 0)
    for row, name in zip(rows[is_class].tolist(), table.first[targets[is_class]], strict=True):
        notes.append(RowNote(row, f"this map has no road of the class {HIGHWAYS[name]}"))
    return sorted(notes, key=lambda note: note.row)
