"""Settings of the interpreter and the operating system for a process that serves."""

import contextlib
import gc
import resource
import sys

# A small call takes the GIL dozens of times, and each time waits so long for a busy thread.
_SWITCH_INTERVAL = 0.0005


def raise_open_file_limit() -> None:
    """Each connection, and each array that workers share, is an open file."""
    most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    with contextlib.suppress(ValueError, OSError):  # macOS reports a limit that it does not grant
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))


def favour_short_calls() -> None:
    """Keep long calls, and collections of garbage, from holding up short calls.

    Call it once the code is loaded: the objects that exist by then are never searched again.
    """
    sys.setswitchinterval(_SWITCH_INTERVAL)
    gc.collect()
    gc.freeze()
