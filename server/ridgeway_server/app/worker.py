"""The main function of a worker process."""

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
from ridgeway_server.app.kernels import Kernels
from ridgeway_server.app.settings import Settings
from ridgeway_server.app.signals import Signals
from ridgeway_server.transport.counters import Counters
from ridgeway_server.transport.frontend import Frontend
from ridgeway_server.workers.command_socket import RemoteCommands
from ridgeway_server.workers.memory import Handle, SegmentLoader
from ridgeway_server.workers.snapshot_store import SharedReader

_HEARTBEAT_INTERVAL = 0.2  # seconds

log = logging.getLogger("ridgeway")


class SharedHandles(NamedTuple):
    """The handles of the supervisor's shared memory that every worker maps."""

    control: Handle  # names the current snapshot
    counts: Handle  # of calls, for the metrics


def run_worker(
    index: int,
    pipe: Connection,
    heartbeats_handle: Handle,
    settings: Settings,
    http: socket.socket | None,
    shared: SharedHandles,
) -> None:
    """Answer calls until SIGTERM, or until the supervisor dies.

    The worker receives the address of the supervisor's command socket from `pipe`, and sends None
    there once it listens. It keeps incrementing entry `index` of the shared array of heartbeats.
    """
    supervisor = multiprocessing.parent_process()
    assert supervisor and supervisor.pid
    loader = SegmentLoader(supervisor.pid)
    heartbeats = np.frombuffer(loader.map(heartbeats_handle, mmap.ACCESS_WRITE), np.int64)
    arguments = supervisor.sentinel, heartbeats[index:]
    threading.Thread(target=_send_heartbeats, args=arguments, daemon=True).start()
    for number in (signal.SIGINT, signal.SIGHUP):  # a terminal sends them to the supervisor too
        signal.signal(number, signal.SIG_IGN)
    logs.configure(settings.log_format)
    command_address = pipe.recv()
    engine = Engine(SharedReader(loader, shared.control), RemoteCommands(command_address).answer)
    kernels = Kernels(engine)
    process.favour_short_calls()
    counters = Counters(np.frombuffer(loader.map(shared.counts, mmap.ACCESS_WRITE)), index)
    signals = Signals(signal.SIGTERM)
    frontend = Frontend(settings, counters, http, engine)
    if kernels.poll():
        frontend.mark_warm()
    log.info("Worker %d is listening", os.getpid())
    pipe.send(None)
    while not signals.wait():
        frontend.poll()
        if kernels.poll():
            frontend.mark_warm()
    frontend.stop()


def _send_heartbeats(supervisor: int, heartbeat: Int64s) -> None:
    """Increment the heartbeat while the supervisor lives, and exit the process when it dies."""
    while not wait([supervisor], _HEARTBEAT_INTERVAL):
        heartbeat[0] += 1
    os._exit(1)
