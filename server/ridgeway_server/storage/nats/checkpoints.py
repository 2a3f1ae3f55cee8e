"""A cluster's checkpoints, and the removal of the objects that they make needless.

The checkpoint that counts is that of the revision before the stream's first. A replica may be
paused for any time between two steps here, so each step rests only on facts that stay true: an
object is never replaced, and the stream's first revision never falls.
"""

import time
from collections.abc import Mapping

from ridgeway.state.changes import Change, unpack_changes
from ridgeway_server.storage.nats.large_changes import last_revision_of
from ridgeway_server.storage.nats.object_store import ObjectStore, Upload

_PREFIX = "checkpoint-"
_CLEAN_UP_SECONDS = 5.0  # a write waits for the clean-up; the next one does what is left
_UNNAMED_SECONDS = 3600


def save_checkpoint(objects: ObjectStore, revision: int, data: bytes) -> bool:
    """Store packed changes and read them back. False if the revision has another checkpoint."""
    objects.put(f"{_PREFIX}{revision}", data)
    return objects.get(f"{_PREFIX}{revision}") == data


def load_checkpoint(objects: ObjectStore, revision: int) -> list[Change]:
    """The changes of a revision's checkpoint."""
    return unpack_changes(objects.get(f"{_PREFIX}{revision}"))


def clean_up(
    objects: ObjectStore, previous: int, trimmed: int, stored_at: float, named_at: Mapping[str, int]
) -> None:
    """Remove the objects that are needless once the stream is trimmed up to the revision `trimmed`.

    The checkpoint of the revision `previous` stays, since a replica may be reading it. `stored_at`
    is when NATS stored `trimmed`, and `named_at` has the revisions of the known large changes.
    """

    def is_needless(upload: Upload) -> bool:
        if (name := upload.name) is None:  # from release 0.1: only its age tells
            return objects.is_older(upload, stored_at - _UNNAMED_SECONDS)
        if name.startswith(_PREFIX):
            revision = int(name.removeprefix(_PREFIX))
            return revision < trimmed and revision != previous
        last = named_at.get(name) or last_revision_of(name)
        return last is not None and last <= trimmed

    deadline = time.monotonic() + _CLEAN_UP_SECONDS
    for upload in sorted(objects.uploads(), key=lambda upload: upload.name is None):
        if time.monotonic() < deadline and is_needless(upload):
            objects.remove(upload)
    objects.remove_markers()
