"""The importer's entry points: open a map of either form, or save one as a built map."""

import logging
from pathlib import Path

from ridgeway.importer.import_network import IMPORTER, import_network
from ridgeway.network import built_map
from ridgeway.network.network import Network
from ridgeway.runtime.progress import step

_OLD_MAP = (
    "%s was built by an earlier Ridgeway. It works, but a rebuild from its OSM file adds the turn "
    "restrictions of unusual kinds or round a bend, and drops those with several `from` ways"
)

log = logging.getLogger("ridgeway")


def open_network(path: Path) -> Network:
    """Return the network at `path`: load it if that is a built map, or else import the file."""
    if path.is_dir():
        with step(f"Opening {path}"):
            network = built_map.load(path)
        if network.facts.get("importer", 1) < IMPORTER:
            log.warning(_OLD_MAP, path)
        return network
    return import_network(path)


def build(path: Path, folder: Path) -> Network:
    """Import a map file, save it as a built map, and return its network."""
    built_map.check_destination(folder)
    network = open_network(path)
    with step(f"Saving {folder}"):
        built_map.save(network, folder)
    return network
