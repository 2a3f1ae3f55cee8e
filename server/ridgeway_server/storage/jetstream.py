"""One stream and one object store on NATS JetStream, behind blocking calls."""

import asyncio
import contextlib
import io
import re
import ssl
import threading
import time
from collections.abc import Callable, Coroutine
from pathlib import Path
from typing import Any, NamedTuple, TypeVar
from urllib.parse import urlsplit

import nats
from nats.js import api
from nats.js.errors import APIError, NotFoundError, ServiceUnavailableError

from ridgeway.errors import InputError, UnavailableError
from ridgeway.state.change_log import Overtaken
from ridgeway.text import read_file
from ridgeway_server.settings import Settings

_Result = TypeVar("_Result")
_TIMEOUT = 2.0  # seconds for one request
_ELECTION = 15.0  # seconds that NATS may take to choose a new leader
_WRONG_SEQUENCE = (10071, 10164)
_NOT_CLUSTERED, _NAME_IN_USE = 10074, 10058


class LostError(UnavailableError):
    """Waiting for an election will not help."""


class Url(NamedTuple):
    """A cluster's servers, with any passwords, and its name."""

    servers: list[str]
    name: str


class Extent(NamedTuple):
    """A stream's first and last sequence numbers, and its metadata."""

    first: int
    last: int
    about: dict[str, str]
    has_leader: bool  # or else a member has answered from its own copy


def parse_url(url: str) -> Url:
    """Servers with commas. A path names the cluster."""
    try:
        parts = [urlsplit(one.strip()) for one in url.split(",")]
        (name,) = {one.path.strip("/") for one in parts} - {""} or {"ridgeway"}
        is_valid = all(p.scheme in ("nats", "tls") and p.hostname and p.port != 0 for p in parts)
    except ValueError:
        is_valid = False
    if not is_valid or not re.fullmatch(r"[\w-]{1,64}", name, re.ASCII):
        form = "nats://HOST:PORT, or several with commas, and one optional /NAME"
        raise InputError(f"a cluster is {form}", "cluster")
    return Url([f"{one.scheme}://{one.netloc}" for one in parts], name)


