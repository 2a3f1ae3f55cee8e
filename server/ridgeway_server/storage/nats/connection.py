"""A connection to one of a cluster's NATS servers, with blocking calls and failover.

nats-py's own reconnection is turned off. It gives up at a protocol error, waits without limit to
close a stalled connection, and never leaves a server that answers but has lost its peers.
"""

import asyncio
import contextlib
import ipaddress
import random
import ssl
import threading
import time
from collections.abc import Callable, Coroutine
from pathlib import Path
from typing import Any, TypeVar

import nats
from nats.aio.client import Client
from nats.js.errors import APIError, ServiceUnavailableError

from ridgeway_api.errors import InputError, UnavailableError
from ridgeway_api.text_files import read_file
from ridgeway_server.storage.nats.cluster_url import NatsServer, Url
from ridgeway_server.storage.settings import StorageSettings

_Result = TypeVar("_Result")
TIMEOUT = 2.0  # seconds for one request
_START_TIMEOUT = 10.0  # seconds to make the first connection
_FAILOVER_WAIT = 1.0  # seconds that a caller waits for another server to replace a lost one
_RETRY_DELAY = 0.2  # seconds between two passes over the servers
_MIN_VERSION = 2, 10  # the first NATS whose streams have metadata and a first sequence number


class NatsError(UnavailableError):
    """A request failed. If JetStream refused it, `code` and `description` hold its reason."""

    code: int | None = None
    description = ""


class _RefusedError(Exception):
    """A server was reached but cannot be used: it is too old, or it rejects the login."""


class Connection:
    """Runs nats-py on its own thread, and reconnects whenever needed.

    The event `notified` is set by each message on the subject `notices`, and by each reconnection.
    """

    def __init__(self, url: Url, settings: StorageSettings, notices: str) -> None:
        self.where = f"the cluster {url.name} at {url.servers[0].address}"
        self.notified = threading.Event()
        self._notices = notices
        self._credentials = settings.cluster_creds and _check_credentials(settings.cluster_creds)
        self._tls = _tls_context(url, settings)
        self._url_servers = random.sample(url.servers, len(url.servers))
        self._announced_servers: list[NatsServer] = []
        self._server: NatsServer | None = None
        self._client = Client()
        self._problems: dict[str, Exception] = {}  # why each server could not be used
        self._connected_at = self._seen_at = 0.0
        self._wants_another = False
        self._closing: set[asyncio.Task[None]] = set()
        self._loop = asyncio.new_event_loop()
        threading.Thread(target=self._loop.run_forever, daemon=True).start()
        self._reconnect_task = asyncio.run_coroutine_threadsafe(self._stay_connected(), self._loop)
        self._await_first_connection()

    @property
    def max_payload(self) -> int:
        """The size in bytes of the largest message that the server accepts."""
        return int(self._client.max_payload)

    def check_connected(self) -> None:
        """Raise `UnavailableError` if there is no connection, after a short wait for a failover."""
        while not self._client.is_connected:
            if time.monotonic() > self._seen_at + _FAILOVER_WAIT:
                problem = f"this replica is cut off from {self.where}, and takes no writes"
                causes = self._describe_problems()
                raise UnavailableError(f"{problem} ({causes})" if causes else problem, "cluster")
            time.sleep(0.02)

    def try_another_server(self) -> None:
        """Switch to the next reachable server in the background, unless the connection is new."""
        if time.monotonic() > self._connected_at + TIMEOUT:
            self._wants_another = True

    def request(self, work: Callable[[Any], Coroutine[Any, Any, _Result]]) -> _Result:
        """Return the result of `work(jetstream)`, or raise `UnavailableError`."""
        self.check_connected()
        jetstream = self._client.jetstream(timeout=TIMEOUT)
        future = asyncio.run_coroutine_threadsafe(work(jetstream), self._loop)
        try:
            return future.result(3 * TIMEOUT)  # sending has no timeout in nats-py
        except (nats.errors.Error, OSError) as error:
            future.cancel()
            raise self._to_nats_error(error) from None

    def close(self) -> None:
        """Disconnect, and stop reconnecting."""
        self._reconnect_task.cancel()
        with contextlib.suppress(TimeoutError):
            asyncio.run_coroutine_threadsafe(_close(self._client), self._loop).result(1)

    def _to_nats_error(self, error: Exception) -> NatsError:
        problem = str(error) or "no answer in time"
        if isinstance(error, ServiceUnavailableError) and not error.description:
            problem = "JetStream does not answer; is it enabled, as by `nats-server -js`?"
        translated = NatsError(f"cannot use {self.where}: {problem}", "cluster")
        if isinstance(error, APIError):
            translated.code, translated.description = error.err_code, error.description or ""
        return translated

    def _describe_problems(self) -> str:
        return "; ".join(dict.fromkeys(filter(None, map(str, list(self._problems.values())))))

    def _await_first_connection(self) -> None:
        deadline = time.monotonic() + _START_TIMEOUT
        while self._server is None:
            problems = [self._problems.get(server.address) for server in self._url_servers]
            is_refused = all(isinstance(problem, _RefusedError) for problem in problems)
            if is_refused or time.monotonic() > deadline:
                self.close()
                causes = self._describe_problems() or "no answer in time"
                raise UnavailableError(f"cannot use {self.where}: {causes}", "cluster")
            time.sleep(0.01)

    async def _stay_connected(self) -> None:
        while True:
            if self._client.is_connected:
                self._seen_at = time.monotonic()
            if self._client.is_connected and not self._wants_another:
                await asyncio.sleep(0.05)
                continue
            for server in self._candidates():
                if client := await self._connect(server):
                    self._switch_to(server, client)
                    break
            self._wants_another = False
            await asyncio.sleep(_RETRY_DELAY)

    def _candidates(self) -> list[NatsServer]:
        """Return the servers to try, starting after the current one.

        They include the peers that NATS has announced. The current server comes last, and only if
        its connection is lost.
        """
        if self._server is None:
            return self._url_servers
        known = [server.address for server in self._url_servers + self._announced_servers]
        peers = [_peer(self._server, url) for url in self._client.discovered_servers]
        if new := [peer for peer in peers if peer.address not in known]:
            current = {peer.address for peer in [self._server, *peers]}
            self._announced_servers = [
                one for one in self._announced_servers if one.address in current
            ] + new
        servers = self._url_servers + self._announced_servers
        at = servers.index(self._server)
        others = servers[at + 1 :] + servers[:at]
        return others if self._client.is_connected else [*others, self._server]

    def _switch_to(self, server: NatsServer, client: Client) -> None:
        """Switch to a new connection. The old one is closed once its requests have timed out."""
        closing = asyncio.create_task(_close(self._client, delay=TIMEOUT))
        self._closing.add(closing)
        closing.add_done_callback(self._closing.discard)
        self._connected_at = self._seen_at = time.monotonic()
        self._client, self._server, self._problems = client, server, {}
        self.notified.set()  # notices may have been missed

    async def _connect(self, server: NatsServer) -> Client | None:
        """Return a client connected to one server, or record the problem and return None."""

        async def note_problem(error: Exception) -> None:
            self._problems[server.address] = error

        async def notify(message: Any) -> None:
            self.notified.set()

        for login in server.logins:
            client = Client()
            options: dict[str, Any] = {"user_credentials": self._credentials, **login}
            try:
                await client.connect(
                    f"nats://{server.address}", error_cb=note_problem, tls=self._tls,
                    tls_hostname=server.tls_name, allow_reconnect=False, max_reconnect_attempts=1,
                    reconnect_time_wait=0, ping_interval=1, max_outstanding_pings=4, **options,
                )  # fmt: skip
                _check_version(client)
                await client.subscribe(self._notices, cb=notify)
                return client
            except Exception as error:  # no failure may end the task that reconnects
                await _close(client)
                problem = error
            if "authorization violation" not in str(problem).lower():
                break
        else:
            problem = _RefusedError(str(problem))
        if not isinstance(problem, nats.errors.NoServersError):  # it would hide the real cause
            await note_problem(problem)
        return None


