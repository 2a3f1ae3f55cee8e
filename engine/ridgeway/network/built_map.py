"""Saves and loads a `Network` as a built map: a directory with a manifest and one file of arrays.

`manifest.json` names the array file and lists each array's type, shape and offset in it. Replacing
the manifest is the one step that makes a save visible, so a crash leaves the old map or the new.
"""

import functools
import json
import operator
import os
import secrets
import shutil
import typing
import zlib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.lib.format import dtype_to_descr

from ridgeway.network import stored_keys
from ridgeway.network.network import Network
from ridgeway.runtime.arrays import Bytes, frozen
from ridgeway_api.errors import InputError

VERSION = 2  # adds paths and own networks; any other map is still saved as version 1
MANIFEST = "manifest.json"
_FORMAT = "ridgeway-map"
_ALIGNMENT = 64
_PART_BYTES, _READERS = 2**25, 3


def check_destination(folder: Path) -> None:
    """Raise `InputError` if `folder` exists and is neither empty nor a built map."""
    if folder.exists() and not (
        folder.is_dir()
        and all(path.name == MANIFEST or _is_save_file(path) for path in folder.iterdir())
        and (any(folder.glob("arrays-*.bin")) or not (folder / MANIFEST).exists())
    ):
        raise InputError(f"{folder} exists and is not a built map; choose another place", "output")


def save(network: Network, folder: Path) -> None:
    """Write a network to `folder`, atomically replacing any built map that is there."""
    check_destination(folder)
    token, is_new = secrets.token_hex(6), not folder.exists()
    target = folder.with_name(f".{folder.name}-{token}") if is_new else folder
    arrays, new_manifest = target / f"arrays-{token}.bin", target / f"arrays-{token}.json"
    try:
        target.mkdir(parents=True, exist_ok=True)
        content = {"id": network.id, "facts": network.facts, **_write_arrays(network, arrays)}
        manifest = {
            "format": _FORMAT,
            "version": _version_of(network),
            "crc32": _crc(content),
            **content,
        }
        new_manifest.write_text(json.dumps(manifest), encoding="utf-8")
        _sync(new_manifest)
        new_manifest.replace(target / MANIFEST)
        if is_new:
            _sync(target)
            target.rename(folder)
    except OSError as error:
        if is_new:
            shutil.rmtree(target, ignore_errors=True)
        else:
            arrays.unlink(missing_ok=True)
        raise InputError(f"cannot write {folder}: {error.strerror}", "output") from None
    _sync(folder.parent if is_new else folder)
    for path in folder.iterdir():
        if _is_save_file(path) and path.name != arrays.name:
            path.unlink(missing_ok=True)


def load(folder: Path) -> Network:
    """Return the network saved in `folder`, or raise `InputError` if it is damaged.

    All of it is verified by checksums, because kernels trust every index. The file is copied into
    memory, not mapped, so that nothing done to it later can harm a server.
    """
    manifest = _read_manifest(folder)
    path = folder / manifest["file"]
    try:
        with path.open("rb") as file:
            if (size := os.fstat(file.fileno()).st_size) != manifest["bytes"]:
                raise _damage_error(
                    folder, f"{path.name} has {size:,} of {manifest['bytes']:,} bytes"
                )
            data = _allocate_aligned(size)
            crc = _read_with_checksum(file, data)
    except OSError as error:
        raise _damage_error(folder, f"{path.name} cannot be read ({error.strerror})") from None
    data.flags.writeable = False
    if crc != manifest["file_crc32"]:
        raise _damage_error(folder, f"{path.name} fails its checksum")
    parts = {"id": manifest["id"], "facts": manifest["facts"]}
    for key, attribute in stored_keys.ATTRIBUTES.items():
        if key not in manifest["arrays"]:
            parts[attribute] = frozen(np.empty(0, stored_keys.SINCE_VERSION_2[key]))
            continue
        description, shape, offset = manifest["arrays"][key]
        if not isinstance(description, str):
            description = [(field, kind) for field, kind in description if field]
        kind = stored_keys.python_type(key, np.dtype(description, align=True))
        parts[attribute] = np.ndarray(shape, kind, data, offset)
    network: Network = _assemble(Network, "", parts)
    return network


