"""The interface of the log in which the writer stores changes."""

from collections.abc import Callable, Iterable, Sequence

from ridgeway.state.changes import Change


class WriteConflict(Exception):
    """Another writer appended to a shared log first. Read its changes, and try again."""


class ChangeLog:
    """A log that stores nothing, and the base class of the server's durable logs."""

    is_shared = False  # whether other writers append to it too

    @property
    def lag(self) -> float:
        """Seconds since this process last had every change in the log; 0 while it is up to date."""
        return 0.0

    def read(self, after: int) -> Iterable[tuple[int, Change]]:
        """Return the changes after a revision, in order, each with its revision.

        All the changes of a checkpoint have the checkpoint's revision.
        """
        return ()

    def append(self, revision: int, change: Change) -> int:
        """Store a change durably, and return its revision.

        That is `revision`, or a later one if other writers appended to a shared log first. Raises
        `UnavailableError` if storing fails, and `WriteConflict` if the revision is taken and the
        change is valid at no later one.
        """
        return revision

    def subscribe(self, revision: Callable[[], int], catch_up: Callable[[], None]) -> None:
        """From now on, call `catch_up` whenever the log has a change after `revision()`."""

    def check_reachable(self) -> None:
        """Raise `UnavailableError` at once if a shared log is known to be out of reach."""

    def wants_checkpoint(self) -> bool:
        """Return whether the log has grown much larger than the state that it describes."""
        return False

    def checkpoint(self, revision: int, changes: Sequence[Change]) -> None:
        """Replace the log up to `revision` by `changes`, of which the first is a `reset`."""

    def close(self) -> None:
        """Release files and connections."""
