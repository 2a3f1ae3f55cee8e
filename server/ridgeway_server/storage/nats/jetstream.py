"""A cluster's stream of changes and its object store, and waiting for them through an election."""

import time
from collections.abc import Callable
from typing import TypeVar

from nats.js import api

from ridgeway.runtime import cancellation
from ridgeway_api.errors import UnavailableError
from ridgeway_server.storage.nats.cluster_url import parse_url
from ridgeway_server.storage.nats.connection import TIMEOUT, Connection
from ridgeway_server.storage.nats.object_store import ObjectStore
from ridgeway_server.storage.nats.stream import Extent, Stream
from ridgeway_server.storage.settings import StorageSettings

_Result = TypeVar("_Result")
_ELECTION = 15.0  # seconds that NATS may take to choose a new leader


class LostError(UnavailableError):
    """Waiting for an election will not help."""


class JetStream:
    """`connection.notified` is set whenever the stream `changes` has stored a message."""

    def __init__(self, url: str, settings: StorageSettings) -> None:
        parsed = parse_url(url)
        self._subject = f"ridgeway.{parsed.name}.log"
        self._notices = f"ridgeway.{parsed.name}.stored"
        self.connection = Connection(parsed, settings, self._notices)
        self.where = self.connection.where
        self.changes = Stream(self.connection, parsed.name)
        self.objects = ObjectStore(self.connection, parsed.name)
        self._outage: tuple[float, str] | None = None  # since when `extent` fails, and why

    def check_reachable(self) -> None:
        """Raise `UnavailableError` without a connection, or after longer than an election lasts."""
        self.connection.check_connected()
        if (outage := self._outage) and time.monotonic() > outage[0] + _ELECTION:
            raise UnavailableError(outage[1], "cluster")

    def patiently(self, work: Callable[[], _Result]) -> _Result:
        """Return the result of `work`, trying again for as long as an election may last."""
        deadline = None
        while True:
            try:
                return work()
            except UnavailableError as error:
                deadline = deadline or time.monotonic() + _ELECTION
                if isinstance(error, LostError) or time.monotonic() > deadline:
                    raise
            time.sleep(0.25)
            cancellation.check()
            self.check_reachable()

    def extent(self) -> Extent | None:
        """The extent of `changes`, if it exists. While this fails, other NATS nodes are tried."""
        try:
            extent = self.changes.extent()
        except UnavailableError as error:
            now = time.monotonic()
            since = outage[0] if (outage := self._outage) else now
            self._outage = since, str(error)
            if now > since + TIMEOUT / 2:
                self.connection.try_another_server()
            raise
        self._outage = None
        return extent

    def open_store(self) -> None:
        """Make the object store unless it exists, on a node that has a quorum."""
        self.extent()
        self.objects.open()

    def create(self, first_revision: int, metadata: dict[str, str]) -> None:
        """Make the stream. It has no limit of age or size: only a checkpoint lets entries go."""
        announce = api.RePublish(self._subject, self._notices, headers_only=True)
        self.changes.create(
            subjects=[self._subject], first_seq=first_revision, metadata=metadata,
            republish=announce,
        )  # fmt: skip

    def publish(self, data: bytes, headers: dict[str, str]) -> int:
        """Add a message to `changes` and return its sequence number, or raise `WrongSequence`."""
        return self.changes.publish(self._subject, data, headers)

    def close(self) -> None:
        """Disconnect."""
        self.connection.close()
