"""Keeps the points of some files in a temporary database, and gives them back trip by trip."""

import contextlib
import io
import itertools
import math
import operator
import sqlite3
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from ridgeway_api import limits
from ridgeway_api.errors import InputError, UnavailableError
from ridgeway_api.text_files import peek, read_file, text_start, unpacked_parts
from ridgeway_api.user_files import UserFile
from ridgeway_api.waypoints import ACCURACY
from ridgeway_server.cli.trace_files.csv_traces import read_csv
from ridgeway_server.cli.trace_files.geojson_traces import read_geojson
from ridgeway_server.cli.trace_files.gpx_traces import read_gpx
from ridgeway_server.cli.trace_files.layout import role_of
from ridgeway_server.cli.trace_files.points import PointReader, TracePoint

_RUN_POINTS = 10_000  # of one trip, that share a row of the database
_IN_ORDER = """select file, trip, points from runs
    order by min(rowid) over (partition by file, trip), rowid"""


class Trip(NamedTuple):
    """The points of one trip, in the order of the file."""

    name: str
    locations: NDArray[np.float64]
    times: NDArray[np.float64]  # NaN where there is none
    accuracies: NDArray[np.float64]


class TraceStore:
    """The points of some files. Use it in a `with` block, which deletes the database."""

    def __init__(
        self, paths: Sequence[Path], reader: PointReader, encoding: str | None = None
    ) -> None:
        self.points, self.latest_time, self._encoding = 0, -math.inf, encoding
        self._database, self._paths = sqlite3.connect(""), paths
        self._database.execute("create table runs (file integer, trip text, points blob)")
        with _disk_errors():
            for number, path in enumerate(paths):
                self._add(number, path, reader)

    def __enter__(self) -> "TraceStore":
        return self

    def __exit__(self, *error: object) -> None:
        self._database.close()

    def trips(self) -> Iterator[Trip]:
        """Yield the trips in the order of their first points. A very long one comes in parts."""
        with _disk_errors():
            rows = self._database.execute(_IN_ORDER)
            for (file, trip), runs in itertools.groupby(rows, operator.itemgetter(0, 1)):
                stem = self._paths[file].name.partition(".")[0]
                name = f"{stem} {trip}".strip() if len(self._paths) > 1 else trip or stem
                points = bytearray()
                for _, _, run in runs:
                    if len(points) + len(run) > 32 * limits.TRACE_POINTS:
                        yield _trip_of(name, points)
                        points = bytearray()
                    points += run
                yield _trip_of(name, points)

    def _add(self, number: int, path: Path, reader: PointReader) -> None:
        before, reader.has_row_ids = self.points, False
        reader.start_file()
        given = _read_points(path, reader, self._encoding)
        for trip, points in itertools.groupby(given, operator.itemgetter(0)):
            while run := [point[1:] for point in itertools.islice(points, _RUN_POINTS)]:
                self.points += len(run)
                limits.check(self.points, limits.TRACE_FILE_POINTS, "points", "traces")
                self.latest_time = max(self.latest_time, *(point[2] for point in run))
                name = trip.encode(errors="replace").decode()
                row = number, name, np.array(run).tobytes()
                self._database.execute("insert into runs values (?, ?, ?)", row)
        if self.points == before:
            raise InputError(f"{path} holds no points", "traces")
        count = "select count(distinct trip) from runs where file = ?"
        is_numbered = reader.has_row_ids and (
            self._database.execute(count, [number]).fetchone()[0] == self.points - before
        )
        if is_numbered:
            self._database.execute("update runs set trip = '' where file = ?", [number])


def _trip_of(name: str, points: bytearray) -> Trip:
    table = np.frombuffer(points).reshape(-1, 4)
    return Trip(name, table[:, :2], table[:, 2].copy(), np.nan_to_num(table[:, 3], nan=ACCURACY))


def _read_points(path: Path, reader: PointReader, encoding: str | None) -> Iterator[TracePoint]:
    """Yield the points of a file, or of standard input for `-`. Its content tells its format."""
    if is_file := str(path) != "-":
        read_file(path, "traces", 0)  # which names the cause if it cannot be opened
    with path.open("rb") if is_file else cast(io.BufferedReader, sys.stdin.buffer) as file:
        first, parts = peek(unpacked_parts(file, "traces"))
        if text_start(first).startswith("<") and not encoding:  # XML names its own encoding
            yield from read_gpx(parts, path.name, reader)
            return
        user_file = UserFile(path.name, "traces", role_of, encoding, reader.warn)
        first, parts = peek(user_file.text_parts(parts))
        readers = {"<": _read_utf8_gpx, "{": read_geojson, "[": read_geojson}
        read = readers.get(text_start(first)[:1], read_csv)
        yield from read(parts, path.name, reader)


def _read_utf8_gpx(parts: Iterator[bytes], name: str, reader: PointReader) -> Iterator[TracePoint]:
    return read_gpx(parts, name, reader, "utf-8")


@contextlib.contextmanager
def _disk_errors() -> Iterator[None]:
    try:
        yield
    except sqlite3.OperationalError as error:
        problem = f"cannot keep the points in a temporary file: {error}"
        raise UnavailableError(f"{problem}. Make room, or set TMPDIR to another folder") from None
