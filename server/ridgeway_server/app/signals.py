"""Signals, taken at a time that suits the main thread."""

import signal
import time


class Signals:
    """Catches some signals from its creation on."""

    def __init__(self, *numbers: int) -> None:
        self._received: list[int] = []
        for number in numbers:
            signal.signal(number, lambda number, frame: self._received.append(number))

    def wait(self) -> int | None:
        """The next signal, or None. The wait is short: a signal to another thread ends none."""
        time.sleep(0.1)
        return self._received.pop(0) if self._received else None
