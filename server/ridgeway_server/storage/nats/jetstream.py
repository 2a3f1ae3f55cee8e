"""`JetStream`: a cluster's stream of changes and its object store, with retries for elections."""

import time
from collections.abc import Callable
from typing import TypeVar

from nats.js import api

from ridgeway.runtime import cancellation
from ridgeway_api.errors import UnavailableError
from ridgeway_server.storage.nats.cluster_url import parse_url
from ridgeway_server.storage.nats.connection import TIMEOUT, Connection
from ridgeway_server.storage.nats.object_store import ObjectStore
from ridgeway_server.storage.nats.stream import Stream, StreamInfo
from ridgeway_server.storage.settings import StorageSettings

_Result = TypeVar("_Result")
_ELECTION_SECONDS = 15.0  # seconds that NATS may take to choose a new leader


class PermanentError(UnavailableError):
    """A failure that retrying cannot fix, so `with_retries` raises it at once."""


class JetStream:
    """The stream `changes` and the store `objects` of one cluster, on one `connection`.

    `connection.notified` is set whenever the stream has stored a message.
    """

    def __init__(self, url: str, settings: StorageSettings) -> None:
        parsed = parse_url(url)
        self._subject = f"ridgeway.{parsed.name}.log"
        self._notices = f"ridgeway.{parsed.name}.stored"
        self.connection = Connection(parsed, settings, self._notices)
        self.where = self.connection.where
        self.changes = Stream(self.connection, parsed.name)
        self.objects = ObjectStore(self.connection, parsed.name)
        self._outage: tuple[float, str] | None = None  # since when `info` fails, and why

    def check_reachable(self) -> None:
        """Raise `UnavailableError` if disconnected, or if an outage has outlasted an election."""
        self.connection.check_connected()
        if (outage := self._outage) and time.monotonic() > outage[0] + _ELECTION_SECONDS:
            raise UnavailableError(outage[1], "cluster")

    def with_retries(self, work: Callable[[], _Result]) -> _Result:
        """Return the result of `work`, retrying on `UnavailableError` for an election's length."""
        deadline = None
        while True:
            try:
                return work()
            except UnavailableError as error:
                deadline = deadline or time.monotonic() + _ELECTION_SECONDS
                if isinstance(error, PermanentError) or time.monotonic() > deadline:
                    raise
            time.sleep(0.25)
            cancellation.check()
            self.check_reachable()

    def info(self) -> StreamInfo | None:
        """Return the info of the stream `changes`, or None if it does not exist.

        If this keeps failing, the connection moves to another NATS node.
        """
        try:
            info = self.changes.info()
        except UnavailableError as error:
            now = time.monotonic()
            since = outage[0] if (outage := self._outage) else now
            self._outage = since, str(error)
            if now > since + TIMEOUT / 2:
                self.connection.try_another_server()
            raise
        self._outage = None
        return info

    def open_store(self) -> None:
        """Create the object store unless it exists. Fails if the NATS node has no quorum."""
        self.info()
        self.objects.open()

    def create(self, first_revision: int, metadata: dict[str, str]) -> None:
        """Create the stream. It has no limit of age or size: only a checkpoint trims it."""
        republish = api.RePublish(self._subject, self._notices, headers_only=True)
        self.changes.create(
            subjects=[self._subject], first_seq=first_revision, metadata=metadata,
            republish=republish,
        )  # fmt: skip

    def publish(self, data: bytes, headers: dict[str, str]) -> int:
        """Add a message to `changes` and return its sequence number, or raise `WrongSequence`."""
        return self.changes.publish(self._subject, data, headers)

    def close(self) -> None:
        """Disconnect."""
        self.connection.close()
