"""Streams an OpenStreetMap file, PBF or XML, as OPL text. A child process runs osmium for that."""

import bz2
import contextlib
import gzip
import os
import subprocess
import sys
import zlib
from collections.abc import Callable, Generator, Iterator
from pathlib import Path
from typing import IO, Any, NamedTuple
from xml.parsers import expat

from ridgeway.importer import opl_printer, osm_xml
from ridgeway.runtime.temporary import temporary_folder
from ridgeway_api.errors import InputError, NotFoundError, UnavailableError

_CHUNK_BYTES = 2**22
_OPENERS: dict[str, Callable[..., IO[bytes] | Any]] = {
    "osm": open,
    "osm.gz": gzip.open,
    "osm.bz2": bz2.open,
}


class OsmFile(NamedTuple):
    """A file that osmium can read."""

    path: Path  # as the user knows it
    source: Path  # that file, or a copy without what osmium refuses
    format: str
    deleted: set[tuple[str, int]]  # the type (`n`, `w` or `r`) and id of what JOSM has deleted


@contextlib.contextmanager
def open_osm_file(path: Path) -> Iterator[OsmFile]:
    """Yield an `OsmFile`, which is valid within the block."""
    if (file_format := _detect_format(path)) == "pbf":
        yield OsmFile(path, path, file_format, set())
        return
    try:
        additions = osm_xml.find_additions(path, _OPENERS[file_format])
    except (ValueError, EOFError, OSError, zlib.error, expat.ExpatError) as error:
        raise _damage_error(path, error) from None
    if additions.error:
        raise InputError(f"{path} is incomplete, as Overpass says: {additions.error}", "map")
    if not additions.has_geometry:
        yield OsmFile(path, path, file_format, additions.deleted)
        return
    with temporary_folder() as folder:
        osm_xml.copy_without_geometry(path, _OPENERS[file_format], folder / "map.osm")
        yield OsmFile(path, folder / "map.osm", "osm", additions.deleted)


def read_as_opl(file: OsmFile, prints_all: bool) -> Generator[bytes, None, None]:
    """Yield a file's objects as OPL text, in chunks of whole lines. See `opl_printer` for which."""
    path, source = file.path, str(file.source.absolute())  # so never a URL or standard input
    which = "all" if prints_all else "roads"
    command = [sys.executable, "-P", opl_printer.__file__, source, file.format, which]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    with subprocess.Popen(
        command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE,
        env=environment,
    ) as child:  # fmt: skip
        assert child.stdout and child.stderr
        try:
            while (chunk := child.stdout.read(_CHUNK_BYTES) + child.stdout.readline()).endswith(
                b"\n"
            ):
                yield chunk
            cause = child.stderr.read().decode(errors="replace").strip()[-500:]
            status = child.wait()
        finally:
            child.kill()
    if status == opl_printer.DAMAGED:
        raise _damage_error(path, cause)
    if status:
        problem = f"reading {path} ended with status {status}: {cause or 'was memory short?'}"
        raise UnavailableError(problem, "map")


def first_bytes(path: Path) -> bytes:
    """Return the start of a file, or nothing if it cannot be read."""
    with contextlib.suppress(OSError), path.open("rb") as file:
        return file.read(4096)
    return b""


def is_osm(path: Path) -> bool:
    """Return whether a file is plainly OpenStreetMap's: by its start, or its name if compressed."""
    if (start := first_bytes(path)).startswith((b"\x1f\x8b", b"BZh")):
        return path.stem.endswith(".osm")
    return start[6:15] == b"OSMHeader" or b"<osm" in start.replace(b"\0", b"")


def _damage_error(path: Path, cause: object) -> InputError:
    return InputError(f"{path} is truncated or damaged: {cause}", "map")


def _detect_format(path: Path) -> str:
    """Return osmium's name for a file's format, found from its content.

    The file's name is ignored, because downloads often have the wrong one.
    """
    try:
        with path.open("rb") as file:
            start = file.read(1024)
    except FileNotFoundError:
        raise NotFoundError(f"there is no map at {path}", "map") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}", "map") from None
    if start[6:15] == b"OSMHeader":
        _check_blocks(path)
        return "pbf"
    if start.startswith((b"\x1f\x8b", b"BZh")):
        return "osm.bz2" if start.startswith(b"BZh") else "osm.gz"
    if b"<osm" in (without_nulls := start.replace(b"\0", b"")) or b"<?xml" in without_nulls:
        return "osm"
    if b"Overpass" in start and start.lstrip().startswith(b"{"):
        raise InputError(f"{path} is Overpass's JSON; ask it for XML, with [out:xml]", "map")
    what = "is empty" if not start else "is not an OpenStreetMap file (PBF or XML), nor a table"
    raise InputError(f"{path} {what}", "map")


def _check_blocks(path: Path) -> None:
    """Raise `InputError` if a PBF file ends within the four bytes that start a block.

    osmium takes such a truncated file for a complete one.
    """
    size = path.stat().st_size
    with path.open("rb") as file:
        while file.tell() + 4 <= size:
            header = file.read(min(int.from_bytes(file.read(4)), 2**16))
            length = 0  # the header's last field, a varint
            for position, byte in enumerate(reversed(header[-6:])):
                if position and byte < 0x80:
                    break
                length = length << 7 | byte & 0x7F
            file.seek(length, 1)
        if file.tell() < size:
            raise _damage_error(path, "its last block is cut short")
