"""Cancels the gRPC calls whose clients have stopped sending or reading."""

import threading
import time

import grpc

_INTERVAL = 0.1  # seconds between two looks at the deadlines


class StallWatch:
    """A thread that holds a deadline for each call that waits for its client."""

    def __init__(self) -> None:
        self._deadlines: dict[grpc.ServicerContext, float] = {}
        self._closed = threading.Event()
        threading.Thread(target=self._run, daemon=True).start()

    def expect(self, context: grpc.ServicerContext, seconds: float) -> None:
        """Cancel a call unless `forget` is called for it within so many seconds."""
        self._deadlines[context] = time.monotonic() + seconds

    def forget(self, context: grpc.ServicerContext) -> None:
        """The client has done its part."""
        self._deadlines.pop(context, None)

    def close(self) -> None:
        """End the thread."""
        self._closed.set()

    def _run(self) -> None:
        while not self._closed.wait(_INTERVAL):
            now = time.monotonic()
            for context, deadline in self._deadlines.copy().items():
                if deadline < now:
                    self.forget(context)
                    context.cancel()
