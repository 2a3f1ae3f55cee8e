"""Converts an OpenStreetMap file, PBF or XML, to OPL text with osmium."""

import bz2
import contextlib
import ctypes
import gzip
import mmap
import os
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any
from xml.parsers import expat

import osmium

from ridgeway.importer import opl
from ridgeway.runtime.temporary import cannot_write, temporary_folder
from ridgeway_api.errors import InputError, NotFoundError

_OPENERS: dict[str, Callable[..., IO[bytes] | Any]] = {
    "osm": open,
    "osm.gz": gzip.open,
    "osm.bz2": bz2.open,
}


def read_as_opl(path: Path) -> tuple[mmap.mmap, set[tuple[str, int]]]:
    """Return a file's objects as memory-mapped OPL text, and the objects that JOSM has deleted.

    The text has all nodes, the ways with a `highway` or `route` tag, and the relations with a
    `type`. A deleted object is given as its type (`n`, `w` or `r`) and its id.
    """
    file_format = _detect_format(path)
    filters = osmium.filter.KeyFilter("highway", "route"), osmium.filter.KeyFilter("type")
    filters[0].enable_for(osmium.osm.WAY)
    filters[1].enable_for(osmium.osm.RELATION)
    with temporary_folder() as folder:
        opl_path = folder / "map.opl"
        try:
            # An absolute path is never taken for a URL or for standard input.
            source = osmium.io.File(str(path.absolute()), file_format)
            with (
                osmium.io.Reader(source, osmium.osm.OBJECT) as reader,
                _opl_writer(opl_path) as writer,
            ):
                osmium.apply(reader, *filters, writer)
            deleted = (
                _find_deleted_objects(path, _OPENERS[file_format])
                if file_format in _OPENERS
                else set()
            )
        except (
            RuntimeError, ValueError, EOFError, OSError, zlib.error, expat.ExpatError,
            osmium.InvalidLocationError,
        ) as error:  # fmt: skip
            raise InputError(f"{path} is truncated or damaged: {error}", "map") from None
        if opl_path.stat().st_size == 0:
            raise InputError(f"{path} holds no roads", "map")
        with opl_path.open("rb") as file:
            return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ), deleted


@contextlib.contextmanager
def _opl_writer(path: Path) -> Iterator[osmium.SimpleWriter]:
    """Yield an osmium writer of OPL to `path`, which is in the temporary folder.

    Its failures are reported as failures of that folder, so that the map is not blamed for them.
    """
    try:
        writer = osmium.SimpleWriter(osmium.io.File(str(path), opl.FORMAT))
    except RuntimeError as error:
        raise cannot_write(str(error).rpartition(": ")[2]) from None
    try:
        yield writer
    finally:
        try:
            writer.close()
        except RuntimeError as error:
            # The destructor of a writer that has failed aborts the process, so it must never run.
            # The writer keeps its file open, which is emptied to give the space back.
            ctypes.pythonapi.Py_IncRef(ctypes.py_object(writer))
            os.truncate(path, 0)
            raise cannot_write(str(error.__context__ or error).rpartition(": ")[2]) from None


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
    what = "is empty" if not start else "is not an OpenStreetMap file (PBF or XML)"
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
            raise InputError(f"{path} is truncated or damaged: its last block is cut short", "map")


def _find_deleted_objects(path: Path, opener: Callable[..., IO[bytes]]) -> set[tuple[str, int]]:
    """Return the type and id of each object that JOSM has marked `action='delete'`.

    osmium ignores that mark. The XML is parsed only if a quick scan finds `action=` in it.
    """
    deleted: set[tuple[str, int]] = set()

    def on_element(kind: str, attributes: dict[str, str]) -> None:
        if attributes.get("action") == "delete":
            deleted.add((kind[0], int(attributes.get("id", 0))))

    with opener(path, "rb") as file:
        chunk = b""
        while b"action=" not in chunk:
            if not (more := file.read(2**20)):
                return deleted
            chunk = chunk[-8:] + more.replace(b"\0", b"")
    parser = expat.ParserCreate()
    parser.StartElementHandler = on_element
    with opener(path, "rb") as file:
        parser.ParseFile(file)
    return deleted
