"""When a log is due for a checkpoint."""

from typing import Any

from ridgeway.state.changes import Change


class Growth:
    """Tells when a log has grown by more than its last checkpoint, in bytes or in time to read."""

    _LEAST = 2**24
    _PER_CHANGE = 2**14  # bytes that take as long to apply as the smallest change

    def __init__(self) -> None:
        self._revision, self._base, self._grown = -1, 0, 0

    def add(self, revision: int, change: Change) -> None:
        """Count a change of the log, or of a checkpoint."""
        if change.kind == "reset":
            self._revision, self._base, self._grown = revision, 0, 0
        size = len(change.rows) + self._size(change.details) + self._PER_CHANGE
        if revision == self._revision:
            self._base += size
        else:
            self._grown += size

    def restart(self) -> None:
        """Another writer has made a checkpoint."""
        self._grown = 0

    @staticmethod
    def _size(details: dict[str, Any]) -> int:
        return 1000 * len(details["offers"]) if "offers" in details else len(str(details))

    @property
    def is_large(self) -> bool:
        """Whether a checkpoint is due."""
        return self._grown > max(2 * self._base, self._LEAST)
