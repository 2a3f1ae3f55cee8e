"""Decides whether two roads are one street to a driver."""

import numpy as np

from ridgeway.guidance.streets import Streets
from ridgeway.runtime.arrays import Bytes
from ridgeway.runtime.jit import inlined, int64, subroutine

# A word at either end of a name that only says which part of the street it is.
_PARTS = """
    n s e w ne nw se sw north south east west northeast northwest southeast southwest northbound
    southbound eastbound westbound nord sud est ouest ovest ost norte sul sur este leste oeste
    nascente poente
"""
_PART_WORDS = np.frombuffer(f"{' '.join(_PARTS.split())} ".encode(), np.uint8)
_SPACE, _LOWER_CASE = ord(" "), 32


@inlined
def is_unnamed(streets: Streets, tag_set: int) -> bool:
    """Return whether a road has neither a name nor a number."""
    return bool(streets.name_spans[tag_set, 0] == streets.name_spans[tag_set, 1])


@inlined
def is_same_street(streets: Streets, one: int, other: int) -> bool:
    """Return whether two tag sets have the same name or the same road number."""
    ref, spans = streets.by_set[one].ref, streets.name_spans
    has_same_name = spans[one, 0] == spans[other, 0] and not is_unnamed(streets, one)
    return bool(has_same_name or (ref > 0 and ref == streets.by_set[other].ref))


@subroutine
def is_renamed(streets: Streets, old: int, new: int) -> bool:
    """Return whether a driver who knows one road's name should hear that of the next.

    A suffix, as in "Main Street North" or "Main Street (Bypass)", makes no new name.
    """
    was, now = streets.by_set[old], streets.by_set[new]
    if is_unnamed(streets, new) or is_unnamed(streets, old):
        return not is_unnamed(streets, new)
    if streets.name_spans[old, 0] == streets.name_spans[new, 0]:
        return False
    if was.has_name != now.has_name:
        return bool(was.ref != now.ref or now.has_name)
    (start, end), (other, other_end) = _stem(streets, old), _stem(streets, new)
    text, common = streets.text, min(end - start, other_end - other)
    for at in range(common):
        if text[start + at] != text[other + at]:
            return True
    rest = start + common if start + common < end else other + common
    return bool(end - start != other_end - other and (text[rest] != _SPACE or not now.has_name))


@subroutine
def _stem(streets: Streets, tag_set: int) -> tuple[int, int]:
    """Return where a name starts and ends in `text`, without a `_PARTS` word at either end."""
    text = streets.text
    start, end = streets.name_spans[tag_set, 0], streets.name_spans[tag_set, 1]
    first, last, spaces = end, start, 0
    for at in range(start, end):
        if text[at] == _SPACE:
            first, last, spaces = min(first, at), at, spaces + 1
    if spaces >= 2 and _is_part_word(text[last + 1 : end]):  # "North Road" is a whole name
        return start, last
    return first + 1 if spaces >= 2 and _is_part_word(text[start:first]) else start, end


@subroutine
def _is_part_word(word: Bytes) -> bool:
    matched = int64(0)  # how many letters of the current listed word; -1 after a difference
    for letter in _PART_WORDS:
        if letter == _SPACE:
            if matched == len(word):
                return True
            matched = 0
        elif matched >= 0:
            is_equal = matched < len(word) and word[matched] | _LOWER_CASE == letter
            matched = matched + 1 if is_equal else -1
    return False
