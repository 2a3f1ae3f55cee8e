"""What a worker process does."""

import logging
import mmap
import multiprocessing
import os
import signal
import socket
import threading
from multiprocessing.connection import Connection, wait
from typing import NamedTuple

import numpy as np

from ridgeway.engine import Engine
from ridgeway.runtime.arrays import Int64s
from ridgeway_server.app import logs, process
from ridgeway_server.app.settings import Settings
from ridgeway_server.app.signals import Signals
from ridgeway_server.app.warm_up import warm_up
from ridgeway_server.transport.counters import Counters
from ridgeway_server.transport.frontend import Frontend
from ridgeway_server.workers.command_link import RemoteCommands
from ridgeway_server.workers.memory import Guest, Handle
from ridgeway_server.workers.snapshot_store import SharedReader

_HEARTBEAT_INTERVAL = 0.2  # seconds

log = logging.getLogger("ridgeway")


class Shared(NamedTuple):
    """The supervisor's memory that every worker maps."""

    board: Handle
    counts: Handle  # of calls, for the metrics


def work(
    index: int,
    pipe: Connection,
    beats: Handle,
    settings: Settings,
    http: socket.socket | None,
    shared: Shared,
) -> None:
    """Take the link to the supervisor from the pipe, say there when ready, and serve."""
    supervisor = multiprocessing.parent_process()
    assert supervisor and supervisor.pid
    guest = Guest(supervisor.pid)
    heartbeats = np.frombuffer(guest.map(beats, mmap.ACCESS_WRITE), np.int64)
    beating = supervisor.sentinel, heartbeats[index:]
    threading.Thread(target=_beat_while_supervised, args=beating, daemon=True).start()
    for number in (signal.SIGINT, signal.SIGHUP):  # a terminal sends them to the supervisor too
        signal.signal(number, signal.SIG_IGN)
    logs.configure(settings.log_format)
    link = pipe.recv()
    warm_up()
    process.favour_short_calls()
    engine = Engine(SharedReader(guest, shared.board), RemoteCommands(link).answer)
    counters = Counters(np.frombuffer(guest.map(shared.counts, mmap.ACCESS_WRITE)), index)
    signals = Signals(signal.SIGTERM)
    frontend = Frontend(settings, counters, http, engine)
    log.info("Worker %d is listening", os.getpid())
    pipe.send(None)
    while not signals.wait():
        frontend.tend()
    frontend.stop()


def _beat_while_supervised(supervisor: int, heartbeat: Int64s) -> None:
    """Count up until the supervisor's sentinel says that it has ended, and then end too."""
    while not wait([supervisor], _HEARTBEAT_INTERVAL):
        heartbeat[0] += 1
    os._exit(1)
