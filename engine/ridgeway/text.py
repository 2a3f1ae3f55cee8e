"""Text as people save it, and help with its typing errors."""

import codecs
import difflib
from collections.abc import Iterable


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


def suggest(name: object, valid: Iterable[str]) -> str:
    """The nearest valid name as a question, or all of them if none is near."""
    names = list(valid)
    if near := difflib.get_close_matches(str(name).lower(), names, n=1):
        return f"did you mean {near[0]!r}?"
    return f"use one of: {', '.join(names)}"
