"""Opening and building maps."""

from pathlib import Path
from typing import Any

from ridgeway.network import store
from ridgeway.network.network import Network, import_network
from ridgeway.progress import step
from ridgeway.summary import summarize


def open_network(path: Path) -> Network:
    """A built directory, or a map file imported on the spot."""
    if path.is_dir():
        with step(f"Opening {path}"):
            return store.load(path)
    return import_network(path)


def build(path: Path, folder: Path) -> dict[str, Any]:
    """Import a map file and save it. Returns what an operator should know about it."""
    store.check_destination(folder)
    network = open_network(path)
    with step(f"Saving {folder}"):
        store.save(network, folder)
    return summarize(network)
