"""Starts the workers, replaces those that die or freeze, and drains them."""

import contextlib
import logging
import multiprocessing
import socket
import sys
import time
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from typing import Any

import numpy as np

from ridgeway.engine import Engine
from ridgeway.errors import InputError, UnavailableError
from ridgeway.memory_budget import MEBIBYTE, MemoryBudget
from ridgeway_server import metrics
from ridgeway_server.frontend import GRACE
from ridgeway_server.settings import Settings
from ridgeway_server.workers.desk_link import Link, serve_desk
from ridgeway_server.workers.exchange import SharedExchange
from ridgeway_server.workers.worker import Shared, work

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
    """Stands in for a `Frontend`. Workers load their code while the supervisor loads the map."""

    def __init__(self, settings: Settings, http: socket.socket | None) -> None:
        if sys.platform != "linux":
            raise InputError("--workers needs Linux; leave it out to serve from one process")
        self._settings, self.exchange = settings, SharedExchange()
        counts = self.exchange.owner.segment(8 * settings.workers * metrics.PER_PROCESS)
        heartbeats = self.exchange.owner.segment(8 * settings.workers)
        self.counts = np.frombuffer(counts, np.float64)
        self._heartbeats = np.frombuffer(heartbeats, np.int64)
        self._shared = Shared(self.exchange.board.handle, counts.handle, heartbeats.handle)
        self._http = http
        self._claim = _claim_port(settings)
        self._link: Link | None = None
        self._workers = [self._start(index) for index in range(settings.workers)]

    def open(self, engine: Engine) -> None:
        """Let the workers listen, and wait until all do."""
        self._link = serve_desk(engine.answer, MemoryBudget(self._settings.call_memory * MEBIBYTE))
        try:
            for worker in self._workers:
                worker.pipe.send(self._link)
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

    def stop(self) -> None:
        """Drain."""
        for worker in self._workers:
            worker.process.terminate()
        deadline = time.monotonic() + (GRACE + 2 if self._link else 0)
        for worker in self._workers:
            worker.process.join(max(deadline - time.monotonic(), 0))
            worker.process.kill()
        self._claim.close()

    def _kill_if_frozen(self, index: int) -> None:
        worker = self._workers[index]
        if worker.is_frozen(int(self._heartbeats[index])):
            log.error("Worker %d is frozen; killing it", worker.process.pid)
            worker.process.kill()

    def _start(self, index: int) -> _Worker:
        ours, theirs = _SPAWN.Pipe()
        self._heartbeats[index] = 0
        arguments = self._settings, index, theirs, self._http, self._shared
        process = _SPAWN.Process(target=work, args=arguments)
        process.start()
        theirs.close()
        return _Worker(process, ours)


def _claim_port(settings: Settings) -> socket.socket:
    """Keep other servers off the port, also while no worker listens on it."""
    claim = socket.socket(settings.grpc.family)
    for option in (socket.SO_REUSEADDR, socket.SO_REUSEPORT):
        claim.setsockopt(socket.SOL_SOCKET, option, 1)
    claim.bind(settings.grpc)
    claim.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 0)
    return claim
