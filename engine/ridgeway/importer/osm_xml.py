"""Handles what editors and Overpass add to OSM's XML, and osmium ignores or refuses."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import IO, NamedTuple
from xml.parsers import expat

Opener = Callable[..., IO[bytes]]

_PART_BYTES = 2**20
_ACTION, _REMARK = b"action=", b"<remark"
_GEOMETRY_MARKS = b"</member>", b"<center"
_GEOMETRY = re.compile(
    rb"(<member\b[^<>]*[^/<>])>(?:\s*<nd\b[^<>]*>)*\s*</member>|<center\b[^<>]*/>"
)


class Additions(NamedTuple):
    """What a file has beyond plain OSM XML."""

    deleted: set[tuple[str, int]]  # the type (`n`, `w` or `r`) and id of what JOSM has deleted
    error: str  # Overpass's remark, if it says that the query failed
    has_geometry: bool  # whether it has elements that `copy_without_geometry` removes


def find_additions(path: Path, opener: Opener) -> Additions:
    """Return a file's `Additions`. The XML is parsed only if a quick scan finds a sign of them."""
    marks, chunk = set[bytes](), b""
    with opener(path, "rb") as file:
        while more := file.read(_PART_BYTES):
            chunk = chunk[-1000:] + more.replace(b"\0", b"")
            marks.update(mark for mark in (_ACTION, _REMARK, *_GEOMETRY_MARKS) if mark in chunk)
    remark = re.search(rb"<remark>\s*(runtime error[^<]*)", chunk) if _REMARK in marks else None
    return Additions(
        _find_delete_actions(path, opener) if _ACTION in marks else set(),
        remark[1].decode(errors="replace").strip()[:300] if remark else "",
        not marks.isdisjoint(_GEOMETRY_MARKS),
    )


def copy_without_geometry(path: Path, opener: Opener, copy: Path) -> None:
    """Copy a file without the lines of relations' members, and without centres."""
    rest = b""
    with opener(path, "rb") as source, copy.open("wb") as target:
        while more := source.read(_PART_BYTES):
            text = rest + more
            end = max(map(text.rfind, (b"<member", b"<way", b"<node", b"<relation")))
            end = end if end >= 0 else len(text)
            target.write(_GEOMETRY.sub(_without_content, text[:end]))
            rest = text[end:]
        target.write(_GEOMETRY.sub(_without_content, rest))


def _without_content(found: re.Match[bytes]) -> bytes:
    return found[1] + b"/>" if found[1] else b""


def _find_delete_actions(path: Path, opener: Opener) -> set[tuple[str, int]]:
    """Return the type and id of each object that JOSM has marked `action='delete'`."""
    deleted: set[tuple[str, int]] = set()

    def on_element(kind: str, attributes: dict[str, str]) -> None:
        if attributes.get("action") == "delete":
            deleted.add((kind[0], int(attributes.get("id", 0))))

    parser = expat.ParserCreate()
    parser.StartElementHandler = on_element
    with opener(path, "rb") as file:
        parser.ParseFile(file)
    return deleted
