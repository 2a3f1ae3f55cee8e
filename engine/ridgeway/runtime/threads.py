"""The thread pool that runs kernels in parallel.

numba's own `parallel=True` aborts the process when two threads enter it, so kernels release the GIL
and run on an ordinary pool instead.
"""

import functools
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from ridgeway_api.errors import InputError

_Task = TypeVar("_Task")


def _thread_count() -> int:
    """Return `RIDGEWAY_THREADS`, or else the number of cores that this process may use."""
    if setting := os.environ.get("RIDGEWAY_THREADS"):
        if not setting.isdecimal() or int(setting) < 1:
            raise InputError(f"RIDGEWAY_THREADS must be a whole number from 1, not {setting!r}")
        return int(setting)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def run_all(work: Callable[[_Task], object], tasks: Sequence[_Task]) -> None:
    """Call `work` on every task in parallel, and return when all are done.

    The calling thread takes tasks too, so it never waits for a busy pool to start them.
    """
    if len(tasks) == 1:
        work(tasks[0])
        return
    waiting = iter(tasks)

    def take_tasks() -> None:
        for task in waiting:
            work(task)

    helper_count = min(_thread_count(), len(tasks)) - 1
    helpers = [_pool(os.getpid()).submit(take_tasks) for _ in range(helper_count)]
    try:
        take_tasks()
    finally:
        for helper in helpers:
            if not helper.cancel():
                helper.result()


def split_for_threads(count: int, least: int) -> list[slice]:
    """Split `range(count)` into equal slices, at most one for each thread.

    Each has at least `least` items, unless there is only one.
    """
    if count < 2 * least:
        return [slice(0, count)]
    parts = max(1, min(_thread_count(), count // least))
    return [slice(count * part // parts, count * (part + 1) // parts) for part in range(parts)]


@functools.cache
def _pool(process_id: int) -> ThreadPoolExecutor:
    """Return this process's pool. It is cached by process id: threads do not survive a fork."""
    return ThreadPoolExecutor(thread_name_prefix=f"ridgeway-{process_id}")
