"""`Server`, which starts all parts of a server, polls its files, and shuts it down gracefully."""

import contextlib
import dataclasses
import logging
import signal
import ssl
from typing import Self

import numpy as np

from ridgeway.engine import Engine
from ridgeway.importer.options import ImportOptions
from ridgeway.state.snapshot_store import SnapshotStore
from ridgeway.state.writer import Writer
from ridgeway_api.errors import InputError
from ridgeway_api.requests import GetStatusRequest
from ridgeway_server.app import metrics, process
from ridgeway_server.app.kernels import Kernels
from ridgeway_server.app.map_watcher import MapWatcher
from ridgeway_server.app.profile_watcher import ProfileWatcher
from ridgeway_server.app.settings import Settings
from ridgeway_server.app.signals import Signals
from ridgeway_server.app.supervisor import Supervisor
from ridgeway_server.storage.opening import open_log
from ridgeway_server.transport.access import Access, Role
from ridgeway_server.transport.counters import PER_PROCESS, Counters
from ridgeway_server.transport.frontend import Frontend

log = logging.getLogger("ridgeway")


class Server:
    """A context manager. The server is ready inside the `with` block, and drains at its end.

    `settings` holds the actual port wherever port 0 was asked for.
    """

    def __init__(self, settings: Settings) -> None:
        self.settings = _check_settings(settings)
        self._map = MapWatcher(settings.path, ImportOptions(**settings.import_options))
        self._profiles = settings.profiles and ProfileWatcher(settings.profiles)

    def __enter__(self) -> Self:
        with contextlib.ExitStack() as stack:
            self._start(stack)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *error: object) -> None:
        self._stack.close()

    def run(self) -> None:
        """Log "Ready", and serve until SIGTERM or SIGINT. SIGHUP reloads the map."""
        signals = Signals(signal.SIGTERM, signal.SIGINT, signal.SIGHUP)
        settings = self.settings
        listeners = ("gRPC", settings.grpc), ("HTTP", settings.http), ("metrics", settings.metrics)
        listening = [f"{name} on {address}" for name, address in listeners if address]
        log.info("Ready: %s", ", ".join(listening))
        while (number := signals.wait()) in (None, signal.SIGHUP):
            self._frontend.poll()
            self._poll_kernels()
            if number == signal.SIGHUP:
                self._map.request_reload()
            if not settings.cluster:  # all replicas of a cluster must keep the same map
                self._map.poll(self._writer)
            if self._profiles:
                self._profiles.poll(self._writer)
        log.info("Draining")

    def _start(self, stack: contextlib.ExitStack) -> None:
        settings = self.settings
        process.raise_open_file_limit()
        process.avoid_futile_preemption()
        create_log = open_log(settings, stack)
        # Entered before the frontend, so that the writer is closed after the last call has ended.
        writer_stack = stack.enter_context(contextlib.ExitStack())
        http = stack.enter_context(settings.http.listen()) if settings.http else None
        frontend: Frontend | Supervisor
        if settings.workers:
            frontend = Supervisor(settings, http)
            snapshots: SnapshotStore = frontend.snapshots
            counts = frontend.counts
        else:
            snapshots = SnapshotStore()
            counts = np.zeros(PER_PROCESS)
            frontend = Frontend(settings, Counters(counts, 0), http)
        stack.callback(frontend.stop)
        self._frontend = frontend

        network = self._map.open()
        self._writer = Writer(network, snapshots, create_log(network))
        writer_stack.callback(self._writer.close)
        if self._profiles:
            self._profiles.poll(self._writer)
        self._writer.prepare_spare()
        engine = Engine.for_writer(self._writer)
        self._kernels = Kernels(engine)
        stack.callback(self._kernels.close)
        self._kernels.compile_in_background()
        process.favour_short_calls()
        if settings.metrics:
            from prometheus_client import start_http_server

            collector = metrics.Collector(counts, lambda: engine.answer(GetStatusRequest()).value)
            metrics_server, _ = start_http_server(*settings.metrics[::-1], registry=collector)
            stack.callback(metrics_server.server_close)
        self._writer.catch_up()  # with what other replicas wrote meanwhile
        self._poll_kernels()
        frontend.start_serving(engine)

    def _poll_kernels(self) -> None:
        if self._kernels.poll() and isinstance(self._frontend, Frontend):
            self._frontend.mark_warm()


def _check_settings(settings: Settings) -> Settings:
    """Refuse settings that cannot work, and return them with each port 0 replaced by a free one."""
    if bool(settings.tls_cert) != bool(settings.tls_key):
        raise InputError("TLS needs both --tls-cert and --tls-key")
    if settings.tls_cert:
        try:
            context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
            context.load_cert_chain(settings.tls_cert, settings.tls_key, password="")
        except OSError as error:
            files = f"{settings.tls_cert} and {settings.tls_key}"
            raise InputError(f"{files} are no PEM certificate and its key: {error}") from None
    anonymous_role = Access(settings, settings.grpc).anonymous_role
    if anonymous_role == Role.QUERY and not (settings.traffic_token or settings.admin_token):
        log.warning("Writes are refused: off loopback they need a token, or --open-writes")
    with contextlib.ExitStack() as probes:
        ports = {
            name: address._replace(port=probes.enter_context(address.listen()).getsockname()[1])
            for name in ("grpc", "http", "metrics")
            if (address := getattr(settings, name))
        }
    return dataclasses.replace(settings, **ports)
