"""Gets a serving process its kernels: those of a route at once, and the others in the background.

The background is a child process, which fills the kernel cache without taking the server's GIL. A
call that needs a kernel before the child has compiled it compiles that kernel itself.
"""

import logging
import subprocess
import sys
import threading

from ridgeway.engine import Engine
from ridgeway.runtime import kernel_cache
from ridgeway.runtime.progress import compiling
from ridgeway_server.app import warm_up

log = logging.getLogger("ridgeway")


class Kernels:
    """The kernels of one process. Creating it loads or compiles at least those of a route."""

    def __init__(self, engine: Engine) -> None:
        self._are_loaded = False
        self._child: subprocess.Popen[str] | None = None
        if not kernel_cache.is_writable():  # no other process could pass its kernels on
            self._load(tuple(warm_up.GROUPS))
        self.poll()
        warm_up.warm_up_routes(engine)

    def poll(self) -> bool:
        """Load the common kernels once the cache has them all, and return whether that is done."""
        if not self._are_loaded and kernel_cache.is_complete():
            self._load(warm_up.COMMON_GROUPS)
        return self._are_loaded

    def compile_in_background(self) -> None:
        """Start compiling the kernels that the cache lacks, if any, and announce that."""
        if self._are_loaded:
            return
        compiling[:] = [name for name in warm_up.GROUPS if name != "routes"]
        log.warning(
            "Still compiling in the background, for a few minutes: %s. Until then, the first such "
            "call can wait some seconds. Run `ridgeway warm-up` beforehand to avoid that",
            ", ".join(compiling),
        )
        command = [sys.executable, "-m", warm_up.__name__]
        self._child = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
            text=True, errors="replace", start_new_session=True,
        )  # fmt: skip
        threading.Thread(target=self._follow, args=[self._child], daemon=True).start()

    def close(self) -> None:
        """End the child process. The kernels that it has compiled stay in the cache."""
        if child := self._child:
            self._child = None
            child.kill()
            child.wait()

    def _load(self, groups: tuple[str, ...]) -> None:
        for _ in warm_up.warm_up(groups):
            pass
        self._are_loaded = True

    def _follow(self, child: subprocess.Popen[str]) -> None:
        """Log the child's progress until it ends."""
        assert child.stdout
        last = ""
        for line in child.stdout:
            if (last := line.strip()) in compiling:
                compiling.remove(last)
                log.info(
                    "Compiled the kernels for %s; %s to go", last, ", ".join(compiling) or "none"
                )
        if child.wait() and self._child:
            log.warning("Compiling in the background failed, so calls will do it: %s", last)
