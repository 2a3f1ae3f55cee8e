"""Deploys and withdraws profiles as the files in a folder change."""

import logging
import math
import time
from collections.abc import Iterable
from pathlib import Path

from ridgeway.commands.profiles import sync_file
from ridgeway.profile.language.library import profile_files
from ridgeway.state.writer import Writer
from ridgeway_api.errors import InputError, RidgewayError, UnavailableError
from ridgeway_api.text_files import read_profile

_FileState = tuple[int, int, int] | None
_RETRY_DELAY = 3.0  # seconds until a change that could not be stored is tried again

log = logging.getLogger("ridgeway")


def _file_state(path: Path) -> _FileState:
    """Return a file's inode, size and time of change, or None if it cannot be read."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns


class ProfileWatcher:
    """Watches a folder of profiles.

    Changes count only once two polls in a row have found the same files, so that a file that is
    half written is never deployed.
    """

    def __init__(self, folder: Path) -> None:
        if not folder.is_dir():
            raise InputError(f"there is no folder of profiles at {folder}", "profiles")
        self._folder, self._failed = folder, set[Path]()
        self._seen = self._scan()
        self._synced: dict[Path, _FileState] | None = None
        self._retry_at = math.inf

    def poll(self, writer: Writer) -> None:
        """Deploy changed files and withdraw deleted ones, including those from before the start."""
        if self._synced is None:
            self._synced = dict.fromkeys(self._folder / name for name in writer.state.catalog.files)
        before, self._seen = self._seen, self._scan()
        if self._seen == before and (self._seen != self._synced or time.time() > self._retry_at):
            paths = {path for path, _ in self._seen.items() ^ self._synced.items()} | self._failed
            self._synced = self._seen
            self._sync(writer, sorted(paths, key=lambda path: (path not in self._seen, path)))

    def _sync(self, writer: Writer, paths: Iterable[Path]) -> None:
        """Deploy or withdraw each path, and log those that fail.

        A profile fails until the one that it extends is deployed, so the failures are tried again
        for as long as each pass deploys something.
        """
        problems: dict[Path, RidgewayError | None] = dict.fromkeys(paths)
        for _ in range(len(problems)):
            count = len(problems)
            for path in list(problems):
                try:
                    text = read_profile(path) if path in self._seen else None
                    for warning in sync_file(writer, path.name, text):
                        log.warning("%s", warning)
                    del problems[path]
                except RidgewayError as error:
                    problems[path] = error
                except MemoryError:
                    problems[path] = UnavailableError("there is not enough memory at present")
            if len(problems) == count:
                break
        self._failed = set(problems)
        is_transient = any(isinstance(problem, UnavailableError) for problem in problems.values())
        self._retry_at = time.time() + _RETRY_DELAY if is_transient else math.inf
        for path, problem in problems.items():
            log.error("The change to %s is not deployed: %s", path.name, problem)

    def _scan(self) -> dict[Path, _FileState]:
        try:
            return {path: _file_state(path) for path in profile_files(self._folder)}
        except OSError:  # a folder that is being replaced has not lost its profiles
            return getattr(self, "_seen", {})