def _version_of(network: Network) -> int:
    """Return the oldest version that holds a network, so that older servers can open it too."""
    return 2 if network.has_paths or network.has_own_ids else 1


def _read_with_checksum(file: BinaryIO, data: Bytes) -> int:
    """Fill `data` from a file, in parts on several threads. Return its CRC-32."""
    parts = [data[start : start + _PART_BYTES] for start in range(0, len(data), _PART_BYTES)]

    def read(index: int) -> Bytes:
        os.preadv(file.fileno(), [parts[index].data], index * _PART_BYTES)
        return parts[index]

    with ThreadPoolExecutor(_READERS) as pool:
        filled = pool.map(read, range(len(parts)))
        return functools.reduce(lambda crc, part: zlib.crc32(part.data, crc), filled, 0)


def _allocate_aligned(size: int) -> np.ndarray:
    """Return `size` zeroed bytes whose address is a multiple of `_ALIGNMENT`."""
    buffer = np.zeros(size + _ALIGNMENT, np.uint8)
    start = -buffer.ctypes.data % _ALIGNMENT
    return buffer[start : start + size]


def _read_manifest(folder: Path) -> dict[str, Any]:
    """Return the manifest's content, after checking its format, version and checksum."""
    try:
        manifest: dict[str, Any] = json.loads((folder / MANIFEST).read_bytes())
        kind, version = manifest.pop("format"), manifest.pop("version")
    except FileNotFoundError:
        raise InputError(f"{folder} is not a built map: it has no {MANIFEST}", "map") from None
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        raise _damage_error(folder, f"{MANIFEST} cannot be read") from None
    if kind == _FORMAT and isinstance(version, int) and version > VERSION:
        raise InputError(
            f"{folder} was built by a newer Ridgeway: its format is version {version}, and this "
            f"one reads up to {VERSION}. Upgrade, or build the map again",
            "map",
        )
    is_known = kind == _FORMAT and version in range(1, VERSION + 1)
    if not is_known or manifest.pop("crc32", None) != _crc(manifest):
        raise _damage_error(folder, f"{MANIFEST} fails its checksum")
    return manifest


def _write_arrays(network: Network, path: Path) -> dict[str, Any]:
    """Write the array file, and return the manifest's entries that describe it.

    An array that several attributes share is written once.
    """
    listing, offsets, crc = {}, dict[int, int](), 0
    with path.open("wb") as file:
        for key, attribute in stored_keys.ATTRIBUTES.items():
            if key in stored_keys.SINCE_VERSION_2 and _version_of(network) == 1:
                continue
            array = operator.attrgetter(attribute)(network)
            if id(array) not in offsets:
                padding = bytes(-file.tell() % _ALIGNMENT)
                offsets[id(array)] = file.tell() + len(padding)
                for chunk in (padding, array.reshape(-1).view(np.uint8).data):
                    file.write(chunk)
                    crc = zlib.crc32(chunk, crc)
            description = dtype_to_descr(stored_keys.stored_type(key, array.dtype))
            listing[key] = description, array.shape, offsets[id(array)]
        size = file.tell()
    _sync(path)
    return {"file": path.name, "bytes": size, "file_crc32": crc, "arrays": listing}


def _assemble(kind: Any, attribute: str, parts: dict[str, Any]) -> Any:
    """Build a dataclass or a named tuple from `parts`, which are keyed by dotted attribute."""
    if attribute in parts:
        return parts[attribute]
    fields = typing.get_type_hints(kind).items()
    return kind(*(_assemble(t, f"{attribute}.{name}".lstrip("."), parts) for name, t in fields))


def _is_save_file(path: Path) -> bool:
    """Return whether `save` wrote this file: an array file, or a manifest not yet renamed."""
    return path.match("arrays-*.bin") or path.match("arrays-*.json")


def _crc(content: dict[str, Any]) -> int:
    return zlib.crc32(json.dumps(content, sort_keys=True).encode())


def _sync(path: Path) -> None:
    """Flush a file or a directory to disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _damage_error(folder: Path, how: str) -> InputError:
    return InputError(f"the built map {folder} is damaged: {how}. Build it again", "map")
