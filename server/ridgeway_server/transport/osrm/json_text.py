"""Kernels that write JSON into an array of bytes.

Each writes at `out[at]` and returns where it has ended, even if that is beyond the array.
"""

from typing import NamedTuple

import numpy as np

from ridgeway.runtime.arrays import Bytes, Int64s, offsets
from ridgeway.runtime.jit import inlined, int64, subroutine, uint64

_ZERO, _POINT, _MINUS, _QUOTE, _BACKSLASH, _SPACE, _U, _A = b'0.-"\\ ua'


class Pieces(NamedTuple):
    """Numbered pieces of text."""

    text: Bytes
    first_byte: Int64s


def pieces_of(texts: list[bytes]) -> Pieces:
    """Return some texts as `Pieces`."""
    return Pieces(np.frombuffer(b"".join(texts), np.uint8), offsets(np.array([*map(len, texts)])))


@subroutine
def write_piece(pieces: Pieces, piece: int, out: Bytes, at: int) -> int:
    """Write one of the pieces."""
    first, end = pieces.first_byte[uint64(piece)], pieces.first_byte[uint64(piece + 1)]
    for index in range(uint64(end - first if at + end - first <= len(out) else 0)):
        out[uint64(at) + index] = pieces.text[uint64(first) + index]
    return int64(at + end - first)


@inlined
def write_byte(byte: int, out: Bytes, at: int) -> int:
    """Write one character."""
    if at < len(out):
        out[uint64(at)] = byte
    return at + 1


@subroutine
def write_string(text: Bytes, out: Bytes, at: int) -> int:
    """Write UTF-8 as a string, with its quotes and escapes."""
    at = write_byte(_QUOTE, out, at)
    for byte in text:
        if byte >= _SPACE and byte != _QUOTE and byte != _BACKSLASH:
            at = write_byte(int64(byte), out, at)
            continue
        at = write_byte(_U, out, write_byte(_BACKSLASH, out, at))
        for shift in range(12, -4, -4):
            digit = int64(byte) >> shift & 15
            at = write_byte(digit + (_ZERO if digit < 10 else _A - 10), out, at)
    return write_byte(_QUOTE, out, at)


@subroutine
def write_decimal(number: int, decimals: int, out: Bytes, at: int) -> int:
    """Write a whole number with a decimal point before so many of its last digits, if any."""
    at = write_byte(_MINUS, out, at) if number < 0 else at
    digits, count, ten = uint64(abs(number)), 1, uint64(10)
    rest = digits // ten
    while rest > 0 or count <= decimals:
        count, rest = count + 1, rest // ten
    end = at + count + (decimals > 0)
    for index in range(end - 1 if end <= len(out) else at - 1, at - 1, -1):
        if decimals and index == end - 1 - decimals:
            out[uint64(index)] = _POINT
        else:
            out[uint64(index)], digits = _ZERO + digits % ten, digits // ten
    return end


@inlined
def write_member(pieces: Pieces, member: tuple[int, int, int], out: Bytes, at: int) -> int:
    """Write a piece and then a number, given as its digits and the count of its decimals."""
    at = write_piece(pieces, int64(member[0]), out, at)
    return write_decimal(int64(member[1]), int64(member[2]), out, at)
