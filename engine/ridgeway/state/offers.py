"""The part of the state that holds drivers' offers of rides."""

import heapq
import math
from collections.abc import Iterable
from typing import Any

from ridgeway_api.results import Offer


class Offers:
    """The current offers by name, in `by_name`, and the times at which they expire.

    `journal` lists the names of added and removed offers, so that an index can be updated
    incrementally. When it grows long it is replaced by a new list, and an index that sees a
    different list must start over.
    """

    def __init__(self) -> None:
        self.by_name: dict[str, Offer] = {}
        self.journal: list[str] = []
        self._expiry_heap: list[tuple[float, str]] = []

    @property
    def next_due(self) -> float:
        """A Unix time before which no offer expires."""
        return self._expiry_heap[0][0] if self._expiry_heap else math.inf

    def add(self, stored: Iterable[dict[str, Any]]) -> None:
        """Add offers that are given in stored form. Each replaces any offer of the same name."""
        for fields in stored:
            offer = Offer(**fields)
            offer.origin, offer.destination = tuple(fields["origin"]), tuple(fields["destination"])
            self.by_name[offer.offer] = offer
            self._add_to_journal(offer.offer)
            if offer.latest is not None:
                heapq.heappush(self._expiry_heap, (offer.latest, offer.offer))

    def remove(self, name: str) -> int:
        """Remove an offer. Return 1 if it existed, and otherwise 0."""
        self._add_to_journal(name)
        return int(self.by_name.pop(name, None) is not None)

    def advance(self, now: float) -> None:
        """Remove the offers whose `latest` time is not after `now`."""
        while self.next_due <= now:
            expiry, name = self._expiry_heap[0]
            if name in self.by_name and self.by_name[name].latest == expiry:
                self.remove(name)
            heapq.heappop(self._expiry_heap)

    def stored(self) -> list[dict[str, Any]]:
        """Return all offers in stored form, as `add` takes them."""
        return [dict(vars(offer)) for offer in self.by_name.values()]

    def _add_to_journal(self, name: str) -> None:
        if len(self.journal) > 2 * len(self.by_name) + 10_000:
            self.journal = []
        self.journal.append(name)
