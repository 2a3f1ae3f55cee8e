"""Reads the points of traces from CSV, a row for each."""

import itertools
from collections.abc import Iterator

from ridgeway_api.csv_files import read_csv_table
from ridgeway_api.errors import InputError
from ridgeway_api.point_columns import SAMPLE_ROWS, find_coordinates
from ridgeway_api.text_files import whole_lines
from ridgeway_server.cli.trace_files.layout import Layout, role_of
from ridgeway_server.cli.trace_files.points import PointReader, TracePoint

_NO_VALUE = {"", "nan", "null", "none", "na", "n/a"}


def read_csv(parts: Iterator[bytes], name: str, reader: PointReader) -> Iterator[TracePoint]:
    """Yield the points of a file with a header."""
    blocks = whole_lines(parts, "traces")
    table = read_csv_table(next(blocks, b""), role_of, "traces")
    header, head = table.header or [], table.head.decode().split("\n")
    try:
        coordinates = find_coordinates(header, [*map(table.cells, head[:SAMPLE_ROWS])])
    except ValueError as doubt:
        raise InputError(f"{name}: {doubt}", "traces") from None
    if coordinates is None:
        problem = "needs a header with a longitude and a latitude, such as trip,time,lon,lat"
        raise InputError(f"{name} {problem}", "traces")
    layout, width = Layout(header, reader, coordinates), len(header)
    lon, lat, least = coordinates.lon, coordinates.lat, max(layout.at.values()) + 1
    reader.start_file(
        lambda: (layout.time(row) for row in map(table.cells, head) if len(row) >= least)
    )
    without_fix = example = 0
    for line, cells in table.rows(itertools.chain([table.head], blocks)):
        try:
            if len(cells) < least or any(cells[width:]):
                raise ValueError(f"it has {len(cells)} cells, but the header has {width}")
            if cells == table.header:  # of files that were joined
                continue
            if cells[lon].lower() in _NO_VALUE and cells[lat].lower() in _NO_VALUE:
                without_fix, example = without_fix + 1, example or line
                continue
            location = coordinates.read(cells)
            accuracy = layout.value("accuracy", cells)
            yield reader.point(layout.trip(cells), *location, layout.time(cells), accuracy)
        except ValueError as problem:
            raise InputError(f"{name}, line {line}: {problem}", "traces") from None
    if without_fix:
        rows = f"{without_fix:,} of the rows have no position and are left out"
        reader.warn(f"{name}: {rows}, such as line {example}")
