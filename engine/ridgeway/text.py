"""Files and text as people save them."""

import codecs
import gzip
import io
import lzma
import zlib
from pathlib import Path

from ridgeway import limits
from ridgeway.errors import InputError, LimitError, NotFoundError


def read_file(path: Path, field: str, most: int = -1) -> bytes:
    """The bytes of a file that the caller named, or its first ones."""
    try:
        with path.open("rb") as file:
            return file.read(most)
    except FileNotFoundError:
        raise NotFoundError(f"there is no file {path}", field) from None
    except (OSError, ValueError) as error:
        problem = getattr(error, "strerror", error)
        raise InputError(f"cannot read {path}: {problem}", field) from None


def read_profile(path: Path) -> str:
    """The text of a profile's file, cut off just past the size limit."""
    return decode(read_file(path, "profile", 2 * limits.PROFILE_BYTES + 4))


def unpack(data: bytes, field: str) -> bytes:
    """The content of a gzip or xz file, or else the bytes as they are."""
    if data.startswith((b"\x1f\x8b", b"\xfd7zXZ")):
        packed, unpacked = io.BytesIO(data), io.BytesIO()
        try:
            with gzip.open(packed) if data[0] == 0x1F else lzma.open(packed) as file:
                while unpacked.tell() <= limits.FILE_BYTES and (chunk := file.read(2**24)):
                    unpacked.write(chunk)
        except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
            raise InputError(f"the packed file is truncated or damaged: {error}", field) from None
        data = unpacked.getvalue()
    if len(data) > limits.FILE_BYTES:
        raise LimitError(f"a file may have at most {limits.FILE_BYTES:,} bytes, unpacked", field)
    return data


def decode(data: bytes) -> str:
    """UTF-8 or UTF-16, with or without a byte-order mark, or else Windows-1252."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", errors="replace")
    if b"\0" in data[:2]:
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le", errors="replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")
