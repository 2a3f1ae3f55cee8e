"""An encoder for Google's encoded polyline format."""

import math

import numpy as np

from ridgeway.runtime.arrays import Bytes, Floats
from ridgeway.runtime.jit import inlined, int64, monomorphic

_MAX_CHARACTERS = 12  # for one point, with six decimals


def encode_polyline(locations: Floats, decimals: int) -> str:
    """Return the encoded polyline for rows of longitude and latitude.

    The format itself puts the latitude first. `decimals` may be at most 6.
    """
    text = np.empty(_MAX_CHARACTERS * len(locations), np.uint8)
    length = _encode(np.ascontiguousarray(locations), 10.0**decimals, text)
    return str(text.data[:length], "ascii")


@monomorphic
def _encode(locations: Floats, scale: float, text: Bytes) -> int:
    """Write the encoded polyline into `text`, and return its length.

    Each number is the difference from the previous point, with its sign in the lowest bit. A
    character holds five bits of it, and a sixth that says whether more follow.
    """
    length = 0
    for point in range(len(locations)):
        for axis in (1, 0):
            delta = _round_half_away(locations[point, axis] * scale)
            if point > 0:
                delta -= _round_half_away(locations[point - 1, axis] * scale)
            bits = ~(delta << 1) if delta < 0 else delta << 1
            while bits >= 32:
                text[length] = (32 | bits & 31) + 63
                length, bits = length + 1, bits >> 5
            text[length] = bits + 63
            length += 1
    return length


@inlined
def _round_half_away(number: float) -> int:
    """Return the nearest integer, rounding halves away from zero."""
    return int64(number + math.copysign(0.5, number))
