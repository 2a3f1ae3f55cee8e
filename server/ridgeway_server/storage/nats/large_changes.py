"""Changes that are too large for a message: each is an object, which an empty message names.

The object's name holds the last revision that the message may get, and the message is only sent
with the revision that it expects. So however late a message arrives, it cannot name an object
that was removed after the stream had passed that revision.
"""

import functools
import re
import time
import uuid

from ridgeway.runtime import cancellation
from ridgeway_api.errors import UnavailableError
from ridgeway_server.storage.nats.jetstream import JetStream, LostError
from ridgeway_server.storage.nats.stream import WrongSequence

OBJECT_HEADER = "Ridgeway-Object"
# Other replicas may store so many changes during an upload, and one more for each kilobyte of it.
_SPARE_REVISIONS = 10_000


def last_revision_of(name: str) -> int | None:
    """The last revision at which a message can name this object, if the name tells."""
    match = re.fullmatch(r"change-\w+-(\d+)-\d+", name)
    return int(match[1]) if match else None


class LargeChange:
    """Uploads an encoded change on creation. `last` is the stream's last revision at that time."""

    def __init__(self, stream: JetStream, data: bytes, last: int) -> None:
        self._stream, self._last = stream, last
        self._limit = last + _SPARE_REVISIONS + len(data) // 1000
        self._may_be_stored = False  # at the revision after `_last`, by an unanswered attempt
        # Replicas of release 0.1 read the end of the name as the object's time.
        self.name = f"change-{uuid.uuid4().hex}-{self._limit}-{time.time():.0f}"
        stream.patiently(functools.partial(stream.objects.put, self.name, data))

    def publish(self) -> int:
        """Store the message and return its revision. After a failure, call again: it stores one."""
        while self._last < self._limit:
            headers = {OBJECT_HEADER: self.name, "Nats-Expected-Last-Sequence": str(self._last)}
            try:
                return self._stream.publish(b"", headers)
            except UnavailableError:
                self._may_be_stored = True
                raise
            except WrongSequence as refusal:
                last = refusal.last
            if self._may_be_stored and self._is_stored():
                return self._last + 1
            self._may_be_stored = False
            self._last = self._extent_end() if last is None else last
            cancellation.check()
        raise LostError(f"{self._stream.where} moved on too far during the upload", "cluster")

    def _is_stored(self) -> bool:
        """Whether the message that took the expected revision is this one."""
        if message := self._stream.changes.message(self._last + 1):
            return message.headers.get(OBJECT_HEADER) == self.name
        problem = f"{self._stream.where} does not show revision {self._last + 1}"
        is_trimmed = (extent := self._stream.extent()) and extent.first > self._last + 1
        raise (LostError if is_trimmed else UnavailableError)(problem, "cluster")

    def _extent_end(self) -> int:
        return extent.last if (extent := self._stream.extent()) else self._last
