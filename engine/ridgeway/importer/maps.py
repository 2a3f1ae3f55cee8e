"""Opening and building maps."""

from pathlib import Path

from ridgeway.importer.import_network import import_network
from ridgeway.network import built_map
from ridgeway.network.network import Network
from ridgeway.runtime.progress import step


def open_network(path: Path) -> Network:
    """A built directory, or a map file imported on the spot."""
    if path.is_dir():
        with step(f"Opening {path}"):
            return built_map.load(path)
    return import_network(path)


def build(path: Path, folder: Path) -> Network:
    """Import a map file, save it as a built map, and return its network."""
    built_map.check_destination(folder)
    network = open_network(path)
    with step(f"Saving {folder}"):
        built_map.save(network, folder)
    return network