def _peer(origin: NatsServer, url: Any) -> NatsServer:
    """Return a server that `origin` has announced. A bare IP address gets `origin`'s TLS name."""
    try:
        ipaddress.ip_address(url.hostname)
    except ValueError:
        return NatsServer(url.netloc, url.hostname, origin.logins)
    return NatsServer(url.netloc, origin.tls_name, origin.logins)


async def _close(client: Client, delay: float = 0) -> None:
    await asyncio.sleep(delay)
    with contextlib.suppress(Exception):  # it may be broken, or never have been open
        await asyncio.wait_for(client.close(), TIMEOUT)


def _check_version(client: Client) -> None:
    version = client.connected_server_version
    if (version.major, version.minor) < _MIN_VERSION:
        found = f"{version.major}.{version.minor}.{version.patch}"
        needed = ".".join(map(str, _MIN_VERSION))
        raise _RefusedError(f"the server is NATS {found}, and Ridgeway needs {needed} or later")


def _check_credentials(path: Path) -> str:
    """Check a credentials file, and return its path.

    nats-py would loop for ever on a file that lacks the BEGIN lines.
    """
    content = read_file(path, "cluster", 2**20)
    if b"BEGIN NATS USER JWT" not in content or b"BEGIN USER NKEY SEED" not in content:
        raise InputError(f"{path} is no NATS credentials file: it needs a user's JWT and seed")
    return str(path)


def _tls_context(url: Url, settings: StorageSettings) -> ssl.SSLContext | None:
    authority, certificate = settings.cluster_ca, settings.cluster_cert
    if not (authority or certificate or url.uses_tls):
        return None
    try:
        context = ssl.create_default_context(cafile=authority)
    except OSError as error:
        raise InputError(f"{authority} is no PEM certificate: {error}") from None
    try:
        if certificate:
            context.load_cert_chain(certificate, password="")
    except OSError as error:
        raise InputError(f"{certificate} is no PEM certificate with its key: {error}") from None
    return context
