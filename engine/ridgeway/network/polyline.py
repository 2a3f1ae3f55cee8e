"""An encoder for Google's encoded polyline format, which puts the latitude first."""

import itertools
import math

import numpy as np

from ridgeway.runtime.arrays import Bytes, Floats, Int64s, Integers
from ridgeway.runtime.jit import entry_point, inlined, int64, monomorphic, subroutine, uint64

_MAX_CHARACTERS = 12  # for one point, with six decimals


def encode_polyline(locations: Floats, decimals: int) -> str:
    """Return the encoded polyline for rows of longitude and latitude, with up to 6 decimals."""
    text = np.empty(_MAX_CHARACTERS * len(locations), np.uint8)
    length = _encode_one(np.ascontiguousarray(locations), 10.0**decimals, text)
    return str(text.data[:length], "ascii")


def encode_polylines(locations: Floats, starts: Integers, decimals: int) -> list[str]:
    """Return a polyline from each of the ascending `starts` to the next, and one of the last alone.

    A polyline of a single point has that point twice.
    """
    starts = starts.astype(np.int64)
    points = starts.item(-1) - starts.item(0) + 2 * len(starts)
    text, ends = np.empty(_MAX_CHARACTERS * points, np.uint8), np.empty_like(starts)
    length = _encode_many(np.ascontiguousarray(locations), starts, 10.0**decimals, text, ends)
    whole = str(text.data[:length], "ascii")
    return [whole[start:end] for start, end in itertools.pairwise([0, *ends.tolist()])]


@monomorphic
def _encode_many(locations: Floats, starts: Int64s, scale: float, text: Bytes, ends: Int64s) -> int:
    """Write the polylines into `text`, and where each ends into `ends`. Return their length."""
    length = 0
    for index, start in enumerate(starts):
        last = starts[min(index + 1, len(starts) - 1)]
        length += _encode(locations[start : last + 1], scale, text[length:])
        if last == start:
            text[length] = text[length + 1] = 63  # two differences of zero
            length += 2
        ends[index] = length
    return length


@subroutine
def _encode(locations: Floats, scale: float, text: Bytes) -> int:
    """Write the encoded polyline into `text`, and return its length."""
    length = uint64(0)
    last_lon = last_lat = 0
    for point in range(uint64(len(locations))):
        lon, lat = (
            _round_half_away(locations[point, 0] * scale),
            _round_half_away(locations[point, 1] * scale),
        )
        length = _write_number(lon - last_lon, text, _write_number(lat - last_lat, text, length))
        last_lon, last_lat = lon, lat
    return int64(length)


_encode_one = entry_point(_encode)


@inlined
def _write_number(number: int, text: Bytes, at: int) -> int:
    """Write a number at `text[at]`, and return where it ends.

    Its sign goes into the lowest bit. A character holds five bits, and a sixth that says whether
    more follow.
    """
    bits = (number << 1) ^ (number >> 63)
    while bits >= 32:
        text[at] = (32 | bits & 31) + 63
        at, bits = at + uint64(1), bits >> 5
    text[at] = bits + 63
    return at + uint64(1)


@inlined
def _round_half_away(number: float) -> int:
    """Return the nearest integer, rounding halves away from zero."""
    return int64(number + math.copysign(0.5, number))
