"""The requests that Ridgeway makes of one JetStream stream."""

import re
from collections.abc import Callable, Coroutine
from typing import Any, NamedTuple, TypeVar

from nats.js import api
from nats.js.errors import NotFoundError

from ridgeway.state.change_log import WriteConflict
from ridgeway_api.errors import UnavailableError
from ridgeway_server.storage.nats.connection import Connection, NatsError

_Result = TypeVar("_Result")
_WRONG_SEQUENCE = (10071, 10164)
_NOT_CLUSTERED, _NAME_IN_USE = 10074, 10058
# Followers answer their leader every second, and elect another after 4 s of silence or more.
_LEASE_NANOSECONDS = 3e9


class WrongSequence(WriteConflict):
    """A message was refused, since the stream's last sequence number is not the expected one."""

    def __init__(self, last: int | None) -> None:
        self.last = last  # None if JetStream has not said


class StreamInfo(NamedTuple):
    """A stream's first and last sequence numbers, and its metadata."""

    first: int
    last: int
    metadata: dict[str, str]


class Message(NamedTuple):
    """A stored message."""

    sequence: int
    data: bytes
    headers: dict[str, str]
    time: float  # when it was stored, by NATS's clock


class Stream:
    """One stream. A method that fails raises `UnavailableError`, and may still take effect."""

    def __init__(self, connection: Connection, name: str) -> None:
        self._connection, self._name = connection, name

    def create(self, **config: Any) -> None:
        """Create the stream on disk unless it exists: three copies, or one on a single server."""
        full = api.StreamConfig(self._name, storage=api.StorageType.FILE, **config)
        try:
            self._create(full.evolve(num_replicas=3))
        except NatsError as error:
            if error.code != _NOT_CLUSTERED:
                raise
            self._create(full.evolve(num_replicas=1))

    def info(self) -> StreamInfo | None:
        """Return the stream's info, or None if it does not exist. Fails without a quorum."""
        if (info := self._request_or_none(lambda js: js.stream_info(self._name))) is None:
            return None
        if info.cluster and not _has_quorum(info.cluster):
            problem = "its NATS node has no leader, or is cut off from the other nodes"
            raise UnavailableError(f"cannot use {self._connection.where}: {problem}", "cluster")
        return StreamInfo(info.state.first_seq, info.state.last_seq, info.config.metadata or {})

    def subjects(self, pattern: str) -> list[str]:
        """Return the matching subjects that have messages, up to JetStream's limit of 100,000."""
        info = self._connection.request(lambda js: js.stream_info(self._name, pattern))
        return list(info.state.subjects or ())

    def publish(self, subject: str, data: bytes, headers: dict[str, str] | None = None) -> int:
        """Store a message and return its sequence number, or raise `WrongSequence`."""
        try:
            stored = self._connection.request(lambda js: js.publish(subject, data, headers=headers))
        except NatsError as error:
            if error.code not in _WRONG_SEQUENCE:
                raise
            last = re.search(r"\d+$", error.description)
            raise WrongSequence(int(last[0]) if last else None) from None
        if not stored.seq:  # a duplicate of a message that is not stored yet
            raise UnavailableError(f"{self._connection.where} has not stored it yet", "cluster")
        return int(stored.seq)

    def message(self, sequence: int) -> Message | None:
        """Return the message with this sequence number, or None."""
        return self._get(seq=sequence)

    def first_message(self, pattern: str, start: int = 1) -> Message | None:
        """Return the first message at or after `start` whose subject matches, or None."""
        return self._get(seq=start, subject=pattern, next=True)

    def last_message(self, subject: str) -> Message | None:
        """Return the latest message on a subject, or None."""
        return self._get(subject=subject)

    def purge_before(self, sequence: int) -> None:
        """Remove the messages with lower sequence numbers."""
        if sequence > 1:  # some servers take 0 and 1 to mean all
            self._connection.request(lambda js: js.purge_stream(self._name, seq=sequence))

    def purge_subject(self, subject: str) -> None:
        """Remove the messages on a subject."""
        self._connection.request(lambda js: js.purge_stream(self._name, subject=subject))

    def _create(self, config: api.StreamConfig) -> None:
        try:
            self._connection.request(lambda js: js.add_stream(config))
        except NatsError as error:
            if error.code != _NAME_IN_USE:
                raise

    def _get(self, **which: Any) -> Message | None:
        if (stored := self._request_or_none(lambda js: js.get_msg(self._name, **which))) is None:
            return None
        time = stored.time.timestamp()
        return Message(stored.seq, stored.data or b"", stored.headers or {}, time)

    def _request_or_none(
        self, work: Callable[[Any], Coroutine[Any, Any, _Result]]
    ) -> _Result | None:
        async def ask(jetstream: Any) -> _Result | None:
            try:
                return await work(jetstream)
            except NotFoundError:
                return None

        return self._connection.request(ask)


def _has_quorum(group: api.ClusterInfo) -> bool:
    """Return whether the node that answered leads a majority that it has just heard from.

    A node without a leader answers from its own copy, and a leader that is cut off names itself
    for some seconds after the others have replaced it.
    """
    followers = group.replicas or []
    heard = sum(
        peer.active < _LEASE_NANOSECONDS if peer.active else bool(peer.current)
        for peer in followers
    )
    return bool(group.leader) and 2 * (heard + 1) > len(followers) + 1
