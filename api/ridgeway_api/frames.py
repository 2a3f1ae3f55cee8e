"""Read the data frames of pandas and GeoPandas, without importing either."""

import csv
import datetime
import io
import itertools
from collections.abc import Iterable
from typing import Any

import numpy as np

from ridgeway_api import limits
from ridgeway_api.column_names import Column, column_of
from ridgeway_api.errors import InputError

_WGS_84 = 4326
_EXACT_FLOAT32 = 2**24


def is_frame(given: Any) -> bool:
    """Return whether an object is a data frame."""
    return hasattr(given, "columns") and hasattr(given, "iloc")


def geometry_column(frame: Any) -> Any:
    """Return the name of a frame's active geometry, or of its only column of such; or else None."""
    active = getattr(frame, "active_geometry_name", None)
    names = [name for name, kind in frame.dtypes.items() if str(kind) == "geometry"]
    return active if active in names else names[0] if len(names) == 1 else None


def in_degrees(geometries: Any, field: str) -> Any:
    """Return a column of geometries in WGS 84. Any other object is returned as it is."""
    array = getattr(geometries, "array", geometries)
    if getattr(array, "crs", None) is None or not hasattr(array, "to_crs"):
        return geometries
    try:
        return array.to_crs(_WGS_84)
    except RuntimeError as error:  # of pyproj
        raise InputError(
            f"the CRS of {field} cannot be converted to degrees: {error}", field
        ) from None


def frame_as_csv(frame: Any) -> bytes:
    """Return a frame as a CSV file with a line for each row. A named index counts as columns."""
    limits.check(len(frame), limits.FEED_ROWS, "rows", "feed")
    limits.check(len(frame.columns), limits.COLUMNS, "columns", "feed")
    if levels := [one for one in frame.index.names if one and one not in frame.columns]:
        frame = frame.reset_index(levels)
    if not all(isinstance(name, str) for name in frame.columns):
        raise InputError("a frame's columns need names, such as way and speed", "feed")
    geometry = geometry_column(frame)
    header = ["geometry" if name == geometry else " ".join(name.split()) for name in frame.columns]
    columns = [_cells(name, frame.iloc[:, at]) for at, name in enumerate(header)]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL)  # so none is a comment
    writer.writerows(itertools.chain([header], zip(*columns, strict=True)))
    return text.getvalue().encode(errors="replace")


def _cell_text(value: Any) -> str:
    """Return a value that is not missing as the text of a cell, on one line."""
    if (
        isinstance(value, float | np.floating)
        and float(value).is_integer()
        and abs(float(value)) < 2**53
    ):
        return str(int(value))  # pandas makes floats of ids that have gaps
    if getattr(value, "is_empty", False):
        return ""
    return " ".join(str(value).split())


def _cells(name: str, column: Any) -> Iterable[Any]:
    """Return the cells of a column. NaN, NaT, NA and None become empty ones."""
    is_missing, values = column.isna().tolist(), list(in_degrees(column, "feed"))
    is_float32 = str(column.dtype).lower() == "float32"
    if is_float32 and column_of(name) and (column.abs() > _EXACT_FLOAT32).any():
        problem = f"the column {name!r} is float32, which has rounded its ids or times"
        raise InputError(f"{problem}; use 64 bits", "feed")
    if column_of(name) in (Column("ttl"), Column("penalty")):
        values = [v.total_seconds() if isinstance(v, datetime.timedelta) else v for v in values]
    return [
        "" if missing else _cell_text(one) for one, missing in zip(values, is_missing, strict=True)
    ]
