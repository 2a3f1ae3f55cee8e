"""Cancels the gRPC calls whose clients have stopped sending or reading."""

import threading
import time

import grpc

_INTERVAL = 0.1  # seconds between two checks of the deadlines


class StallWatchdog:
    """A thread that cancels each call whose client misses its deadline."""

    def __init__(self) -> None:
        self._deadlines: dict[grpc.ServicerContext, float] = {}
        self._closed = threading.Event()
        threading.Thread(target=self._run, daemon=True).start()

    def set_deadline(self, context: grpc.ServicerContext, seconds: float) -> None:
        """Cancel a call after `seconds`, unless `clear_deadline` is called for it before."""
        self._deadlines[context] = time.monotonic() + seconds

    def clear_deadline(self, context: grpc.ServicerContext) -> None:
        """Remove a call's deadline, if it has one."""
        self._deadlines.pop(context, None)

    def close(self) -> None:
        """End the thread."""
        self._closed.set()

    def _run(self) -> None:
        while not self._closed.wait(_INTERVAL):
            now = time.monotonic()
            for context, deadline in self._deadlines.copy().items():
                if deadline < now:
                    self.clear_deadline(context)
                    context.cancel()
