"""Streams an OpenStreetMap file, PBF or XML, as OPL text. A child process runs osmium for that."""

import bz2
import gzip
import os
import subprocess
import sys
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any
from xml.parsers import expat

from ridgeway.importer import opl_printer
from ridgeway_api.errors import InputError, NotFoundError, UnavailableError

_CHUNK_BYTES = 2**22
_OPENERS: dict[str, Callable[..., IO[bytes] | Any]] = {
    "osm": open,
    "osm.gz": gzip.open,
    "osm.bz2": bz2.open,
}


def read_as_opl(path: Path) -> Iterator[bytes]:
    """Yield a file's objects as OPL text, in chunks of whole lines. See `opl_printer` for which."""
    # An absolute path is never taken for a URL or for standard input.
    command = [
        sys.executable,
        "-P",
        opl_printer.__file__,
        str(path.absolute()),
        _detect_format(path),
    ]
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


def find_deleted_objects(path: Path) -> set[tuple[str, int]]:
    """Return the type (`n`, `w` or `r`) and id of each object that JOSM has marked as deleted."""
    opener = _OPENERS.get(_detect_format(path))
    try:
        return _find_delete_actions(path, opener) if opener else set()
    except (ValueError, EOFError, OSError, zlib.error, expat.ExpatError) as error:
        raise _damage_error(path, error) from None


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
            raise _damage_error(path, "its last block is cut short")


def _find_delete_actions(path: Path, opener: Callable[..., IO[bytes]]) -> set[tuple[str, int]]:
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
