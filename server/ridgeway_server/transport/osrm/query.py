"""Parses OSRM's URLs and options. An unsupported option is refused with an error that names it."""

import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar
from urllib.parse import unquote

import numpy as np
import orjson
import polyline

from ridgeway_api.errors import InputError, suggest
from ridgeway_api.options import Options
from ridgeway_api.values import unix_time
from ridgeway_api.waypoints import (
    ANY_DIRECTION,
    ANY_HEADING,
    APPROACHES,
    COLUMN_MIN,
    UNRESTRICTED,
    Waypoints,
    read_waypoints,
)

_Value = TypeVar("_Value")
_PATH = re.compile(r"/([^/]+)/v(\d+)/([^/]+)(?:/(.*))?", re.DOTALL)
_OPEN_POLYLINE = re.compile(r"(?:/[^/]+){3}/polyline6?\([^)]*")
_POLYLINE_END = re.compile(r"\)|%29")
_POLYLINE = re.compile(r"polyline(6?)\(([?-~]+)\)")
_EXCLUDES = {"toll": "tolls", "ferry": "ferries", "motorway": "motorways"}
_FEW_POINTS = 16  # up to so many, Python is quicker than numpy
COMMON_OPTIONS = (
    "bearings", "radiuses", "approaches", "exclude", "snapping", "hints", "generate_hints",
    "skip_waypoints",
)  # fmt: skip
_ROUTE_FORMAT = "steps", "annotations", "geometries", "overview"  # which `RouteWriter` reads
OPTIONS = {
    "route": ("alternatives", *_ROUTE_FORMAT, "continue_straight", "depart_at"),
    "match": (*_ROUTE_FORMAT, "timestamps", "gaps", "tidy", "waypoints"),
    "trip": (
        "roundtrip",
        "source",
        "destination",
        *_ROUTE_FORMAT,
        "continue_straight",
        "depart_at",
    ),
    "table": ("sources", "destinations", "annotations", "depart_at"),
    "nearest": ("number",),
}
_KNOWN_OPTIONS = {service: {*own, *COMMON_OPTIONS} for service, own in OPTIONS.items()}
# Options of OSRM that a service here may lack. Their refusal suggests no other spelling.
_UNSUPPORTED_OPTIONS = "waypoints", "fallback_speed", "fallback_coordinate", "scale_factor"


class OsrmError(InputError):
    """An invalid request. `field` holds OSRM's error code, such as `InvalidUrl`."""


class Url(NamedTuple):
    """The parts of a request's URL."""

    service: str
    profile: str
    coordinates: str
    options: str  # still percent-encoded


def read_url(path: str, query: str) -> Url:
    """Parse a URL from the decoded text before its first `?`, and the raw text after it."""
    if "(" in path and _OPEN_POLYLINE.fullmatch(path) and (end := _POLYLINE_END.search(query)):
        # The first `?` was part of the polyline, so the options begin at a later one.
        extension, _, options = query[end.end() :].partition("?")
        path, query = f"{path}?{unquote(query[: end.end()] + extension)}", options
    stem, _, form = path.rpartition(".")
    if not (match := _PATH.fullmatch(stem if form in ("json", "flatbuffers") else path)):
        raise OsrmError("the URL must be /{service}/v1/{profile}/{coordinates}", "InvalidUrl")
    service, version, profile, coordinates = match.groups()
    if service == "tile" or form == "flatbuffers":
        name = form if form == "flatbuffers" else service
        raise OsrmError(f"{name} is not supported", "NotImplemented")
    if service not in OPTIONS:
        raise OsrmError(f"there is no service {service[:60]!r}", "InvalidService")
    if version != "1":
        raise OsrmError(f"there is no version {version[:60]}; use v1", "InvalidVersion")
    return Url(service, "car" if profile == "driving" else profile, coordinates or "", query)


def read_options(query: str) -> dict[str, str]:
    """Return the decoded options of a query string, by name."""
    pairs = (pair.partition("=") for pair in query.split("&") if pair)
    return {unquote(name): unquote(value) for name, _, value in pairs}


