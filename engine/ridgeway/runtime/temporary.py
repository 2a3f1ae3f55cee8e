"""Temporary folders, and the error for one that cannot be written to."""

import contextlib
import tempfile
from collections.abc import Iterator
from pathlib import Path

from ridgeway_api.errors import UnavailableError


@contextlib.contextmanager
def temporary_folder() -> Iterator[Path]:
    """A new folder for the length of a block. An `OSError` in the block is blamed on the folder."""
    try:
        with tempfile.TemporaryDirectory(prefix="ridgeway-") as folder:
            yield Path(folder)
    except OSError as error:
        raise cannot_write(error.strerror or str(error)) from None


def cannot_write(cause: str) -> UnavailableError:
    """The error for a failed write to the temporary folder."""
    return UnavailableError(
        f"cannot write to the temporary folder {tempfile.tempdir or ''}: {cause}. "
        "Make room there, or set TMPDIR to another folder",
        "TMPDIR",
    )