class JetStream:
    """`news` is set whenever the stream has stored a message."""

    def __init__(self, url: str, settings: Settings) -> None:
        servers, self.name = parse_url(url)
        host = urlsplit(servers[0]).netloc.rpartition("@")[2]  # without a password
        self.where = f"the cluster {self.name} at {host}"
        self.news = threading.Event()
        self._subject = f"ridgeway.{self.name}.log"
        self._errors: list[str] = []
        self._loop = asyncio.new_event_loop()
        threading.Thread(target=self._loop.run_forever, daemon=True).start()
        if settings.cluster_creds:
            _check_credentials(settings.cluster_creds)
        self._run(self._connect(servers, settings, _tls_context(servers, settings)), seconds=10)

    def check_connected(self) -> None:
        """Raise `UnavailableError` unless some server is in reach."""
        if not self._client.is_connected:
            problem = f"this replica is cut off from {self.where}, and takes no writes"
            raise UnavailableError(problem, "cluster")

    def patiently(self, work: Callable[[], _Result]) -> _Result:
        """Try again through an election, but not without any connection."""
        deadline = time.monotonic() + _ELECTION
        while True:
            try:
                return work()
            except UnavailableError as error:
                if isinstance(error, LostError) or time.monotonic() > deadline:
                    raise
            time.sleep(0.25)
            self.check_connected()

    @property
    def max_payload(self) -> int:
        """The largest message, in bytes."""
        return int(self._client.max_payload)

    def extent(self) -> Extent | None:
        """None if there is no stream."""
        if (info := self._run(_unless_absent(self._streams.stream_info(self.name)))) is None:
            return None
        has_leader = info.cluster is None or bool(info.cluster.leader)
        state = info.state
        return Extent(state.first_seq, state.last_seq, info.config.metadata or {}, has_leader)

    def open_store(self) -> None:
        """Make the object store, unless it is there."""
        self._store: Any = self._run(_unless_absent(self._streams.object_store(self.name)))
        if self._store is None:
            self._store = self._run(
                _replicated(lambda n: self._streams.create_object_store(self.name, replicas=n))
            )

    def create(self, first_revision: int, metadata: dict[str, str]) -> None:
        """Make the stream. It has no limit of age or size: only a checkpoint lets entries go."""
        announce = api.RePublish(self._subject, f"ridgeway.{self.name}.stored", headers_only=True)
        config = api.StreamConfig(
            self.name, subjects=[self._subject], storage=api.StorageType.FILE,
            first_seq=first_revision, metadata=metadata, republish=announce,
        )  # fmt: skip
        self._run(_replicated(lambda n: self._streams.add_stream(config, num_replicas=n)))

    def publish(self, data: bytes, headers: dict[str, str]) -> int:
        """Store a message, and return its number. Raises `Overtaken` if it expected another."""
        stored = self._streams.publish(self._subject, data, _TIMEOUT, headers=headers)
        return int(self._run(stored).seq)

    def message(self, sequence: int) -> tuple[bytes, dict[str, str]]:
        """From the stream's leader."""
        stored = self._run(self._streams.get_msg(self.name, sequence))
        return stored.data or b"", stored.headers or {}

    def purge_before(self, sequence: int) -> None:
        """Drop the older messages."""
        self._run(self._streams.purge_stream(self.name, seq=sequence))

    def put(self, name: str, data: bytes) -> None:
        """An object is there whole or not at all."""
        chunks = api.ObjectMetaOptions(max_chunk_size=min(self.max_payload // 2, 2**19))
        meta = api.ObjectMeta(name, options=chunks)
        self._run(self._store.put(name, data, meta), seconds=15 + len(data) / 1e6)

    def get(self, name: str) -> bytes:
        """An object's content."""
        size = self._run(self._store.get_info(name)).size
        content = io.BytesIO()  # by itself, nats-py joins the chunks in quadratic time
        self._run(self._store.get(name, content), seconds=5 + size / 1e6)
        return content.getvalue()

    def objects(self) -> list[str]:
        """Their names."""
        return [one.name for one in self._run(_unless_absent(self._store.list(True))) or ()]

    def delete(self, name: str) -> None:
        """Remove an object."""
        self._run(_unless_absent(self._store.delete(name)))

    def close(self) -> None:
        """Disconnect."""
        with contextlib.suppress(UnavailableError):
            self._run(self._client.close(), seconds=1)

    async def _connect(
        self, urls: list[str], settings: Settings, tls: ssl.SSLContext | None
    ) -> None:
        async def note_error(error: Exception) -> None:
            if str(error) and str(error) not in self._errors:  # the cause may not be the last one
                self._errors = [*self._errors[-3:], str(error)]

        async def note_stored(message: Any) -> None:
            self.news.set()

        credentials = settings.cluster_creds and str(settings.cluster_creds)
        self._client = await nats.connect(
            urls, error_cb=note_error, tls=tls, user_credentials=credentials,
            max_reconnect_attempts=-1, reconnect_time_wait=0.2, ping_interval=2,
        )  # fmt: skip
        self._errors = []
        self._streams: Any = self._client.jetstream(timeout=_TIMEOUT)
        await self._client.subscribe(f"ridgeway.{self.name}.stored", cb=note_stored)

    def _run(self, work: Coroutine[Any, Any, _Result], seconds: float = 3 * _TIMEOUT) -> _Result:
        future = asyncio.run_coroutine_threadsafe(work, self._loop)
        try:
            return future.result(seconds)  # not `wait_for`: connecting can swallow a cancellation
        except (nats.errors.Error, OSError) as error:
            future.cancel()
            if isinstance(error, APIError) and error.err_code in _WRONG_SEQUENCE:
                raise Overtaken from None
            problem = str(error) or "; ".join(self._errors) or "no answer in time"
            if isinstance(error, ServiceUnavailableError) and not error.description:
                problem = "JetStream does not answer; is it enabled, as by `nats-server -js`?"
            raise UnavailableError(f"cannot use {self.where}: {problem}", "cluster") from None


def _check_credentials(path: Path) -> None:
    """nats-py would read a file without these marks for ever."""
    content = read_file(path, "cluster", 2**20)
    if b"BEGIN NATS USER JWT" not in content or b"BEGIN USER NKEY SEED" not in content:
        raise InputError(f"{path} is no NATS credentials file: it needs a user's JWT and seed")


def _tls_context(servers: list[str], settings: Settings) -> ssl.SSLContext | None:
    authority, certificate = settings.cluster_ca, settings.cluster_cert
    if not (authority or certificate or any(url.startswith("tls") for url in servers)):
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


async def _unless_absent(work: Coroutine[Any, Any, _Result]) -> _Result | None:
    try:
        return await work
    except NotFoundError:
        return None


async def _replicated(create: Callable[[int], Coroutine[Any, Any, Any]]) -> Any:
    """With three copies, or with one on a lone server. Another replica may have come first."""
    try:
        return await create(3)
    except APIError as error:
        if error.err_code == _NAME_IN_USE:
            return None
        if error.err_code != _NOT_CLUSTERED:
            raise
    return await create(1)
