"""A limit on the memory that a server's running calls and unread replies take together.

Work that is about to allocate much calls `reserve` with an estimate. Outside a server no budget is
set, and `reserve` does nothing.
"""

import contextlib
import contextvars
import threading
from collections.abc import Iterator

from ridgeway_api.errors import LimitError

MEBIBYTE = 2**20
FREE_BYTES = 4 * MEBIBYTE  # each call may use this much without charging the budget


class MemoryBudget:
    """A number of bytes that calls share.

    With `allows_one_larger`, a call may exceed `size` as long as no other holds any of it.
    """

    def __init__(self, size: int, allows_one_larger: bool = False) -> None:
        self._size, self._allows_one_larger = size, allows_one_larger
        self._used = 0
        self._lock = threading.Lock()

    def resize(self, held: int, wanted: int) -> None:
        """Change one holder's share from `held` to `wanted` bytes, or raise `LimitError`."""
        with self._lock:
            others = self._used - held
            if wanted > held and others + wanted > self._size:
                if others and (wanted <= self._size or self._allows_one_larger):
                    raise overload_error("other calls and unread replies have taken its memory")
                if not self._allows_one_larger and wanted > self._size:
                    raise LimitError(
                        f"the call needs more than the {self._size // MEBIBYTE:,} MiB of memory "
                        "that the server allows; ask for less at once, or raise --call-memory",
                        "memory",
                    )
            self._used = others + wanted


class Reservation:
    """One call's share of a budget."""

    def __init__(self, budget: MemoryBudget) -> None:
        self._budget = budget
        self.size = 0

    def resize(self, size: int) -> None:
        """Change the reservation to `size` bytes, or raise `LimitError` if they do not fit."""
        if max(size, self.size) > FREE_BYTES:
            self._budget.resize(max(self.size - FREE_BYTES, 0), max(size - FREE_BYTES, 0))
        self.size = size


reservation: contextvars.ContextVar[Reservation | None]
reservation = contextvars.ContextVar("reservation", default=None)


def reserve(size: int) -> None:
    """Add `size` bytes to the running call's reservation, or raise `LimitError`.

    They stay reserved until the call ends, or an enclosing `scoped_reservation` block does.
    """
    if current := reservation.get():
        current.resize(current.size + size)


@contextlib.contextmanager
def scoped_reservation() -> Iterator[None]:
    """Release, at the end of a block, the memory that was reserved within it."""
    current = reservation.get()
    before = current.size if current else 0
    try:
        yield
    finally:
        if current:
            current.resize(before)


def overload_error(cause: str) -> LimitError:
    """Return the error for a call that may succeed once others have ended. It names no field."""
    return LimitError(f"the server is overloaded: {cause}. Try again shortly")
