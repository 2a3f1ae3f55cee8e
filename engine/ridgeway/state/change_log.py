"""Where changes are kept. A server has logs that outlast it."""

from collections.abc import Callable, Iterable, Sequence

from ridgeway.state.changes import Change


class Overtaken(Exception):
    """Another writer came first; read the log and try again."""


class ChangeLog:
    """Keeps nothing. A server puts a durable log in its place."""

    is_shared = False  # with other writers

    @property
    def lag(self) -> float:
        """Seconds since all that it holds was last read, while more is known or unknowable."""
        return 0.0

    def read(self, after: int) -> Iterable[tuple[int, Change]]:
        """The changes after a revision, in order. A checkpoint's all bear its revision."""
        return ()

    def append(self, revision: int, change: Change) -> int:
        """Return the change's revision, once it is safe: this one, or in a shared log a later one.

        Raises `UnavailableError`, or `Overtaken` for a change that is of no use at a later one.
        """
        return revision

    def subscribe(self, revision: Callable[[], int], catch_up: Callable[[], None]) -> None:
        """From now on, call `catch_up` whenever the log holds more than the writer's revision."""

    def check_reachable(self) -> None:
        """Raise `UnavailableError` at once if a shared log is known to be out of reach."""

    def wants_checkpoint(self) -> bool:
        """Whether the log has grown well past the state that it describes."""
        return False

    def checkpoint(self, revision: int, changes: Sequence[Change]) -> None:
        """Let these changes stand for all up to the revision. The first of them is a `reset`."""

    def close(self) -> None:
        """Let go of files and connections."""
