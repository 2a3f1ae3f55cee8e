"""Reads the points of traces from GPX. Each track is a trip, and so is each route."""

import dataclasses
import datetime
import itertools
from collections.abc import Iterator
from xml.parsers import expat

from ridgeway_api.errors import InputError
from ridgeway_server.cli.trace_files.points import PointReader, TracePoint

_MAX_TEXT = 1000  # characters of a name or a time that are kept
_MAX_DEPTH = 100


def read_gpx(
    parts: Iterator[bytes], name: str, reader: PointReader, encoding: str | None = None
) -> Iterator[TracePoint]:
    """Yield the points of a file. As GPX lays down, a time without a zone is in UTC.

    `encoding` overrules the one that the file declares.
    """
    parser = expat.ParserCreate(encoding, namespace_separator=" ")
    handler = _Handler(dataclasses.replace(reader, zone=datetime.UTC))
    parser.StartElementHandler, parser.EndElementHandler = handler.start, handler.end
    parser.CharacterDataHandler, parser.EntityDeclHandler = handler.add_text, _refuse_entity
    for part in itertools.chain([next(parts).lstrip()], parts, [b""]):
        try:
            parser.Parse(part, not part)
        except (expat.ExpatError, LookupError) as error:
            raise InputError(f"{name} is not valid XML: {error}", "traces") from None
        except ValueError as problem:
            raise InputError(
                f"{name}, line {parser.CurrentLineNumber}: {problem}", "traces"
            ) from None
        yield from handler.points
        handler.points.clear()


def _refuse_entity(*declaration: object) -> None:
    raise ValueError("a GPX file declares no entities")


class _Handler:
    """Collects the points that the parser comes across."""

    def __init__(self, reader: PointReader) -> None:
        self.points: list[TracePoint] = []
        self._reader, self._open = reader, list[str]()
        self._trips, self._trip, self._text, self._time = 0, "", "", ""
        self._names: set[str] = set()
        self._location: dict[str, str] = {}

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._open.append(tag := tag.rpartition(" ")[2])
        self._text = ""
        if self._open[0] != "gpx" or len(self._open) > _MAX_DEPTH:
            raise ValueError("this XML is no GPX")
        if tag in ("trk", "rte"):
            self._trips += 1
            self._trip = str(self._trips)
        elif tag in ("trkpt", "rtept"):
            self._location, self._time = attributes, ""
        elif tag == "wpt":
            self._reader.warn("waypoints outside a track or a route are ignored")

    def add_text(self, text: str) -> None:
        self._text = (self._text + text).lstrip()[:_MAX_TEXT]

    def end(self, _: str) -> None:
        tag, text = self._open.pop(), self._text.strip()
        if tag == "time" and self._open[-1] in ("trkpt", "rtept"):
            self._time = text
        elif tag == "name" and self._open[-1] in ("trk", "rte") and text:
            self._trip = f"{text} ({self._trips})" if text in self._names else text
            self._names.add(text)
        elif tag in ("trkpt", "rtept"):
            lon, lat = self._location.get("lon", ""), self._location.get("lat", "")
            self.points.append(self._reader.point(self._trip, lon, lat, self._time))