class Query:
    """The coordinates and options of one request. The methods raise `OsrmError` for a bad value."""

    def __init__(self, url: Url, options: dict[str, str]) -> None:
        self.profile, self._given = url.profile, options
        known = _KNOWN_OPTIONS[url.service]
        for name in options.keys() - known:
            advice = "" if name in _UNSUPPORTED_OPTIONS else f"; {suggest(name, sorted(known))}"
            raise OsrmError(f"the option {name[:60]} is not supported{advice}", "InvalidQuery")
        self.locations = _parse_coordinates(url.coordinates)
        self._approaches = self._per_coordinate("approaches", APPROACHES.index, UNRESTRICTED)
        self.radiuses = self._per_coordinate(
            "radiuses", lambda t: float(t.replace("unlimited", "inf")), math.inf
        )
        self.bearings = self._per_coordinate("bearings", _parse_bearing, None)
        self.skips_waypoints = self.word("skip_waypoints", "false", "true") == "true"
        self.options = Options(
            avoid=[_EXCLUDES[word] for word in self.words("exclude", *_EXCLUDES)],
            snap_to_any=self.word("snapping", "default", "any") == "any",
        )

    def depart_at(self) -> float | None:
        """Return the time of departure, if there is one. A form may send its plus as a space."""
        text = self._given.get("depart_at")
        text = text and re.sub(r"(?<=\d:\d\d) (?=\d)", "+", text)
        try:
            return unix_time(text, "depart_at")
        except InputError as error:
            raise OsrmError(str(error), "InvalidQuery") from None

    def timestamps(self) -> list[float]:
        """Return the time of each coordinate, or nothing."""
        if not self.has("timestamps"):
            return []
        plain = _plain_numbers(self._given["timestamps"], b";" * (len(self.locations) - 1))
        return plain or self._per_coordinate("timestamps", float, math.nan)

    def has(self, name: str) -> bool:
        """Return whether an option is given."""
        return name in self._given

    def word(self, name: str, default: str, *others: str) -> str:
        """Return an option's value, which must be `default` or one of `others`."""
        if (value := self._given.get(name, default)) != default and value not in others:
            raise _unsupported_error(name, value, f"; use {', '.join([default, *others])}")
        return value

    def words(self, name: str, *valid: str) -> list[str]:
        """Return the values of a comma-separated option, which must all be among `valid`."""
        if name not in self._given:
            return []
        words = self._given[name].split(",")
        for word in set(words) - set(valid):
            raise _unsupported_error(name, word, f"; use {', '.join(valid)}")
        return words

    def number(self, name: str, default: int) -> int:
        """Return an option's value as a whole number, where `true` is 1 and `false` is 0."""
        if (text := self._given.get(name)) is None:
            return default
        if not re.fullmatch(r"[0-9]{1,9}", text := {"true": "1", "false": "0"}.get(text, text)):
            raise _unsupported_error(name, text)
        return int(text)

    def waypoints(self, field: str) -> Waypoints:
        """Return all coordinates with their own options. An error calls them `field`.

        Only bearings need `read_waypoints`. Without them it is quicker to fill the array here: by
        column for many points, and by row for a few.
        """
        if any(self.bearings):
            approaches = [APPROACHES[index] for index in self._approaches]
            return read_waypoints(self.locations, field, self.radiuses, self.bearings, approaches)
        if len(self.locations) > _FEW_POINTS and not self.has("approaches"):
            table = np.empty((len(self.locations), len(COLUMN_MIN)))
            table[:, :2], table[:, 3:] = self.locations, ANY_DIRECTION
            table[:, 2] = self.radiuses if self.has("radiuses") else math.inf
            return Waypoints(table)
        rows = [
            (*at, radius, *ANY_HEADING, side)
            for at, radius, side in zip(
                self.locations, self.radiuses, self._approaches, strict=True
            )
        ]
        return Waypoints(np.array(rows, np.float64))

    def indices(self, name: str) -> list[int]:
        """Return the indices of coordinates that an option lists; by default, all of them."""
        if (text := self._given.get(name, "all")) == "all":
            return list(range(len(self.locations)))
        if not re.fullmatch(r"[0-9]{1,9}(;[0-9]{1,9})*", text):
            raise _unsupported_error(name, text)
        if max(indices := [*map(int, text.split(";"))]) >= len(self.locations):
            raise OsrmError(f"{name} must be below the number of coordinates", "InvalidOptions")
        return indices

    def _per_coordinate(
        self, name: str, parse: Callable[[str], _Value], default: _Value
    ) -> list[_Value]:
        """Parse an option that has an entry for each coordinate. Empty entries get `default`."""
        if name not in self._given:
            return [default] * len(self.locations)
        if len(texts := self._given[name].split(";")) != len(self.locations):
            raise OsrmError(f"{name} must have an entry for each coordinate", "InvalidOptions")
        try:
            return [parse(text) if text else default for text in texts]
        except (KeyError, ValueError):
            raise _unsupported_error(name, self._given[name]) from None


def _unsupported_error(name: str, value: str, remedy: str = "") -> OsrmError:
    return OsrmError(f"{name}={value[:60]} is not supported{remedy}", "InvalidQuery")


def _parse_bearing(text: str) -> tuple[float, float] | None:
    heading, tolerance = map(float, text.split(","))
    return heading, tolerance


def _plain_numbers(text: str, separators: bytes) -> list[float] | None:
    """Return the numbers of a text that has only plain ones, between exactly these separators.

    A JSON parser reads them five times as fast as `float` does.
    """
    data = text.encode(errors="replace")
    if data.translate(None, b"-.0123456789") != separators:
        return None
    try:
        return list(orjson.loads(b"[%b]" % data.replace(b";", b",")))
    except orjson.JSONDecodeError:
        return None


def _parse_coordinates(text: str) -> Any:
    try:
        if match := _POLYLINE.fullmatch(text):
            return polyline.decode(match[2], int(match[1] or 5), geojson=True)
        if (count := text.count(";")) >= _FEW_POINTS and (
            numbers := _plain_numbers(text, b",;" * count + b",")
        ):
            return np.array(numbers, np.float64).reshape(-1, 2)
        return [(float(lon), float(lat)) for lon, lat in (p.split(",") for p in text.split(";"))]
    except (ValueError, IndexError, OverflowError):
        raise OsrmError(
            "coordinates must be lon,lat;lon,lat or polyline(…)", "InvalidQuery"
        ) from None
