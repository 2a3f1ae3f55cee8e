"""Saves and loads a cluster's checkpoints, and removes the objects that they make obsolete.

The current checkpoint is that of the revision before the stream's first. A replica may be paused
for any time between two steps here, so each step relies only on facts that stay true: an object is
never replaced, and the stream's first revision never falls.
"""

import time
from collections.abc import Mapping

from ridgeway.state.changes import Change, unpack_changes
from ridgeway_server.storage.nats.large_changes import last_revision_of
from ridgeway_server.storage.nats.object_store import ObjectStore, Upload

_PREFIX = "checkpoint-"
_CLEAN_UP_SECONDS = 5.0  # at most, since a write waits; the next clean-up does the rest
_UNNAMED_SECONDS = 3600


def save_checkpoint(objects: ObjectStore, revision: int, data: bytes) -> bool:
    """Store packed changes and read them back. Return False if the revision has different ones."""
    objects.put(f"{_PREFIX}{revision}", data)
    return objects.get(f"{_PREFIX}{revision}") == data


def load_checkpoint(objects: ObjectStore, revision: int) -> list[Change]:
    """Return the changes of a revision's checkpoint."""
    return unpack_changes(objects.get(f"{_PREFIX}{revision}"))


def clean_up(
    objects: ObjectStore,
    previous: int,
    trimmed: int,
    stored_at: float,
    revision_of: Mapping[str, int],
) -> None:
    """Remove the objects that are obsolete once the stream is trimmed up to the revision `trimmed`.

    The checkpoint of the revision `previous` stays, since a replica may be reading it. `stored_at`
    is the time at which NATS stored `trimmed`. `revision_of` gives the revision of each known large
    change by the name of its object.
    """

    def is_obsolete(upload: Upload) -> bool:
        if (name := upload.name) is None:  # written by release 0.1, so go by its age
            return objects.is_older(upload, stored_at - _UNNAMED_SECONDS)
        if name.startswith(_PREFIX):
            revision = int(name.removeprefix(_PREFIX))
            return revision < trimmed and revision != previous
        last = revision_of.get(name) or last_revision_of(name)
        return last is not None and last <= trimmed

    deadline = time.monotonic() + _CLEAN_UP_SECONDS
    for upload in sorted(objects.uploads(), key=lambda upload: upload.name is None):
        if time.monotonic() < deadline and is_obsolete(upload):
            objects.remove(upload)
    objects.remove_markers()
