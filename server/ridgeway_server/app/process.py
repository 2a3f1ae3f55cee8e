"""Settings of the interpreter and the operating system for a process that serves."""

import contextlib
import gc
import os
import resource
import sys

# Seconds. A short call takes the GIL dozens of times, and may wait this long for it each time.
_SWITCH_INTERVAL = 0.0005


def raise_open_file_limit() -> None:
    """Raise the limit on open files to its maximum: each connection and shared array takes one."""
    hard_limit = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    with contextlib.suppress(ValueError, OSError):  # macOS reports a limit that it does not grant
        resource.setrlimit(resource.RLIMIT_NOFILE, (hard_limit, hard_limit))


def avoid_futile_preemption() -> None:
    """On a single core, keep a thread that is woken from displacing the one that holds the GIL.

    It could only go back to sleep, and a gRPC call would change threads three times as often. Call
    this before any thread is started, since threads inherit the setting.
    """
    if sys.platform == "linux" and len(os.sched_getaffinity(0)) == 1:
        with contextlib.suppress(OSError):
            if os.sched_getscheduler(0) == os.SCHED_OTHER:
                os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))


def favour_short_calls() -> None:
    """Tune the interpreter so that long calls and garbage collection do not delay short calls.

    Call it once all code is loaded: the garbage collector never scans the objects that exist by
    then.
    """
    sys.setswitchinterval(_SWITCH_INTERVAL)
    gc.collect()
    gc.freeze()
