"""The main process's side of `--workers`: it shares memory, ports and the writer with them."""

import socket
import sys
from typing import Any

import numpy as np

from ridgeway.engine import Engine
from ridgeway.runtime.memory_budget import MEBIBYTE, MemoryBudget
from ridgeway_api.errors import InputError, RidgewayError
from ridgeway_api.requests import Answer, Request
from ridgeway_server.app.settings import Settings
from ridgeway_server.app.worker import SharedHandles, run_worker
from ridgeway_server.transport.admission import explain_failure
from ridgeway_server.transport.counters import PER_PROCESS
from ridgeway_server.transport.frontend import GRACE_SECONDS
from ridgeway_server.workers.command_socket import serve_commands
from ridgeway_server.workers.pool import Pool
from ridgeway_server.workers.snapshot_store import SharedSnapshotStore


class Supervisor:
    """Used in place of a `Frontend` when worker processes answer the calls.

    It starts the workers at once, so that they load their code while this process loads the map.
    """

    def __init__(self, settings: Settings, http: socket.socket | None) -> None:
        if sys.platform != "linux":
            raise InputError("--workers needs Linux; leave it out to serve from one process")
        self.snapshots = SharedSnapshotStore()
        owner = self.snapshots.owner
        counts = owner.segment(8 * settings.workers * PER_PROCESS)
        self.counts = np.frombuffer(counts, np.float64)
        self._budget = MemoryBudget(settings.call_memory * MEBIBYTE)
        self._port_holder = _reserve_port(settings)
        shared = SharedHandles(self.snapshots.control.handle, counts.handle)
        self._pool = Pool(settings.workers, owner, run_worker, settings, http, shared)

    def start_serving(self, engine: Engine) -> None:
        """Start answering the commands that workers forward, and wait until all workers listen."""

        def answer(request: Request[Any]) -> Answer[Any]:
            try:
                return engine.answer(request)
            except RidgewayError:
                raise
            except Exception as error:
                raise explain_failure(error, type(request)) from None

        self._pool.start_serving(serve_commands(answer, self._budget))

    def poll(self) -> None:
        """Replace dead and frozen workers."""
        self._pool.poll()

    def stop(self) -> None:
        """Let the workers finish their running calls, and then end them."""
        self._pool.stop(GRACE_SECONDS + 2)
        self._port_holder.close()


def _reserve_port(settings: Settings) -> socket.socket:
    """Return a socket that keeps other servers off the gRPC port, even while no worker listens."""
    holder = socket.socket(settings.grpc.family)
    for option in (socket.SO_REUSEADDR, socket.SO_REUSEPORT):
        holder.setsockopt(socket.SOL_SOCKET, option, 1)
    holder.bind(settings.grpc)
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 0)
    return holder
