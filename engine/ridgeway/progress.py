"""Long steps say what they are doing, on the logger "ridgeway"."""

import contextlib
import logging
import time
from collections.abc import Iterator

log = logging.getLogger("ridgeway")


@contextlib.contextmanager
def step(doing: str) -> Iterator[None]:
    """Announce a step, and note afterwards how long it took."""
    log.info("%s", doing, extra={"step": "started"})
    start = time.perf_counter()
    yield
    log.info("%s took %.2f s", doing, time.perf_counter() - start, extra={"step": "finished"})
