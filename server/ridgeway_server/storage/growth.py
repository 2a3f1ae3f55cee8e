"""Decides when a change log should be compacted into a checkpoint."""

from typing import Any

from ridgeway.state.changes import Change


class LogGrowth:
    """Compares the size of the last checkpoint with that of the changes since.

    Sizes are estimated bytes, plus a fixed amount for each change that stands for its replay time.
    """

    _MIN_BYTES = 2**24
    _PER_CHANGE = 2**14  # bytes that take as long to apply as the smallest change

    def __init__(self) -> None:
        self._checkpoint_revision, self._checkpoint_size, self._added_size = -1, 0, 0

    def add(self, revision: int, change: Change) -> None:
        """Count a change. One with the revision of the last `reset` is part of that checkpoint."""
        if change.kind == "reset":
            self._checkpoint_revision, self._checkpoint_size, self._added_size = revision, 0, 0
        size = len(change.rows) + self._size(change.details) + self._PER_CHANGE
        if revision == self._checkpoint_revision:
            self._checkpoint_size += size
        else:
            self._added_size += size

    def restart(self) -> None:
        """Forget the changes counted since the checkpoint, as another writer has made a new one."""
        self._added_size = 0

    @staticmethod
    def _size(details: dict[str, Any]) -> int:
        return 1000 * len(details["offers"]) if "offers" in details else len(str(details))

    @property
    def needs_checkpoint(self) -> bool:
        """Whether the changes since the checkpoint exceed both twice its size and 16 MiB."""
        return self._added_size > max(2 * self._checkpoint_size, self._MIN_BYTES)
