"""A NATS object store whose objects are written once, and removed without a delete marker.

The layout is NATS's own: an object is its chunks on one subject, and then a description on
another. nats-py's methods are not used, because its `put` replaces an object of the same name and
removes its chunks if an acknowledgement is late, and its `delete` leaves a marker for ever.
"""

import base64
import contextlib
import hashlib
import json
import uuid
from typing import NamedTuple

from nats.js import api

from ridgeway_api.errors import UnavailableError
from ridgeway_server.storage.nats.connection import Connection
from ridgeway_server.storage.nats.stream import Message, Stream, WrongSequence

_LARGEST_CHUNK = 2**19


class Upload(NamedTuple):
    """The chunks that one call of `put` has stored, whether or not they became an object."""

    id: str

    @property
    def name(self) -> str | None:
        """The name of their object, or None if nats-py's own `put` stored them."""
        return self.id.rpartition("_")[0] or None


class ObjectStore:
    """One bucket of objects. Each method raises `UnavailableError` if it fails."""

    def __init__(self, connection: Connection, bucket: str) -> None:
        self._connection, self._bucket = connection, bucket
        self._stream = Stream(connection, f"OBJ_{bucket}")

    def open(self) -> None:
        """Create the store, unless it exists."""
        if self._stream.info() is None:
            self._stream.create(
                subjects=[self._chunk_subject(">"), f"$O.{self._bucket}.M.>"],
                discard=api.DiscardPolicy.NEW, allow_rollup_hdrs=True, allow_direct=True,
            )  # fmt: skip

    def put(self, name: str, data: bytes) -> None:
        """Store an object atomically. If the name is taken, the existing object stays unchanged."""
        upload = Upload(f"{name}_{uuid.uuid4().hex}")
        size = min(self._connection.max_payload // 2, _LARGEST_CHUNK)
        starts = range(0, len(data), size)
        try:
            for start in starts:
                self._stream.publish(self._chunk_subject(upload.id), data[start : start + size])
        except UnavailableError:
            with contextlib.suppress(UnavailableError):  # no description will name these chunks
                self._stream.purge_subject(self._chunk_subject(upload.id))
            raise
        description = {
            "name": name, "bucket": self._bucket, "nuid": upload.id, "size": len(data),
            "chunks": len(starts), "digest": _digest(data), "options": {"max_chunk_size": size},
        }  # fmt: skip
        only_if_new = {"Nats-Expected-Last-Subject-Sequence": "0"}
        with contextlib.suppress(WrongSequence):
            encoded = json.dumps(description).encode()
            self._stream.publish(self._description_subject(name), encoded, only_if_new)

    def get(self, name: str) -> bytes:
        """Return an object's content, after checking it against its digest."""
        stored = self._require(name, self._stream.last_message(self._description_subject(name)))
        description = json.loads(stored.data)
        subject, chunks, start = self._chunk_subject(description["nuid"]), [], 1
        for _ in range(description.get("chunks", 0)):
            chunk = self._require(name, self._stream.first_message(subject, start))
            chunks.append(chunk.data)
            start = chunk.sequence + 1
        data = b"".join(chunks)
        if _digest(data) != description.get("digest"):
            raise self._read_error(name, "is damaged")
        return data

    def uploads(self) -> list[Upload]:
        """Return all uploads that have chunks in the store. Delete markers add no cost."""
        subjects = self._stream.subjects(self._chunk_subject(">"))
        return [Upload(subject.removeprefix(self._chunk_subject(""))) for subject in subjects]

    def is_older(self, upload: Upload, time: float) -> bool:
        """Return whether an upload ended before this time on NATS's clock."""
        last = self._stream.last_message(self._chunk_subject(upload.id))
        return last is not None and last.time < time

    def remove(self, upload: Upload) -> None:
        """Remove an upload, and the object of its name."""
        if upload.name:
            self._stream.purge_subject(self._description_subject(upload.name))
        self._stream.purge_subject(self._chunk_subject(upload.id))

    def remove_markers(self) -> None:
        """Remove the delete markers, and descriptions without chunks, before the oldest chunk.

        A description follows its chunks, so nothing before the oldest chunk belongs to an object.
        """
        if oldest := self._stream.first_message(self._chunk_subject(">")):
            self._stream.purge_before(oldest.sequence)

    def _chunk_subject(self, upload_id: str) -> str:
        return f"$O.{self._bucket}.C.{upload_id}"

    def _description_subject(self, name: str) -> str:
        return f"$O.{self._bucket}.M.{base64.urlsafe_b64encode(name.encode()).decode()}"

    def _require(self, name: str, message: Message | None) -> Message:
        if message is None:
            raise self._read_error(name, "is missing")
        return message

    def _read_error(self, name: str, problem: str) -> UnavailableError:
        where = self._connection.where
        return UnavailableError(f"cannot use {where}: its object {name} {problem}", "cluster")


def _digest(data: bytes) -> str:
    return "SHA-256=" + base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode()
