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
from ridgeway_server.workers.command_socket import CommandAddress
from ridgeway_server.workers.memory import SegmentOwner

_SPAWN = multiprocessing.get_context("spawn")  # gRPC does not survive a fork
_RESTART_DELAY = 1.0  # least seconds between two starts of the same worker
# Missed heartbeats are counted in the supervisor's polls, ten a second, and not by the clock.
# Otherwise all workers would seem frozen after the whole machine was suspended.
_MAX_SILENT_POLLS = 100
_MAX_SILENT_POLLS_AT_START = 1200

log = logging.getLogger("ridgeway")


@dataclass
class _Worker:
    process: Any
    pipe: Connection
    started: float = field(default_factory=time.monotonic)
    heartbeat: int = 0
    silent_polls: int = 0

    def is_frozen(self, heartbeat: int) -> bool:
        """Record the worker's heartbeat, and return whether it has just stood still too long."""
        self.silent_polls = self.silent_polls + 1 if heartbeat == self.heartbeat else 0
        self.heartbeat = heartbeat
        return self.silent_polls == (_MAX_SILENT_POLLS if heartbeat else _MAX_SILENT_POLLS_AT_START)


class Pool:
    """Runs `work(index, pipe, heartbeats, *arguments)` in each of `count` processes.

    A worker first receives the command socket's address from the pipe, and sends None once it is
    ready. It must keep incrementing its entry in the shared array whose handle is `heartbeats`.
    """

    def __init__(
        self, count: int, owner: SegmentOwner, work: Callable[..., None], *arguments: Any
    ) -> None:
        segment = owner.segment(8 * count)
        self._heartbeats = np.frombuffer(segment, np.int64)
        self._work, self._arguments = work, (segment.handle, *arguments)
        self._command_address: CommandAddress | None = None
        self._workers = [self._start(index) for index in range(count)]

    def start_serving(self, address: CommandAddress) -> None:
        """Send the workers the address of the command socket, and wait until all are ready."""
        self._command_address = address
        try:
            for worker in self._workers:
                worker.pipe.send(address)
            for index, worker in enumerate(self._workers):
                while not worker.pipe.poll(0.1):
                    self._kill_if_frozen(index)
                worker.pipe.recv()
        except (EOFError, OSError):
            raise UnavailableError("a worker could not start; the log has the cause") from None

    def poll(self) -> None:
        """Kill frozen workers and replace dead ones. Call it ten times a second."""
        for index, worker in enumerate(self._workers):
            process = worker.process
            if process.is_alive():
                self._kill_if_frozen(index)
            elif time.monotonic() > worker.started + _RESTART_DELAY:
                log.warning(
                    "Worker %d ended with %d; starting another", process.pid, process.exitcode
                )
                worker.pipe.close()
                self._workers[index] = self._start(index)
                with contextlib.suppress(OSError):
                    self._workers[index].pipe.send(self._command_address)

    def stop(self, grace: float) -> None:
        """Send SIGTERM to the workers, and kill those that are left after `grace` seconds."""
        for worker in self._workers:
            worker.process.terminate()
        deadline = time.monotonic() + (grace if self._command_address else 0)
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
