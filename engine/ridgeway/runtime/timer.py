"""The timer that wakes the writer when traffic or an offer is due to start or expire."""

import math
import threading
import time
import weakref
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

_MIN_DELAY = 0.05  # seconds, so that events close in time share a revision
_MAX_DELAY = 60.0  # seconds, since the system clock may be adjusted meanwhile


class Timer:
    """Calls a method once, under `lock`, at the earliest time that was set.

    It refers to the method weakly, so it does not keep the method's object alive.
    """

    def __init__(self, method: Callable[[], None], lock: AbstractContextManager[Any]) -> None:
        self._method = weakref.WeakMethod(method)
        self._lock = lock
        self._timer: threading.Timer | None = None
        self._due = math.inf

    def set(self, due: float) -> None:
        """Schedule the call for a Unix time, unless an earlier call is scheduled.

        The call comes within a minute even if `due` is later, so the method must check the time.
        """
        with self._lock:
            if due < self._due:
                self._cancel(due)
                delay = min(max(due - time.time(), _MIN_DELAY), _MAX_DELAY)
                self._timer = threading.Timer(delay, self._fire)
                self._timer.daemon = True
                self._timer.start()

    def close(self) -> None:
        """Cancel the scheduled call, and ignore any later `set`."""
        with self._lock:
            self._cancel(-math.inf)

    def _cancel(self, due: float) -> None:
        self._due = due
        if self._timer:
            self._timer.cancel()

    def _fire(self) -> None:
        with self._lock:
            if self._due > -math.inf and (method := self._method()):
                self._due = math.inf
                method()
