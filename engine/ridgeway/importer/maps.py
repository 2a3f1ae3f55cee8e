"""The importer's entry points: open a map of either form, or save one as a built map."""

import logging
from pathlib import Path

from ridgeway.importer.formats import is_built
from ridgeway.importer.import_network import IMPORTER, import_network
from ridgeway.importer.options import ImportOptions
from ridgeway.network import built_map
from ridgeway.network.network import Network
from ridgeway.runtime.progress import step
from ridgeway_api.errors import InputError

_OLD_MAP = (
    "%s was built by an earlier Ridgeway. It works, but a rebuild from its OSM file adds the turn "
    "restrictions of unusual kinds or round a bend, and drops those with several `from` ways"
)

log = logging.getLogger("ridgeway")


def open_network(path: Path, options: ImportOptions | None = None) -> Network:
    """Return the network at `path`, which is built or else imported, and log its warnings."""
    network = _load_or_import(path, options or ImportOptions())
    for warning in () if is_built(path) else network.facts.get("warnings", ()):
        log.warning("%s", warning)
    return network


def build(path: Path, folder: Path, options: ImportOptions | None = None) -> Network:
    """Import a map, save it as a built map, and return its network."""
    built_map.check_destination(folder)
    network = _load_or_import(path, options or ImportOptions())
    with step(f"Saving {folder}"):
        built_map.save(network, folder)
    return network


def _load_or_import(path: Path, options: ImportOptions) -> Network:
    if not is_built(path):
        return import_network(path, options)
    options.refuse_all_but("a map that is built already", "paths")
    with step(f"Opening {path}"):
        network = built_map.load(path)
    if options.paths and not network.has_paths:
        raise InputError(f"{path} was built without paths; build it again --with-paths", "paths")
    if network.facts.get("importer", 1) < IMPORTER:
        log.warning(_OLD_MAP, path)
    return network
