"""Opens the map that is served, and swaps in a new one when it changes on disk."""

import logging
import threading
from pathlib import Path

from ridgeway.importer.formats import is_built
from ridgeway.importer.maps import open_network
from ridgeway.importer.options import ImportOptions
from ridgeway.network.built_map import MANIFEST
from ridgeway.network.network import Network
from ridgeway.state.writer import Writer
from ridgeway_api.errors import RidgewayError
from ridgeway_server.app.map_import import import_in_child

_SMALL_FILE = 2**17  # bytes; a smaller file is imported in less time than a child needs to start

_FileStates = frozenset[tuple[str, int, int, int]]

log = logging.getLogger("ridgeway")


class MapWatcher:
    """Reloads a built map when its files change, and any other map only on request."""

    def __init__(self, path: Path, options: ImportOptions) -> None:
        self._path, self._options = path, options
        self._seen = self._tried = self._file_states()
        self._is_requested = False
        self._reloading = threading.Thread()

    def open(self) -> Network:
        """Open the map and return its network. A large map file is imported in a child process."""
        is_small_file = self._path.is_file() and self._path.stat().st_size <= _SMALL_FILE
        return self._read(in_child=self._path.exists() and not is_small_file)

    def request_reload(self) -> None:
        """Have the next `poll` read the map, whether or not it has changed."""
        self._is_requested = True

    def poll(self, writer: Writer) -> None:
        """Start a reload in the background, if one was requested or the map's files changed.

        Changed files count only once two polls in a row have found them the same.
        """
        before, self._seen = self._seen, self._file_states()
        has_changed = bool(self._seen) and self._seen == before != self._tried
        if (has_changed or self._is_requested) and not self._reloading.is_alive():
            self._tried, self._is_requested = self._seen, False
            self._reloading = threading.Thread(target=self._reload, args=[writer], daemon=True)
            self._reloading.start()

    def _read(self, in_child: bool) -> Network:
        read = import_in_child if in_child and not is_built(self._path) else open_network
        return read(self._path, self._options)

    def _reload(self, writer: Writer) -> None:
        try:
            network = self._read(in_child=True)
            if network.id != writer.network.id:
                writer.swap_map(network)
        except (RidgewayError, MemoryError) as error:
            log.error("The old map goes on serving: %s", str(error) or "memory is short")

    def _file_states(self) -> _FileStates:
        """Return the name, inode, size and mtime of each file of a built map, or an empty set."""
        try:
            found = {path.name: path.stat() for path in self._path.iterdir()}
        except OSError:
            return frozenset()
        if MANIFEST not in found:
            return frozenset()
        return frozenset((name, s.st_ino, s.st_size, s.st_mtime_ns) for name, s in found.items())
