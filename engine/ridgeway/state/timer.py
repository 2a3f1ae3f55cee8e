"""Wakes the writer when something is due."""

import math
import threading
import time
import weakref
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

_SHORTEST = 0.05  # seconds, so that times which lie close share a revision
_LONGEST = 60.0  # seconds, since the clock may be set meanwhile


class Timer:
    """Calls a method once, at the earliest time asked for. It does not keep the owner alive."""

    def __init__(self, method: Callable[[], None], lock: AbstractContextManager[Any]) -> None:
        self._method = weakref.WeakMethod(method)
        self._lock = lock
        self._timer: threading.Timer | None = None
        self._due = math.inf

    def set(self, due: float) -> None:
        """Ring at this Unix time, or earlier."""
        with self._lock:
            if due < self._due:
                self._cancel(due)
                delay = min(max(due - time.time(), _SHORTEST), _LONGEST)
                self._timer = threading.Timer(delay, self._ring)
                self._timer.daemon = True
                self._timer.start()

    def close(self) -> None:
        """Never ring again."""
        with self._lock:
            self._cancel(-math.inf)

    def _cancel(self, due: float) -> None:
        self._due = due
        if self._timer:
            self._timer.cancel()

    def _ring(self) -> None:
        with self._lock:
            if self._due > -math.inf and (method := self._method()):
                self._due = math.inf
                method()
