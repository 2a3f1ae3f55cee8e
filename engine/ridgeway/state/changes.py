"""A change, and its stored form.

Stored changes must open for good, so the kinds and their details are a format:

    push      source, replace; rows
    clear     source, or None for all
    strike    the same; rows that name the roads to clear
    profile   name, history and files, as `Catalog.changed` takes them; and the serial number of
              the catalog that it was made from. On any other it is void.
    offer     offers, each with offer, origin, destination, profile, earliest, latest, seats,
              max_detour and snap_radius. These are also the public fields of an `Offer`.
    withdraw  offer
    reset     profiles, files, serial and done; drops all else, and starts a checkpoint
    tick      only lets time pass
    map       only names another map

A change whose request is done already only lets time pass.
"""

import json
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, Self

from ridgeway_api.errors import InputError

VERSION = 1

Kind = Literal["push", "clear", "strike", "profile", "offer", "withdraw", "reset", "tick", "map"]

# Each stored key, which never changes, and the attribute of a `Change` that holds it.
_ATTRIBUTES = {
    "kind": "kind",
    "time": "time",
    "details": "details",
    "map_id": "map_id",
    "request_id": "request_id",
}


@dataclass(frozen=True)
class Change:
    """Applying the same changes in the same order gives the same state, on any machine and day."""

    kind: Kind
    time: float  # when it was accepted; time passes for the state only through changes
    details: dict[str, Any] = field(default_factory=dict)
    rows: bytes | memoryview = b""
    map_id: str = ""  # of the map that was being served
    request_id: str = ""

    def encode(self) -> bytes:
        """A checksum, a line of JSON, and the rows."""
        head = {key: getattr(self, attribute) for key, attribute in _ATTRIBUTES.items()}
        line = json.dumps({"version": VERSION, **head}).encode() + b"\n"
        return b"".join([zlib.crc32(self.rows, zlib.crc32(line)).to_bytes(4), line, self.rows])

    @classmethod
    def decode(cls, data: bytes) -> Self:
        """The reverse of `encode`."""
        if len(data) < 5 or zlib.crc32(memoryview(data)[4:]) != int.from_bytes(data[:4]):
            raise InputError("a stored change is damaged: it fails its checksum", "state")
        end = data.index(b"\n", 4)
        head = json.loads(data[4:end])
        if head["version"] > VERSION:
            raise InputError("a stored change is from a newer Ridgeway; upgrade this one", "state")
        fields = {attribute: head[key] for key, attribute in _ATTRIBUTES.items()}
        return cls(**fields, rows=memoryview(bytearray(memoryview(data)[end + 1 :])))


def pack_changes(changes: Iterable[Change]) -> bytes:
    """Many in one: each one's length in 8 bytes, then its encoding."""
    encoded = (change.encode() for change in changes)
    return b"".join(part for one in encoded for part in (len(one).to_bytes(8), one))


def unpack_changes(data: bytes) -> list[Change]:
    """The reverse of `pack_changes`."""
    changes, end = [], 0
    while end < len(data):
        start = end + 8
        end = start + int.from_bytes(data[end:start])
        changes.append(Change.decode(data[start:end]))
    return changes
