"""`Change`, one entry of the change log, and its stored form.

Every later release must be able to read a stored change, so these kinds and details are fixed:

    push      Adds traffic. Details: source, replace. `rows` holds the traffic rows.
    clear     Removes a source's traffic. Details: source, or None for all sources.
    strike    Like clear, but only on the roads that `rows` names.
    profile   Sets a profile's versions. Details: name, history and files, which are arguments of
              `Catalog.with_history`, and serial. It is ignored unless that is the catalog's serial.
    offer     Adds offers. Details: offers, each with offer, origin, destination, profile, earliest,
              latest, seats, max_detour and snap_radius. These are the public fields of `Offer` too.
    withdraw  Removes an offer. Details: offer.
    reset     Starts a checkpoint, and drops all traffic, typical speeds and offers. Details:
              profiles, files, serial, and done (the completed requests).
    speeds    Replaces the typical speeds. Details: targets, and unless that is 0, bins and classes.
              `rows` holds a `TypicalTable`. It needs version 2.
    tick      Only advances the state's clock.
    map       Only records that another map is served.

Every change advances the clock. One whose request was completed before does nothing else.
"""

import json
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, Self

from ridgeway_api.errors import InputError

VERSION = 2  # a change states the lowest that can apply it, so that a replica may be older

Kind = Literal[
    "push", "clear", "strike", "speeds", "profile", "offer", "withdraw", "reset", "tick", "map"
]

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
    """One write to the state.

    Applying the same changes in the same order gives the same state, on any machine at any time.
    """

    kind: Kind
    time: float  # Unix time when it was accepted; the state has no other clock
    details: dict[str, Any] = field(default_factory=dict)
    rows: bytes | memoryview = b""
    map_id: str = ""  # of the map that was being served
    request_id: str = ""

    def encode(self) -> bytes:
        """Return the stored form: a CRC-32, a line of JSON, and the rows."""
        head = {key: getattr(self, attribute) for key, attribute in _ATTRIBUTES.items()}
        line = json.dumps({"version": 2 if self.kind == "speeds" else 1, **head}).encode() + b"\n"
        return b"".join([zlib.crc32(self.rows, zlib.crc32(line)).to_bytes(4), line, self.rows])

    @classmethod
    def decode(cls, data: bytes) -> Self:
        """Parse the stored form. Raises `InputError` if it is damaged or from a newer release."""
        if len(data) < 5 or zlib.crc32(memoryview(data)[4:]) != int.from_bytes(data[:4]):
            raise InputError("a stored change is damaged: it fails its checksum", "state")
        end = data.index(b"\n", 4)
        head = json.loads(data[4:end])
        if head["version"] > VERSION:
            raise InputError("a stored change is from a newer Ridgeway; upgrade this one", "state")
        fields = {attribute: head[key] for key, attribute in _ATTRIBUTES.items()}
        return cls(**fields, rows=memoryview(bytearray(memoryview(data)[end + 1 :])))


def pack_changes(changes: Iterable[Change]) -> bytes:
    """Encode several changes into one value: for each, its length in 8 bytes and its encoding."""
    encoded = (change.encode() for change in changes)
    return b"".join(part for one in encoded for part in (len(one).to_bytes(8), one))


def unpack_changes(data: bytes) -> list[Change]:
    """Decode what `pack_changes` has encoded."""
    changes, end = [], 0
    while end < len(data):
        start = end + 8
        end = start + int.from_bytes(data[end:start])
        changes.append(Change.decode(data[start:end]))
    return changes
