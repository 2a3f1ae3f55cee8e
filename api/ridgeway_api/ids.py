"""The numbers that stand for a network's own ids, which may be text."""

import hashlib
import re

FIRST_HASHED_ID = 2**52  # and all are below 2**53, so that JavaScript holds them exactly
_WHOLE_NUMBER = re.compile(r"(-?\d{1,19})([.,]0+)?", re.ASCII)


def whole_id(text: str) -> int | None:
    """Return the number in an id such as `17` or `17.0`, or None if it is other text."""
    found = _WHOLE_NUMBER.fullmatch(text)
    return int(found[1]) if found and abs(int(found[1])) < 2**63 else None


def plain_id(text: str) -> str:
    """Return the one spelling of an id: `17` for `17.0`."""
    return text if (number := whole_id(text)) is None else str(number)


def hashed_id(text: str) -> int:
    """Return the number for a text id. Stored traffic holds these, so they must never change."""
    digest = hashlib.blake2b(text.encode(errors="replace"), digest_size=8).digest()
    return FIRST_HASHED_ID + int.from_bytes(digest) % FIRST_HASHED_ID


def may_be_hashed(number: int) -> bool:
    """Return whether a number is in the range of those that stand for text."""
    return FIRST_HASHED_ID <= number < 2 * FIRST_HASHED_ID


def id_number(text: str) -> int:
    """Return an id's own number, or else the one that stands for its text."""
    return hashed_id(text) if (number := whole_id(text)) is None else number


ZERO_ID = hashed_id("0")  # stands for the id 0 in a feed's columns, where 0 means none
