"""What the changes so far add up to."""

import functools

import numpy as np

from ridgeway.network.network import Network
from ridgeway.profile.language.catalog import Catalog
from ridgeway.runtime.arrays import Int64s, Records
from ridgeway.state.changes import Change
from ridgeway.state.offers import Offers
from ridgeway.traffic.rows import ROW
from ridgeway.traffic.store import TrafficStore

_REMEMBERED = 10_000  # requests, so that a retried one applies once
_CHECKPOINT_ROWS = 2**23  # in one change, since encoding it takes a copy


class State:
    """Traffic, profiles and offers. It depends on the changes alone, never on the clock."""

    def __init__(self, network: Network) -> None:
        self.traffic = TrafficStore(network)
        self.catalog = Catalog()
        self.offers = Offers()
        self.map_id = network.id  # that the latest change was made on
        self.done: dict[str, int] = {}  # the latest requests, and how much each removed

    @property
    def next_due(self) -> float:
        """No row or offer starts or ends before this."""
        return min(self.traffic.next_due, self.offers.next_due)

    def apply(self, change: Change, matches: Records | None = None) -> tuple[Int64s, int]:
        """Returns the slots that may have changed, and how much was removed.

        If it raises, applying the same change again gives the right state.
        """
        traffic, details, removed = self.traffic, change.details, 0
        self.map_id = change.map_id
        slots = [traffic.advance(change.time)]
        self.offers.advance(traffic.now)
        is_void = change.kind == "profile" and details["serial"] != self.catalog.serial
        if is_void or change.request_id in self.done:
            return slots[0], 0
        match change.kind:
            case "push":
                if details["replace"]:
                    slots.append(traffic.clear(details["source"]))
                slots.append(traffic.add(details["source"], _rows(change), matches))
            case "clear" | "strike":
                before = traffic.size
                targets = _rows(change) if change.kind == "strike" else None
                slots.append(traffic.clear(details["source"], targets))
                removed = before - traffic.size
            case "profile":
                self.catalog = self.catalog_after(change)
                removed = int(not details["history"])
            case "offer":
                self.offers.add(details["offers"])
            case "withdraw":
                removed = self.offers.remove(details["offer"])
            case "reset":
                self.catalog = Catalog(details["profiles"], details["files"], details["serial"])
                self.offers = Offers()
                self.done = dict(details["done"])
                slots.append(traffic.clear())
        if change.request_id:
            self.done[change.request_id] = removed
            if len(self.done) > _REMEMBERED:
                del self.done[next(iter(self.done))]
        return np.concatenate(slots), removed

    def catalog_after(self, change: Change) -> Catalog:
        """What a change of a profile would make of the catalog."""
        details = change.details
        return self.catalog.changed(details["name"], details["history"], details["files"])

    def as_changes(self) -> list[Change]:
        """A checkpoint: a few changes that lead to this state from any other."""
        traffic, catalog = self.traffic, self.catalog
        change = functools.partial(Change, time=traffic.now, map_id=self.map_id)
        kept = {"profiles": catalog.histories, "files": catalog.files, "serial": catalog.serial}
        changes = [
            change("reset", details=kept | {"done": self.done}),
            change("offer", details={"offers": self.offers.stored()}),
        ]
        for source in traffic.counts():
            details = {"source": source, "replace": False}
            for rows in traffic.row_parts(source, _CHECKPOINT_ROWS):
                changes.append(change("push", details=details, rows=rows.view(np.uint8).data))
        return changes


def _rows(change: Change) -> Records:
    """A change's rows, copied only if kernels cannot take them as they are."""
    return np.require(np.frombuffer(change.rows, ROW), requirements=["ALIGNED", "WRITEABLE"])
