"""Starts the workers, replaces those that die, and drains them."""

import contextlib
import logging
import mmap
import multiprocessing
import os
import resource
import signal
import socket
import sys
import threading
import time
from multiprocessing.connection import Connection, wait
from typing import Any

import numpy as np

from ridgeway.engine import Engine
from ridgeway.errors import InputError, UnavailableError
from ridgeway_server import logs, metrics
from ridgeway_server.frontend import GRACE, Frontend
from ridgeway_server.settings import Settings
from ridgeway_server.signals import Signals
from ridgeway_server.warm_up import warm_up
from ridgeway_server.workers.desk_link import Link, RemoteDesk, serve_desk
from ridgeway_server.workers.exchange import SharedExchange, SharedReader
from ridgeway_server.workers.memory import Guest, Handle

_SPAWN = multiprocessing.get_context("spawn")  # gRPC does not survive a fork
_PAUSE = 1.0  # seconds from one start of a worker to the next

log = logging.getLogger("ridgeway")


class Pool:
    """Stands in for a `Frontend`. Workers load their code while the supervisor loads the map."""

    def __init__(self, settings: Settings, http: socket.socket | None) -> None:
        if sys.platform != "linux":
            raise InputError("--workers needs Linux; leave it out to serve from one process")
        most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]  # each shared array is an open file
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
        self._settings, self.exchange = settings, SharedExchange()
        self._segment = self.exchange.owner.segment(8 * settings.workers * metrics.PER_PROCESS)
        self.counts = np.frombuffer(self._segment, np.float64)
        self._http = http
        self._claim = _claim_port(settings)
        self._link: Link | None = None
        self._workers = [self._start(index) for index in range(settings.workers)]

    def open(self, engine: Engine) -> None:
        """Let the workers listen, and wait until all do."""
        self._link = serve_desk(engine.answer)
        try:
            for _, pipe, _ in self._workers:
                pipe.send(self._link)
            for _, pipe, _ in self._workers:
                pipe.recv()
        except (EOFError, OSError):
            raise UnavailableError("a worker could not start; the log has the cause") from None

    def tend(self) -> None:
        """Replace dead workers."""
        for index, (process, pipe, started) in enumerate(self._workers):
            if not process.is_alive() and time.monotonic() > started + _PAUSE:
                log.warning(
                    "Worker %d ended with %d; starting another", process.pid, process.exitcode
                )
                pipe.close()
                self._workers[index] = self._start(index)
                with contextlib.suppress(OSError):
                    self._workers[index][1].send(self._link)

    def stop(self) -> None:
        """Drain."""
        for process, _, _ in self._workers:
            process.terminate()
        deadline = time.monotonic() + (GRACE + 2 if self._link else 0)
        for process, _, _ in self._workers:
            process.join(max(deadline - time.monotonic(), 0))
            process.kill()
        self._claim.close()

    def _start(self, index: int) -> tuple[Any, Connection, float]:
        ours, theirs = _SPAWN.Pipe()
        handles = self.exchange.board.handle, self._segment.handle
        process = _SPAWN.Process(
            target=_work, args=(self._settings, index, theirs, self._http, *handles)
        )
        process.start()
        theirs.close()
        return process, ours, time.monotonic()


def _claim_port(settings: Settings) -> socket.socket:
    """Keep other servers off the port, also while no worker listens on it."""
    claim = socket.socket(settings.grpc.family)
    for option in (socket.SO_REUSEADDR, socket.SO_REUSEPORT):
        claim.setsockopt(socket.SOL_SOCKET, option, 1)
    claim.bind(settings.grpc)
    claim.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 0)
    return claim


def _work(
    settings: Settings,
    index: int,
    pipe: Connection,
    http: socket.socket | None,
    board: Handle,
    counts: Handle,
) -> None:
    supervisor = multiprocessing.parent_process()
    assert supervisor and supervisor.pid

    def end_with_supervisor() -> None:
        wait([supervisor.sentinel])
        os._exit(1)

    threading.Thread(target=end_with_supervisor, daemon=True).start()
    for number in (signal.SIGINT, signal.SIGHUP):  # a terminal sends them to the supervisor too
        signal.signal(number, signal.SIG_IGN)
    logs.configure(settings.log_format)
    guest, link = Guest(supervisor.pid), pipe.recv()
    warm_up()
    engine = Engine(SharedReader(guest, board), RemoteDesk(link).answer)
    signals = Signals(signal.SIGTERM)
    frontend = Frontend(settings, np.frombuffer(guest.map(counts, mmap.ACCESS_WRITE)), http, index)
    frontend.open(engine)
    log.info("Worker %d is listening", os.getpid())
    pipe.send(None)
    while not signals.wait():
        frontend.tend()
    frontend.stop()
