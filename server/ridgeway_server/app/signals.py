"""Queues signals, so that the main loop handles them between its other work."""

import signal
import time


class Signals:
    """Catches the given signals from its creation on."""

    def __init__(self, *numbers: int) -> None:
        self._received: list[int] = []
        for number in numbers:
            signal.signal(number, lambda number, frame: self._received.append(number))

    def wait(self) -> int | None:
        """Sleep for 0.1 s, and return the oldest queued signal or None.

        This polls, since a signal that is delivered to another thread would not end a longer wait.
        """
        time.sleep(0.1)
        return self._received.pop(0) if self._received else None
