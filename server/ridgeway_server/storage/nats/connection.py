"""A lasting connection to one of a cluster's NATS servers, behind blocking calls.

nats-py's own reconnection is off. It ends for good at a protocol error, waits without limit to
close a link that is stalled, and never leaves a server that answers but has lost its peers.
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
_START = 10.0  # seconds to make the first connection
_FAILOVER = 1.0  # seconds that a caller waits for another server to replace a lost one
_RETRY = 0.2  # seconds between two rounds of the servers
_OLDEST = 2, 10  # the first NATS whose streams have metadata and a first sequence number


class NatsError(UnavailableError):
    """A request failed. `code` and `description` are JetStream's, if it was JetStream's answer."""

    code: int | None = None
    description = ""


class _RefusedError(Exception):
    """A server was reached, and will not do: it is too old, or rejects the login."""


class Connection:
    """Connects again whenever it must. Each message on the subject `notices` sets `notified`."""

    def __init__(self, url: Url, settings: StorageSettings, notices: str) -> None:
        self.where = f"the cluster {url.name} at {url.servers[0].address}"
        self.notified = threading.Event()
        self._notices = notices
        self._credentials = settings.cluster_creds and _checked_credentials(settings.cluster_creds)
        self._tls = _tls_context(url, settings)
        self._listed = random.sample(url.servers, len(url.servers))
        self._discovered: list[NatsServer] = []
        self._server: NatsServer | None = None
        self._client = Client()
        self._problems: dict[str, Exception] = {}  # why each server could not be used
        self._connected_at = self._seen_at = 0.0
        self._wants_another = False
        self._closing: set[asyncio.Task[None]] = set()
        self._loop = asyncio.new_event_loop()
        threading.Thread(target=self._loop.run_forever, daemon=True).start()
        self._keeper = asyncio.run_coroutine_threadsafe(self._stay_connected(), self._loop)
        self._await_first_connection()

    @property
    def max_payload(self) -> int:
        """The largest message, in bytes."""
        return int(self._client.max_payload)

    def check_connected(self) -> None:
        """Raise `UnavailableError` unless a server is in reach, or is just being replaced."""
        while not self._client.is_connected:
            if time.monotonic() > self._seen_at + _FAILOVER:
                problem = f"this replica is cut off from {self.where}, and takes no writes"
                causes = self._causes()
                raise UnavailableError(f"{problem} ({causes})" if causes else problem, "cluster")
            time.sleep(0.02)

    def try_another_server(self) -> None:
        """Move to the next server that can be reached, unless the present one is new."""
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
            raise self._translated(error) from None

    def close(self) -> None:
        """Disconnect for good."""
        self._keeper.cancel()
        with contextlib.suppress(TimeoutError):
            asyncio.run_coroutine_threadsafe(_close(self._client), self._loop).result(1)

    def _translated(self, error: Exception) -> NatsError:
        problem = str(error) or "no answer in time"
        if isinstance(error, ServiceUnavailableError) and not error.description:
            problem = "JetStream does not answer; is it enabled, as by `nats-server -js`?"
        translated = NatsError(f"cannot use {self.where}: {problem}", "cluster")
        if isinstance(error, APIError):
            translated.code, translated.description = error.err_code, error.description or ""
        return translated

    def _causes(self) -> str:
        return "; ".join(dict.fromkeys(filter(None, map(str, list(self._problems.values())))))

    def _await_first_connection(self) -> None:
        deadline = time.monotonic() + _START
        while self._server is None:
            problems = [self._problems.get(server.address) for server in self._listed]
            is_refused = all(isinstance(problem, _RefusedError) for problem in problems)
            if is_refused or time.monotonic() > deadline:
                self.close()
                causes = self._causes() or "no answer in time"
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
                    self._take(server, client)
                    break
            self._wants_another = False
            await asyncio.sleep(_RETRY)

    def _candidates(self) -> list[NatsServer]:
        """The servers to try, from the one after the present. A live connection is not remade."""
        if self._server is None:
            return self._listed
        known = [server.address for server in self._listed + self._discovered]
        peers = [_peer(self._server, url) for url in self._client.discovered_servers]
        if new := [peer for peer in peers if peer.address not in known]:
            current = {peer.address for peer in [self._server, *peers]}
            self._discovered = [one for one in self._discovered if one.address in current] + new
        servers = self._listed + self._discovered
        at = servers.index(self._server)
        others = servers[at + 1 :] + servers[:at]
        return others if self._client.is_connected else [*others, self._server]

    def _take(self, server: NatsServer, client: Client) -> None:
        """Use a new connection. Requests on the old one get their time to be answered."""
        closing = asyncio.create_task(_close(self._client, delay=TIMEOUT))
        self._closing.add(closing)
        closing.add_done_callback(self._closing.discard)
        self._connected_at = self._seen_at = time.monotonic()
        self._client, self._server, self._problems = client, server, {}
        self.notified.set()  # notices may have been missed

    async def _connect(self, server: NatsServer) -> Client | None:
        """Return a connection to one server, or note why there is none."""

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
        if not isinstance(problem, nats.errors.NoServersError):  # that one hides the noted cause
            await note_problem(problem)
        return None


def _peer(origin: NatsServer, url: Any) -> NatsServer:
    """A server that `origin` has told of. If it has only a number, it shares the TLS name."""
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
    if (version.major, version.minor) < _OLDEST:
        found = f"{version.major}.{version.minor}.{version.patch}"
        needed = ".".join(map(str, _OLDEST))
        raise _RefusedError(f"the server is NATS {found}, and Ridgeway needs {needed} or later")


def _checked_credentials(path: Path) -> str:
    """Return the path of a credentials file. nats-py would read one without its marks for ever."""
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
