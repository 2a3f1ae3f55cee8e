"""The importer's entry points: open a map of either form, or save one as a built map."""

from pathlib import Path

from ridgeway.importer.import_network import import_network
from ridgeway.network import built_map
from ridgeway.network.network import Network
from ridgeway.runtime.progress import step


def open_network(path: Path) -> Network:
    """Return the network at `path`: load it if that is a built map, or else import the file."""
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
