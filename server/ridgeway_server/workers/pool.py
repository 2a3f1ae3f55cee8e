"""Starts the workers, replaces those that die or freeze, and drains them."""

import contextlib
import logging
import multiprocessing
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from typing import Any

import numpy as np

from ridgeway_api.errors import UnavailableError
from ridgeway_server.workers.command_link import Link
from ridgeway_server.workers.memory import Owner

_SPAWN = multiprocessing.get_context("spawn")  # gRPC does not survive a fork
_PAUSE = 1.0  # seconds from one start of a worker to the next
# Silence is counted in the supervisor's looks, ten a second, and not by the clock: a machine that
# was suspended as a whole has no frozen worker.
_SILENT_LOOKS = 100
_SILENT_LOOKS_AT_START = 1200

log = logging.getLogger("ridgeway")


@dataclass
class _Worker:
    process: Any
    pipe: Connection
    started: float = field(default_factory=time.monotonic)
    heartbeat: int = 0
    silent_looks: int = 0

    def is_frozen(self, heartbeat: int) -> bool:
        """Note its heartbeat, and tell whether that has stood still for too long."""
        self.silent_looks = self.silent_looks + 1 if heartbeat == self.heartbeat else 0
        self.heartbeat = heartbeat
        return self.silent_looks == (_SILENT_LOOKS if heartbeat else _SILENT_LOOKS_AT_START)


class Pool:
    """Runs `work(index, pipe, heartbeats, *arguments)` in each of `count` processes.

    A worker first receives from the pipe what `open` was given, and sends None once it is ready.
    It must keep adding to its entry in the shared array whose handle is `heartbeats`.
    """

    def __init__(
        self, count: int, owner: Owner, work: Callable[..., None], *arguments: Any
    ) -> None:
        segment = owner.segment(8 * count)
        self._heartbeats = np.frombuffer(segment, np.int64)
        self._work, self._arguments = work, (segment.handle, *arguments)
        self._link: Link | None = None
        self._workers = [self._start(index) for index in range(count)]

    def open(self, link: Link) -> None:
        """Tell the workers where the writer is, and wait until all are ready."""
        self._link = link
        try:
            for worker in self._workers:
                worker.pipe.send(link)
            for index, worker in enumerate(self._workers):
                while not worker.pipe.poll(0.1):
                    self._kill_if_frozen(index)
                worker.pipe.recv()
        except (EOFError, OSError):
            raise UnavailableError("a worker could not start; the log has the cause") from None

    def tend(self) -> None:
        """Replace dead and frozen workers."""
        for index, worker in enumerate(self._workers):
            process = worker.process
            if process.is_alive():
                self._kill_if_frozen(index)
            elif time.monotonic() > worker.started + _PAUSE:
                log.warning(
                    "Worker %d ended with %d; starting another", process.pid, process.exitcode
                )
                worker.pipe.close()
                self._workers[index] = self._start(index)
                with contextlib.suppress(OSError):
                    self._workers[index].pipe.send(self._link)

    def stop(self, grace: float) -> None:
        """Send SIGTERM to the workers, and kill those that are left after `grace` seconds."""
        for worker in self._workers:
            worker.process.terminate()
        deadline = time.monotonic() + (grace if self._link else 0)
        for worker in self._workers:
            worker.process.join(max(deadline - time.monotonic(), 0))
            worker.process.kill()

    def _kill_if_frozen(self, index: int) -> None:
        worker = self._workers[index]
        if worker.is_frozen(int(self._heartbeats[index])):
            log.error("Worker %d is frozen; killing it", worker.process.pid)
            worker.process.kill()

    def _start(self, index: int) -> _Worker:
        ours, theirs = _SPAWN.Pipe()
        self._heartbeats[index] = 0
        process = _SPAWN.Process(target=self._work, args=(index, theirs, *self._arguments))
        process.start()
        theirs.close()
        return _Worker(process, ours)
