"""Stores a change that is too large for a message as an object, which an empty message names.

The object's name contains the last revision that its message may get, and the message is sent only
with an expected revision. So however late a message arrives, it cannot name an object that was
cleaned up after the stream had passed that revision.
"""

import functools
import re
import time
import uuid

from ridgeway.runtime import cancellation
from ridgeway_api.errors import UnavailableError
from ridgeway_server.storage.nats.jetstream import JetStream, PermanentError
from ridgeway_server.storage.nats.stream import WrongSequence

OBJECT_HEADER = "Ridgeway-Object"
# Other replicas may store this many changes during an upload, plus one for each kilobyte of it.
_SPARE_REVISIONS = 10_000


def last_revision_of(name: str) -> int | None:
    """Return the last revision at which a message may name an object, if its name contains one."""
    match = re.fullmatch(r"change-\w+-(\d+)-\d+", name)
    return int(match[1]) if match else None


class LargeChange:
    """Uploads an encoded change when it is created. `last` is the stream's last revision then."""

    def __init__(self, stream: JetStream, data: bytes, last: int) -> None:
        self._stream, self._last = stream, last
        self._limit = last + _SPARE_REVISIONS + len(data) // 1000
        self._may_be_stored = False  # at the revision after `_last`, by an unanswered attempt
        # Replicas of release 0.1 read the end of the name as the object's time.
        self.name = f"change-{uuid.uuid4().hex}-{self._limit}-{time.time():.0f}"
        stream.with_retries(functools.partial(stream.objects.put, self.name, data))

    def publish(self) -> int:
        """Store the message that names the object, and return its revision.

        It is safe to call again after a failure: the message is stored at most once.
        """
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
            self._last = self._last_revision() if last is None else last
            cancellation.check()
        raise PermanentError(f"{self._stream.where} moved on too far during the upload", "cluster")

    def _is_stored(self) -> bool:
        """Return whether the message at the expected revision is this one."""
        if message := self._stream.changes.message(self._last + 1):
            return message.headers.get(OBJECT_HEADER) == self.name
        problem = f"{self._stream.where} does not show revision {self._last + 1}"
        is_trimmed = (info := self._stream.info()) and info.first > self._last + 1
        raise (PermanentError if is_trimmed else UnavailableError)(problem, "cluster")

    def _last_revision(self) -> int:
        return info.last if (info := self._stream.info()) else self._last
