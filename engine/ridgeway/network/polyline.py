"""Google's encoded polyline format."""

import math

import numpy as np

from ridgeway.runtime.arrays import Bytes, Floats
from ridgeway.runtime.jit import inlined, int64, monomorphic

_MOST_CHARACTERS = 12  # for one point, with six decimals


def encode_polyline(locations: Floats, decimals: int) -> str:
    """The text for rows of longitude and latitude. The format has the latitude first."""
    text = np.empty(_MOST_CHARACTERS * len(locations), np.uint8)
    length = _encode(np.ascontiguousarray(locations), 10.0**decimals, text)
    return str(text.data[:length], "ascii")


@monomorphic
def _encode(locations: Floats, scale: float, text: Bytes) -> int:
    """Each number is a difference from the last point, with its sign in the lowest bit.

    A character holds five bits of it, and a sixth that says whether more follow.
    """
    length = 0
    for point in range(len(locations)):
        for axis in (1, 0):
            step = _rounded(locations[point, axis] * scale)
            if point > 0:
                step -= _rounded(locations[point - 1, axis] * scale)
            bits = ~(step << 1) if step < 0 else step << 1
            while bits >= 32:
                text[length] = (32 | bits & 31) + 63
                length, bits = length + 1, bits >> 5
            text[length] = bits + 63
            length += 1
    return length


@inlined
def _rounded(number: float) -> int:
    """Halves go away from zero."""
    return int64(number + math.copysign(0.5, number))
