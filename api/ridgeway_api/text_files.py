"""Read files that may be compressed, in any common text encoding."""

import codecs
import gzip
import io
import itertools
import lzma
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ridgeway_api import limits
from ridgeway_api.errors import InputError, LimitError, NotFoundError

_PART_BYTES = 2**20
_COMPRESSED_MAGIC = b"\x1f\x8b", b"\xfd7zXZ"  # how gzip and xz files begin


def read_file(path: Path, field: str, most: int = -1) -> bytes:
    """Return a file's bytes, or only the first `most` of them.

    A failure raises `NotFoundError` or `InputError` for the argument `field`.
    """
    try:
        with path.open("rb") as file:
            return file.read(most)
    except FileNotFoundError:
        raise NotFoundError(f"there is no file {path}", field) from None
    except (OSError, ValueError) as error:
        problem = getattr(error, "strerror", error)
        raise InputError(f"cannot read {path}: {problem}", field) from None


def read_profile(path: Path) -> str:
    """Return a profile file's text. Of a file that is too large, only enough to tell is read."""
    return decode(read_file(path, "profile", 2 * limits.PROFILE_BYTES + 4))


def decompress(data: bytes, field: str, most: int | None = None) -> bytes:
    """Decompress gzip or xz data, up to `most` bytes. Return any other data as it is."""
    check_file_size(len(data), field, most)
    if not data.startswith(_COMPRESSED_MAGIC):
        return data
    unpacked = io.BytesIO()
    unpacked.writelines(_decompress_in_parts(data, field, most))
    return unpacked.getvalue()


def check_file_size(size: int, field: str, most: int | None = None) -> None:
    """Refuse a file of more than `most` bytes, by default `limits.FILE_BYTES`."""
    if size > (most := most or limits.FILE_BYTES):
        raise LimitError(f"a file may have at most {most:,} bytes, unpacked", field)


def is_json(data: bytes, field: str) -> bool:
    """Return whether a file, which may be compressed, starts as a JSON object or a list of them."""
    start = decode(next(_decompress_in_parts(data, field), b"")[:4096])
    return re.match(r'\W?\s*(\[\s*)?\{\s*["}]', start.removeprefix("ï»¿")) is not None


def decode(data: bytes) -> str:
    """Decode UTF-8 or UTF-16, with or without a byte-order mark, or else Windows-1252."""
    encoding = _utf16_encoding(data)
    return data.decode(encoding, errors="replace") if encoding else _decode_8_bit(data)


def line_blocks(data: bytes, field: str) -> Iterator[bytes]:
    """Yield a file's text about a megabyte at a time, so that it is never copied whole.

    The file is decompressed and decoded. Each block is UTF-8, and holds whole lines that end in a
    line feed.
    """
    return whole_lines(_decompress_in_parts(data, field), field)


def without_utf16(parts: Iterator[bytes]) -> Iterator[bytes]:
    """Return the parts of a file, as UTF-8 if they are UTF-16."""
    first = next(parts, b"")
    parts = itertools.chain([first], parts)
    if encoding := _utf16_encoding(first):
        return (text.encode() for text in codecs.iterdecode(parts, encoding, errors="replace"))
    return parts


def whole_lines(parts: Iterator[bytes], field: str) -> Iterator[bytes]:
    """Yield the `line_blocks` of a file that comes in parts."""
    rest = b""
    for part in without_utf16(parts):
        text = rest + part
        end = max(text.rfind(b"\n"), text.rfind(b"\r", 0, -1)) + 1  # a last CR may have an LF next
        block, rest = text[:end], text[end:]
        if len(rest) > limits.LINE_BYTES:
            raise LimitError(f"a line may have at most {limits.LINE_BYTES:,} bytes", field)
        if block:
            yield _normalize_lines(block)
    if rest:
        yield _normalize_lines(rest + b"\n")


def unpacked_parts(source: io.BufferedReader, field: str) -> Iterator[bytes]:
    """Yield an open file of any size a megabyte at a time, decompressed if it is gzip or xz."""
    start = source.peek(8)
    unpack: Any = gzip.open if start.startswith(_COMPRESSED_MAGIC[0]) else lzma.open
    try:
        with unpack(source) if start.startswith(_COMPRESSED_MAGIC) else source as file:
            yield from iter(lambda: file.read(_PART_BYTES), b"")
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"the packed file is truncated or damaged: {error}", field) from None


def _decompress_in_parts(data: bytes, field: str, most: int | None = None) -> Iterator[bytes]:
    check_file_size(len(data), field, most)
    size = 0
    for part in unpacked_parts(io.BufferedReader(io.BytesIO(data)), field):
        check_file_size(size := size + len(part), field, most)
        yield part


def _utf16_encoding(data: bytes) -> str | None:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in data[:2]:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return None


def _decode_8_bit(data: bytes) -> str:
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def _normalize_lines(lines: bytes) -> bytes:
    """Return lines as UTF-8, with line feeds as their endings."""
    if b"\r" in lines:
        lines = lines.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return lines if lines.isascii() else _decode_8_bit(lines).encode()
