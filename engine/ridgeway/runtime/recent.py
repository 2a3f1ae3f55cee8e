"""Small caches that threads share without a lock."""

from typing import TypeVar

_Key = TypeVar("_Key")
_Value = TypeVar("_Value")


def with_latest(
    known: dict[_Key, _Value], key: _Key, value: _Value, most: int
) -> dict[_Key, _Value]:
    """Return a copy of a dict with a further entry, and without the oldest beyond `most`."""
    return dict([*known.items(), (key, value)][-most:])
