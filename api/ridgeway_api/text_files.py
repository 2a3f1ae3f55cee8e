"""Read files that may be compressed, in any common text encoding."""

import codecs
import gzip
import io
import itertools
import json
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
_WORKBOOK_MAGIC = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # how .xlsx and .ods, and .xls files begin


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


def read_json(path: Path, text: str | None = None) -> Any:
    """Parse a JSON file in any common encoding, or its `text` if that has been read already."""
    try:
        return json.loads(text or decode(decompress(read_file(path, "file"), "file")))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}") from None


def decompress(data: bytes, field: str, most: int | None = None) -> bytes:
    """Decompress gzip or xz data, up to `most` bytes. Return any other data as it is."""
    check_file_size(len(data), field, most)
    if not data.startswith(_COMPRESSED_MAGIC):
        return data
    unpacked = io.BytesIO()
    unpacked.writelines(decompress_in_parts(data, field, most))
    return unpacked.getvalue()


def check_file_size(size: int, field: str, most: int | None = None) -> None:
    """Refuse a file of more than `most` bytes, by default `limits.FILE_BYTES`."""
    if size > (most := most or limits.FILE_BYTES):
        raise LimitError(f"a file may have at most {most:,} bytes, unpacked", field)


def is_json(data: bytes, field: str) -> bool:
    """Return whether a file, which may be compressed, starts as a JSON object or a list of them."""
    start = text_start(next(decompress_in_parts(data, field), b""))
    return re.match(r'\W?\s*(\[\s*)?\{\s*["}]', start) is not None


def text_start(data: bytes) -> str:
    """Return enough of a file's text to tell its format, without leading space."""
    return data[:4096].decode(_utf16_encoding(data) or "utf-8-sig", errors="replace").lstrip()


def is_workbook(start: bytes) -> bool:
    """Return whether a file starts as a workbook does, or as another zip archive."""
    return start.startswith(_WORKBOOK_MAGIC)


def check_encoding(name: str | None) -> None:
    """Raise `InputError` unless a name is that of a text encoding, or None."""
    try:
        "a".encode(name or "ascii")  # codecs.lookup would also admit such as zip and rot13
    except (LookupError, ValueError):
        problem = f"the encoding {name!r} is unknown; write such as windows-1250"
        raise InputError(problem, "encoding") from None


def decode(data: bytes) -> str:
    """Decode UTF-8 or UTF-16, with or without a byte-order mark, or else a guessed code page."""
    encoding = _utf16_encoding(data)
    return data.decode(encoding, errors="replace") if encoding else _decode_8_bit(data)


def line_blocks(data: bytes, field: str) -> Iterator[bytes]:
    """Yield a file's text about a megabyte at a time, so that it is never copied whole.

    The file is decompressed and decoded. Each block is UTF-8, and holds whole lines that end in a
    line feed.
    """
    return whole_lines(decompress_in_parts(data, field), field)


def peek(parts: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """Return the first part of a file, which is empty if there is none, and all its parts."""
    first = next(parts, b"")
    return first, itertools.chain([first], parts)


def without_utf16(parts: Iterator[bytes]) -> Iterator[bytes]:
    """Return the parts of a file, as UTF-8 if they are UTF-16."""
    first, parts = peek(parts)
    if encoding := _utf16_encoding(first):
        return (text.encode() for text in codecs.iterdecode(parts, encoding, errors="replace"))
    return parts


def whole_lines(parts: Iterator[bytes], field: str) -> Iterator[bytes]:
    """Yield the `line_blocks` of a file that comes in parts."""
    rest = b""
    for part, is_last in marking_last(without_utf16(parts)):
        text = rest + part
        end = max(text.rfind(b"\n"), text.rfind(b"\r", 0, -1)) + 1  # a last CR may have an LF next
        block, rest = text[:end], text[end:]
        if len(rest) > limits.LINE_BYTES:
            raise LimitError(f"a line may have at most {limits.LINE_BYTES:,} bytes", field)
        if is_last and rest:
            block = text + b"\n"
        if block:
            yield _normalize_lines(block)


def marking_last(parts: Iterator[bytes]) -> Iterator[tuple[bytes, bool]]:
    """Yield each part that is not empty, and whether it is the last such."""
    pairs = itertools.pairwise(itertools.chain(filter(None, parts), [b""]))
    return ((part, not following) for part, following in pairs)


def foreign_lines(text: bytes) -> bytes:
    """Return the lines of a text that are not UTF-8."""
    lines = [] if _is_utf8(text) else text.splitlines()
    return b"\n".join(line for line in lines if not _is_utf8(line))


def lines_as_utf8(text: bytes, encoding: str) -> bytes:
    """Convert the lines that are not UTF-8 from `encoding`. A joined file may have both kinds."""
    return b"".join(
        line if _is_utf8(line) else line.decode(encoding, errors="replace").encode()
        for line in text.splitlines(keepends=True)
    )


def unpacked_parts(source: io.BufferedReader, field: str) -> Iterator[bytes]:
    """Yield an open file of any size a megabyte at a time, decompressed if it is gzip or xz."""
    start = source.peek(8)
    unpack: Any = gzip.open if start.startswith(_COMPRESSED_MAGIC[0]) else lzma.open
    try:
        with unpack(source) if start.startswith(_COMPRESSED_MAGIC) else source as file:
            yield from iter(lambda: file.read(_PART_BYTES), b"")
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"the packed file is truncated or damaged: {error}", field) from None


def decompress_in_parts(data: bytes, field: str, most: int | None = None) -> Iterator[bytes]:
    """Yield the `unpacked_parts` of a file in memory, up to `most` bytes."""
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


def _is_utf8(text: bytes) -> bool:
    try:
        return text.isascii() or bool(text.decode())
    except UnicodeDecodeError:
        return False


def _decode_8_bit(data: bytes) -> str:
    if foreign := foreign_lines(data):
        from ridgeway_api.code_pages import guess_encoding

        data = lines_as_utf8(data, guess_encoding(foreign).encoding)
    return data.decode("utf-8-sig")


def _normalize_lines(lines: bytes) -> bytes:
    """Return lines as UTF-8, with line feeds as their endings."""
    if b"\r" in lines:
        lines = lines.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return lines if lines.isascii() else _decode_8_bit(lines).encode()
