"""Follows a folder of profiles as it changes on disk."""

import logging
import math
import time
from collections.abc import Iterable
from pathlib import Path

from ridgeway.commands.profiles import follow_file
from ridgeway.profile.language.library import profile_files
from ridgeway.state.writer import Writer
from ridgeway_api.errors import InputError, RidgewayError, UnavailableError
from ridgeway_api.text_files import read_profile

_Mark = tuple[int, int, int] | None
_RETRY = 3.0  # seconds until a change that could not be stored is tried again

log = logging.getLogger("ridgeway")


def _mark(path: Path) -> _Mark:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns


class ProfileWatcher:
    """A file counts once it has looked the same twice, so that half a save is never deployed."""

    def __init__(self, folder: Path) -> None:
        if not folder.is_dir():
            raise InputError(f"there is no folder of profiles at {folder}", "profiles")
        self._folder, self._failed = folder, set[Path]()
        self._seen = self._look()
        self._taken: dict[Path, _Mark] | None = None
        self._retry_at = math.inf

    def poll(self, writer: Writer) -> None:
        """Deploy what has changed, and remove what is gone, also since the server last ran."""
        if self._taken is None:
            self._taken = dict.fromkeys(self._folder / name for name in writer.state.catalog.files)
        before, self._seen = self._seen, self._look()
        if self._seen == before and (self._seen != self._taken or time.time() > self._retry_at):
            paths = {path for path, _ in self._seen.items() ^ self._taken.items()} | self._failed
            self._taken = self._seen
            self._follow(writer, sorted(paths, key=lambda path: (path not in self._seen, path)))

    def _follow(self, writer: Writer, paths: Iterable[Path]) -> None:
        """A file may have to wait for the one that it extends, so go round while that helps."""
        problems: dict[Path, RidgewayError | None] = dict.fromkeys(paths)
        for _ in range(len(problems)):
            count = len(problems)
            for path in list(problems):
                try:
                    text = read_profile(path) if path in self._seen else None
                    for warning in follow_file(writer, path.name, text):
                        log.warning("%s", warning)
                    del problems[path]
                except RidgewayError as error:
                    problems[path] = error
                except MemoryError:
                    problems[path] = UnavailableError("there is not enough memory at present")
            if len(problems) == count:
                break
        self._failed = set(problems)
        is_passing = any(isinstance(problem, UnavailableError) for problem in problems.values())
        self._retry_at = time.time() + _RETRY if is_passing else math.inf
        for path, problem in problems.items():
            log.error("The change to %s is not deployed: %s", path.name, problem)

    def _look(self) -> dict[Path, _Mark]:
        try:
            return {path: _mark(path) for path in profile_files(self._folder)}
        except OSError:  # a folder that is being replaced has not lost its profiles
            return getattr(self, "_seen", {})
