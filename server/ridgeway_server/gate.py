"""What every call passes, by whichever protocol it comes: access, a limit on load, and counting."""

import contextlib
import logging
import threading
import time
from collections.abc import Callable, Iterator

from ridgeway import cancellation, errors
from ridgeway.engine import Engine
from ridgeway_client.wire.calls import CALLS
from ridgeway_server.access import Access
from ridgeway_server.metrics import Counters

_OUTCOMES = {
    errors.AccessError: "denied",
    errors.LimitError: "limited",
    errors.UnavailableError: "unavailable",
}

log = logging.getLogger("ridgeway")


class Gate:
    """One for each process. It is shut until it has an `engine`."""

    def __init__(self, max_calls: int, counters: Counters) -> None:
        self.engine: Engine | None = None
        self.is_draining = False
        self.max_calls, self._counters = max_calls, counters
        self._lock = threading.Lock()
        self._running = self._streaming = 0

    @contextlib.contextmanager
    def admit(
        self, kind: type, access: Access, authorization: str, is_wanted: Callable[[], bool]
    ) -> Iterator[Engine]:
        """Let a call of this kind of request run. Streams, which can last, get half the places."""
        call = CALLS[kind]
        start = time.perf_counter()
        outcome = "failed"
        is_stream = call.takes_stream or call.gives_stream
        with self._lock:
            is_full = self._running >= self.max_calls
            is_full |= is_stream and 2 * self._streaming >= self.max_calls
            self._running = self._running + 1
            self._streaming = self._streaming + is_stream
        try:
            if is_full:
                raise errors.LimitError("the server is overloaded; try again shortly")
            access.check(kind, authorization)
            if self.engine is None:
                raise errors.UnavailableError("the server is starting, and not ready yet")
            cancellation.is_wanted.set(is_wanted)
            cancellation.check()
            yield self.engine
            outcome = "ok"
        except errors.RidgewayError as error:
            outcome = _OUTCOMES.get(type(error), "invalid")
            raise
        except Exception:
            outcome = "failed" if is_wanted() else "unavailable"
            log.log(
                logging.ERROR if is_wanted() else logging.DEBUG,
                "%s failed",
                call.name,
                exc_info=True,
            )
            raise errors.RidgewayError("the server failed; its log has the cause") from None
        except GeneratorExit:
            outcome = "unavailable"
            raise
        finally:
            with self._lock:
                self._running = self._running - 1
                self._streaming = self._streaming - is_stream
                self._counters.count(kind, outcome, time.perf_counter() - start)
