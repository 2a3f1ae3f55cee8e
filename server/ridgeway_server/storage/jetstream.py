"""One stream and one object store on NATS JetStream, behind blocking calls."""

import asyncio
import contextlib
import logging
import re
import ssl
import threading
from collections.abc import Callable, Coroutine
from typing import Any, TypeVar
from urllib.parse import urlsplit

import nats
from nats.js import api
from nats.js.errors import APIError, NotFoundError

from ridgeway.errors import InputError, UnavailableError
from ridgeway.state.change_log import Overtaken
from ridgeway_server.settings import Settings

_Result = TypeVar("_Result")
_TIMEOUT = 2.0  # seconds for one request
_WRONG_SEQUENCE = (10071, 10164)
_NOT_CLUSTERED, _NAME_IN_USE = 10074, 10058

log = logging.getLogger("ridgeway")


class JetStream:
    """The URL lists servers, with commas; the path of the last names the cluster."""

    def __init__(self, url: str, settings: Settings, on_stored: Callable[[], None]) -> None:
        try:
            servers = [urlsplit(one.strip()) for one in url.split(",")]
            is_valid = all(
                one.scheme in ("nats", "tls") and one.hostname and one.port != 0 for one in servers
            )
        except ValueError:
            is_valid = False
        if not is_valid or not re.fullmatch(r"/?[\w-]{0,64}", servers[-1].path, re.ASCII):
            raise InputError(
                "a cluster is nats://HOST:PORT, or several with commas, and an optional /NAME"
            )
        self.name = servers[-1].path.strip("/") or "ridgeway"
        host = servers[0].netloc.rpartition("@")[2]  # without a password
        self.where = f"the cluster {self.name} at {host}"
        self._subject = f"ridgeway.{self.name}.log"
        self._errors = list[str]()
        self._loop = asyncio.new_event_loop()
        threading.Thread(target=self._loop.run_forever, daemon=True).start()
        urls = [f"{one.scheme}://{one.netloc}" for one in servers]
        self._run(self._connect(urls, settings, on_stored), seconds=10)

    @property
    def is_connected(self) -> bool:
        """To any server."""
        return bool(self._client.is_connected)

    @property
    def max_payload(self) -> int:
        """The largest message, in bytes."""
        return int(self._client.max_payload)

    def info(self) -> Any:
        """The stream's state and configuration, or None if there is none."""
        return self._run(_unless_absent(self._streams.stream_info(self.name)))

    def open_store(self) -> None:
        """Make the object store, unless it is there."""
        self._store: Any = self._run(_unless_absent(self._streams.object_store(self.name)))
        if self._store is None:
            self._store = self._run(
                _replicated(lambda n: self._streams.create_object_store(self.name, replicas=n))
            )

    def create(self, first_revision: int, metadata: dict[str, str]) -> None:
        """Make the stream. It has no limit of age or size: only a snapshot lets entries go."""
        announce = api.RePublish(self._subject, f"ridgeway.{self.name}.stored", headers_only=True)
        config = api.StreamConfig(
            self.name, subjects=[self._subject], storage=api.StorageType.FILE,
            first_seq=first_revision, metadata=metadata, republish=announce,
        )  # fmt: skip
        self._run(_replicated(lambda n: self._streams.add_stream(config, num_replicas=n)))

    def publish(self, sequence: int, data: bytes, headers: dict[str, str]) -> None:
        """Store a message at exactly this sequence number, or raise `Overtaken`."""
        expected = {"Nats-Expected-Last-Sequence": str(sequence - 1)}
        self._run(self._streams.publish(self._subject, data, _TIMEOUT, headers=headers | expected))

    def message(self, sequence: int) -> tuple[bytes, dict[str, str]]:
        """From the stream's leader."""
        stored = self._run(self._streams.get_msg(self.name, sequence))
        return stored.data or b"", stored.headers or {}

    def purge_before(self, sequence: int) -> None:
        """Drop the older messages."""
        self._run(self._streams.purge_stream(self.name, seq=sequence))

    def put(self, name: str, data: bytes) -> None:
        """An object is there whole or not at all."""
        self._run(self._store.put(name, data), seconds=15 + len(data) / 1e6)

    def get(self, name: str) -> bytes:
        """An object's content."""
        size = self._run(self._store.get_info(name)).size
        return bytes(self._run(self._store.get(name), seconds=15 + size / 1e6).data)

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
        self, urls: list[str], settings: Settings, on_stored: Callable[[], None]
    ) -> None:
        async def note_error(error: Exception) -> None:
            if str(error) and str(error) not in self._errors:  # the cause may not be the last one
                self._errors = [*self._errors[-3:], str(error)]

        async def note_stored(message: Any) -> None:
            on_stored()

        tls = None
        credentials = settings.cluster_creds and str(settings.cluster_creds)
        if settings.cluster_ca or settings.cluster_cert or urls[0].startswith("tls"):
            tls = ssl.create_default_context(cafile=settings.cluster_ca)
            if settings.cluster_cert:
                tls.load_cert_chain(settings.cluster_cert, password="")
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
            raise UnavailableError(f"cannot use {self.where}: {problem}", "cluster") from None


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
