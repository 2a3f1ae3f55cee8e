"""`State`, the result of applying all changes so far."""

import functools

import numpy as np

from ridgeway.network.network import Network
from ridgeway.profile.language.catalog import Catalog
from ridgeway.runtime.arrays import Int64s, Records
from ridgeway.state.changes import Change
from ridgeway.state.offers import Offers
from ridgeway.traffic.rows import TRAFFIC_ROW
from ridgeway.traffic.store import TrafficStore

_MAX_COMPLETED_REQUESTS = 10_000  # that are remembered, so that a retry applies only once
_CHECKPOINT_ROWS = 2**23  # the most in one change, since encoding copies them


class State:
    """Traffic, typical speeds, profiles and offers. They depend only on the changes."""

    def __init__(self, network: Network) -> None:
        self.traffic = TrafficStore(network)
        self.speeds: Change | None = None  # the one that has set the typical speeds
        self.catalog = Catalog(has_paths=network.has_paths)
        self.offers = Offers()
        self.map_id = network.id  # of the map on which the latest change was made
        # By the id of each recent request, the number of items that it removed.
        self.completed_requests: dict[str, int] = {}

    @property
    def next_due(self) -> float:
        """A Unix time before which no traffic row starts or expires, and no offer expires."""
        return min(self.traffic.next_due, self.offers.next_due)

    def apply(self, change: Change, matches: Records | None = None) -> tuple[Int64s, int]:
        """Apply a change. Return the traffic slots that may differ, and the count of items removed.

        `matches` are the matches of a push's rows to the map, if the caller has them already. If
        this raises, applying the same change again gives the right state.
        """
        traffic, details, removed = self.traffic, change.details, 0
        self.map_id = change.map_id
        slots = [traffic.advance(change.time)]
        self.offers.advance(traffic.now)
        is_outdated = change.kind == "profile" and details["serial"] != self.catalog.serial
        if is_outdated or change.request_id in self.completed_requests:
            return slots[0], 0
        match change.kind:
            case "push":
                if details["replace"]:
                    slots.append(traffic.clear(details["source"]))
                slots.append(traffic.add(details["source"], _traffic_rows(change), matches))
            case "clear" | "strike":
                before = traffic.size
                targets = _traffic_rows(change) if change.kind == "strike" else None
                slots.append(traffic.clear(details["source"], targets))
                removed = before - traffic.size
            case "speeds":
                removed = self.speeds.details["targets"] if self.speeds else 0
                self.speeds = change if details["targets"] else None
            case "profile":
                self.catalog = self.catalog_after(change)
                removed = int(not details["history"])
            case "offer":
                self.offers.add(details["offers"])
            case "withdraw":
                removed = self.offers.remove(details["offer"])
            case "reset":
                stored = (details[key] for key in ("profiles", "files", "serial"))
                self.catalog = Catalog(*stored).on_map(traffic.network.has_paths)
                self.offers, self.speeds = Offers(), None
                self.completed_requests = dict(details["done"])
                slots.append(traffic.clear())
        if change.request_id:
            self.completed_requests[change.request_id] = removed
            if len(self.completed_requests) > _MAX_COMPLETED_REQUESTS:
                del self.completed_requests[next(iter(self.completed_requests))]
        return np.concatenate(slots), removed

    def catalog_after(self, change: Change) -> Catalog:
        """Return the catalog that a `profile` change would give, without applying the change."""
        details = change.details
        return self.catalog.with_history(details["name"], details["history"], details["files"])

    def as_changes(self) -> list[Change]:
        """Return a checkpoint: a few changes that turn any state into this one."""
        traffic, catalog = self.traffic, self.catalog
        change = functools.partial(Change, time=traffic.now, map_id=self.map_id)
        profiles = {"profiles": catalog.histories, "files": catalog.files, "serial": catalog.serial}
        changes = [
            change("reset", details=profiles | {"done": self.completed_requests}),
            change("offer", details={"offers": self.offers.stored()}),
        ]
        if self.speeds:
            changes.append(change("speeds", details=self.speeds.details, rows=self.speeds.rows))
        for source in traffic.counts():
            details = {"source": source, "replace": False}
            for rows in traffic.row_parts(source, _CHECKPOINT_ROWS):
                changes.append(change("push", details=details, rows=rows.view(np.uint8).data))
        return changes


def _traffic_rows(change: Change) -> Records:
    """Return a change's traffic rows, copied only if they are unaligned or read-only."""
    return np.require(
        np.frombuffer(change.rows, TRAFFIC_ROW), requirements=["ALIGNED", "WRITEABLE"]
    )
