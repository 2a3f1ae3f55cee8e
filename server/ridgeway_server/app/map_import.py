"""Imports a map file in a child process, so that the server's own process keeps answering.

osmium and METIS hold the GIL for seconds, and METIS installs its own handler for SIGTERM. The child
builds the map in a temporary folder. On its standard output it sends pickles: log records, and then
the folder's path or an error. It removes the folder and ends once its standard input is closed,
which also happens when the server dies.
"""

import contextlib
import json
import logging
import logging.handlers
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

from ridgeway.importer.maps import open_network
from ridgeway.importer.options import ImportOptions
from ridgeway.network import built_map
from ridgeway.network.network import Network
from ridgeway.runtime.temporary import temporary_folder
from ridgeway_api.errors import RidgewayError, UnavailableError

log = logging.getLogger("ridgeway")


def import_in_child(path: Path, options: ImportOptions) -> Network:
    """Import a map in a child process, and return its network.

    Raises what `open_network` would, or `UnavailableError` if the child dies.
    """
    command = [sys.executable, "-P", "-m", __name__, str(path), json.dumps(vars(options))]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, start_new_session=True) as child:
        assert child.stdout
        with contextlib.suppress(EOFError, pickle.UnpicklingError):
            while isinstance(message := pickle.load(child.stdout), logging.LogRecord):
                if log.isEnabledFor(message.levelno):
                    log.handle(message)
            if isinstance(message, RidgewayError):
                raise message
            return built_map.load(message)
    problem = f"the import of {path} ended with status {child.returncode}; was memory short?"
    raise UnavailableError(problem, "map")


class _ParentLogHandler(logging.handlers.QueueHandler):
    def enqueue(self, record: logging.LogRecord) -> None:
        _send(record)


def _send(message: logging.LogRecord | RidgewayError | Path) -> None:
    with contextlib.suppress(BrokenPipeError):
        os.write(sys.stdout.fileno(), pickle.dumps(message))


def _clean_up_after_parent(folder: Path) -> None:
    """Wait until the parent closes standard input, then remove the folder and exit."""
    os.read(sys.stdin.fileno(), 1)
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)


def _build_for_parent(path: Path, options: ImportOptions) -> None:
    log.addHandler(_ParentLogHandler(None))  # type: ignore[arg-type]
    log.setLevel(logging.INFO)
    try:
        with temporary_folder() as folder:
            tempfile.tempdir = str(folder)  # so that the importer's own files are removed with it
            cleaner = threading.Thread(target=_clean_up_after_parent, args=[folder], daemon=True)
            cleaner.start()
            built_map.save(open_network(path, options), folder / "map")
            _send(folder / "map")
            cleaner.join()
    except RidgewayError as error:
        _send(error)


if __name__ == "__main__":
    _build_for_parent(Path(sys.argv[1]), ImportOptions(**json.loads(sys.argv[2])))
