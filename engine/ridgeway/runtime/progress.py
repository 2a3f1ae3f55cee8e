"""Long steps say what they are doing, on the logger "ridgeway"."""

import contextlib
import contextvars
import logging
import time
from collections.abc import Iterator

log = logging.getLogger("ridgeway")
_level = contextvars.ContextVar("level", default=logging.INFO)


@contextlib.contextmanager
def unannounced() -> Iterator[None]:
    """Keep the steps of a block out of the log."""
    token = _level.set(logging.DEBUG)
    try:
        yield
    finally:
        _level.reset(token)


def announce(message: str, facts: dict[str, object]) -> None:
    """Log an event, with its facts as fields too."""
    log.log(_level.get(), message, facts, extra=facts)


@contextlib.contextmanager
def step(doing: str) -> Iterator[None]:
    """Announce a step, and note afterwards how long it took."""
    level = _level.get()
    log.log(level, "%s", doing, extra={"step": "started"})
    start = time.perf_counter()
    yield
    log.log(level, "%s took %.2f s", doing, time.perf_counter() - start, extra={"step": "finished"})
