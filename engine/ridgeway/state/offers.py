"""The drivers' offers that are held."""

import heapq
import math
from collections.abc import Iterable
from typing import Any

from ridgeway_api.results import Offer


class Offers:
    """`journal` lists the names that have changed, for an index to follow; it may start afresh."""

    def __init__(self) -> None:
        self.held: dict[str, Offer] = {}
        self.journal: list[str] = []
        self._ends: list[tuple[float, str]] = []

    @property
    def next_due(self) -> float:
        """No offer expires before this."""
        return self._ends[0][0] if self._ends else math.inf

    def add(self, stored: Iterable[dict[str, Any]]) -> None:
        """Each replaces any offer of its name."""
        for fields in stored:
            offer = Offer(**fields)
            offer.origin, offer.destination = tuple(fields["origin"]), tuple(fields["destination"])
            self.held[offer.offer] = offer
            self._note(offer.offer)
            if offer.latest is not None:
                heapq.heappush(self._ends, (offer.latest, offer.offer))

    def remove(self, name: str) -> int:
        """Returns how many there were."""
        self._note(name)
        return int(self.held.pop(name, None) is not None)

    def advance(self, now: float) -> None:
        """Drop those whose window has passed."""
        while self.next_due <= now:
            end, name = self._ends[0]
            if name in self.held and self.held[name].latest == end:
                self.remove(name)
            heapq.heappop(self._ends)

    def stored(self) -> list[dict[str, Any]]:
        """All, in the form that `add` takes."""
        return [dict(vars(offer)) for offer in self.held.values()]

    def _note(self, name: str) -> None:
        if len(self.journal) > 2 * len(self.held) + 10_000:
            self.journal = []
        self.journal.append(name)
