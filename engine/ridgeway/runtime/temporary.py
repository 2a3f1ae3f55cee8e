"""Temporary folders, and the error for one that cannot be written to."""

import contextlib
import tempfile
from collections.abc import Iterator
from pathlib import Path

from ridgeway_api.errors import UnavailableError


@contextlib.contextmanager
def temporary_folder() -> Iterator[Path]:
    """Yield a new temporary folder, and delete it after the block.

    Any `OSError` in the block is reported as a failure to write to the temporary folder.
    """
    try:
        with tempfile.TemporaryDirectory(prefix="ridgeway-") as folder:
            yield Path(folder)
    except OSError as error:
        raise cannot_write(error.strerror or str(error)) from None


def cannot_write(cause: str) -> UnavailableError:
    """Return the error for a failed write to the temporary folder."""
    return UnavailableError(
        f"cannot write to the temporary folder {tempfile.tempdir or ''}: {cause}. "
        "Make room there, or set TMPDIR to another folder",
        "TMPDIR",
    )
