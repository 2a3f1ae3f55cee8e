"""The threads that run kernels side by side.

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
    """`RIDGEWAY_THREADS`, or the number of cores that this process may use."""
    if setting := os.environ.get("RIDGEWAY_THREADS"):
        if not setting.isdecimal() or int(setting) < 1:
            raise InputError(f"RIDGEWAY_THREADS must be a whole number from 1, not {setting!r}")
        return int(setting)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def run_all(work: Callable[[_Task], object], tasks: Sequence[_Task]) -> None:
    """Do every task. The caller takes tasks too, so a busy pool delays nothing."""
    if len(tasks) == 1:
        work(tasks[0])
        return
    waiting = iter(tasks)

    def drain() -> None:
        for task in waiting:
            work(task)

    helper_count = min(_thread_count(), len(tasks)) - 1
    helpers = [_pool(os.getpid()).submit(drain) for _ in range(helper_count)]
    try:
        drain()
    finally:
        for helper in helpers:
            if not helper.cancel():
                helper.result()


def shares(count: int, least: int) -> list[slice]:
    """Cut `range(count)` into a slice per thread, none much shorter than `least`."""
    if count < 2 * least:
        return [slice(0, count)]
    parts = max(1, min(_thread_count(), count // least))
    return [slice(count * part // parts, count * (part + 1) // parts) for part in range(parts)]


@functools.cache
def _pool(process_id: int) -> ThreadPoolExecutor:
    """One pool per process: threads do not survive a fork."""
    return ThreadPoolExecutor(thread_name_prefix=f"ridgeway-{process_id}")
