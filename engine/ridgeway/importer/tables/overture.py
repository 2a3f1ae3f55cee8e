"""Reads the segments and connectors of Overture Maps' transportation theme, from GeoParquet.

A segment meets others at its connectors, which may lie anywhere along it. It becomes one way for
each stretch on which its rules are the same, and all of those have its id.
"""

import collections
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ridgeway.importer.extract import Extract, Relation
from ridgeway.importer.options import ImportOptions
from ridgeway.importer.osm_file import first_bytes
from ridgeway.importer.tables import overture_tags
from ridgeway.importer.tables.coordinates import to_degrees
from ridgeway.importer.tables.overture_tags import Segment
from ridgeway.importer.tables.table import Report, geo_library
from ridgeway.importer.tables.table_files import PARQUET_SIGNATURE, check_size, reading
from ridgeway.importer.tables.ways import Ways, make_extract
from ridgeway.network.vocabulary import SIDES
from ridgeway.runtime.arrays import Floats, offsets
from ridgeway_api.errors import InputError
from ridgeway_api.ids import id_number

_SAME_PLACE = 0.05  # metres along a segment


def parquet_files(path: Path) -> list[Path]:
    """Return the Parquet files in a folder and up to two levels below it, or the one file."""
    found = (one for depth in range(3) for one in path.glob("*/" * depth + "*parquet"))
    files = sorted(found) if path.is_dir() else [path]
    return [file for file in files if first_bytes(file).startswith(PARQUET_SIGNATURE)]


def segment_files(path: Path) -> list[Path]:
    """Return those of `parquet_files` that hold Overture's segments."""
    marks = {"connectors", "connector_ids"}
    return [file for file in parquet_files(path) if marks & {*_schema(file).names}]


def read_overture(path: Path, options: ImportOptions) -> Extract:
    """Return the `Extract` of a folder of Overture's files, or of one file of segments."""
    report, files = Report("overture"), segment_files(path)
    others = [file for file in parquet_files(path) if file not in files]
    builder = _Builder(_read_connectors(others, report))
    for file in files:
        if missing := {"id", "geometry", "subtype", "connectors"} - {*_schema(file).names}:
            problem = f"{file.name} has no column {', '.join(sorted(missing))}"
            raise InputError(f"{problem}; give an Overture release from 2025 or later", "map")
        for segment in _rows(file, (*overture_tags.COLUMNS, "prohibited_transitions")):
            try:
                builder.add(segment)
            except (KeyError, TypeError, ValueError, AttributeError, IndexError) as error:
                problem = f"{file.name}: segment {segment['id']} does not follow Overture's schema"
                raise InputError(f"{problem} ({error!r})", "map") from None
    report.columns["table"] = f"{builder.count:,} of Overture's segments"
    for name, count in builder.unread.items():
        report.warnings.append(f"{count:,} {name} are left out, as no profile can use them")
    points = to_degrees(np.concatenate([np.empty((0, 2)), *builder.lines]), None, path.name, report)
    counts = np.array([*map(len, builder.lines)], np.int64)
    ids = [text if isinstance(text, str) else "" for text in builder.junctions]
    ways = Ways(points, counts, np.concatenate([counts[:0], *builder.line_junctions]), ids)
    return make_extract(ways, builder.ids_and_tags, builder.relations, options.paths, report)


def _schema(file: Path) -> Any:
    with reading(file):
        return geo_library("pyarrow.parquet").read_schema(file)


def _rows(file: Path, columns: tuple[str, ...]) -> Iterator[Segment]:
    """Yield those of some columns that a file has, with `geometry` as shapely's."""
    with reading(file), geo_library("pyarrow.parquet").ParquetFile(file) as opened:
        check_size(opened.metadata.num_rows, 0)
        present = [name for name in columns if name in opened.schema_arrow.names]
        for batch in opened.iter_batches(10_000, columns=present):
            for row in batch.to_pylist():
                yield row | {"geometry": shapely.from_wkb(row["geometry"])}


def _read_connectors(files: list[Path], report: Report) -> dict[str, tuple[float, float]]:
    places = {}
    for file in files:
        has_columns = {"id", "geometry"} <= {*_schema(file).names}
        for row in _rows(file, ("id", "geometry", "type")) if has_columns else [{}]:
            is_point = isinstance(point := row.get("geometry"), shapely.Point)
            if not (point and is_point and row.get("type", "connector") == "connector"):
                report.warnings.append(f"{file.name} holds no connectors or segments")
                break
            places[row["id"]] = point.x, point.y
    return places


def _with_a_point_for_each_connector(
    points: Floats, cuts: list[int], stops: list[int]
) -> tuple[Floats, list[int], list[int]]:
    """Repeat each point that is among `stops` several times, and renumber both lists of points."""
    copies = np.maximum(np.bincount(stops, minlength=len(points)), 1)
    first = offsets(copies).tolist()
    cuts = [first[-1] - 1 if at == len(points) - 1 else first[at] for at in cuts]
    stops = [first[at] + stops[:index].count(at) for index, at in enumerate(stops)]
    return points.repeat(copies, axis=0), cuts, stops


class _Builder:
    """Gathers the ways and the restrictions of one segment after another."""

    def __init__(self, connectors: dict[str, tuple[float, float]]) -> None:
        self._connectors, self._earth = connectors, geo_library("pyproj").Geod(ellps="WGS84")
        self.count, self.unread = 0, collections.Counter[str]()
        self.junctions = dict[object, int]()  # by a connector's id, or any other key
        self.lines, self.line_junctions = list[Floats](), list[Any]()
        self.ids_and_tags = list[tuple[str, dict[str, str] | None]]()
        self.relations = list[Relation]()

    def add(self, segment: Segment) -> None:
        """Add a segment, unless it is a railway."""
        check_size(self.count + 1, 0)
        self.count += 1
        if segment["subtype"] not in ("road", "water"):
            self.unread[f"segments of {segment['subtype']}"] += 1
            return
        bounds = [0.0, *overture_tags.bounds_of_rules(segment), 1.0]
        connectors = [(one["at"], one["connector_id"]) for one in segment["connectors"] or ()]
        points, (cuts, stops) = self._with_points_at(segment, bounds, connectors)
        if len({*stops}) < len(stops):
            points, cuts, stops = _with_a_point_for_each_connector(points, cuts, stops)
        junctions = np.full(len(points), -1)
        for at, key in zip(stops, (key for _, key in connectors), strict=True):
            junctions[at] = self.junctions.setdefault(key, len(self.junctions))
        for at in cuts[1:-1]:
            if junctions[at] < 0:
                junctions[at] = self.junctions.setdefault((self.count, at), len(self.junctions))
        stretches = (
            (start, end, overture_tags.tags_at(segment, (low + high) / 2, self.unread))
            for (start, low), (end, high) in itertools.pairwise(zip(cuts, bounds, strict=True))
            if start < end
        )
        for tags, alike in itertools.groupby(stretches, lambda stretch: stretch[2]):
            group = list(alike)
            own = slice(group[0][0], group[-1][1] + 1)
            self.lines.append(points[own])
            self.line_junctions.append(junctions[own])
            self.ids_and_tags.append((str(segment["id"]), tags))
        for transition in segment.get("prohibited_transitions") or ():
            self._add_restriction(segment["id"], transition)

    def _with_points_at(
        self, segment: Segment, bounds: list[float], connectors: list[tuple[float, str]]
    ) -> tuple[Floats, tuple[list[int], list[int]]]:
        """Return a segment's points, with one at each bound and connector, and their indices."""
        points = shapely.get_coordinates(segment["geometry"])
        along = np.append(0, np.cumsum(self._earth.line_lengths(*points.T)))
        wanted = along[-1] * np.array([*bounds, *(at for at, _ in connectors)])
        for at, (_, key) in enumerate(connectors, len(bounds)):
            same = along[(points == self._connectors.get(key, np.nan)).all(axis=1)]
            wanted[at] = same[np.abs(same - wanted[at]).argmin()] if len(same) else wanted[at]
        places = along
        for position in wanted[np.abs(wanted[:, None] - along).min(axis=1) > _SAME_PLACE]:
            if np.abs(places - position).min() > _SAME_PLACE:
                places = np.insert(places, places.searchsorted(position), position)
        indices = np.abs(wanted[:, None] - places).argmin(axis=1)
        is_last = np.array([*bounds, *(at for at, _ in connectors)]) >= 1
        found = np.where(is_last, len(places) - 1, indices).tolist()
        if places is not along:
            points = np.column_stack([np.interp(places, along, axis) for axis in points.T])
        return points, (found[: len(bounds)], found[len(bounds) :])

    def _add_restriction(self, start: str, transition: dict[str, Any]) -> None:
        when, steps = transition.get("when") or {}, transition["sequence"]
        try:
            tags = overture_tags.restriction_tags(when)
        except KeyError:
            self.unread["prohibited_transitions"] += 1
            return
        ways = [id_number(step["segment_id"]) for step in steps]
        nodes = tuple(id_number(step["connector_id"]) for step in steps)
        via = [("via", "w", way) for way in ways[:-1]] or [("via", "n", nodes[0])]
        members = [("from", "w", id_number(start)), *via, ("to", "w", ways[-1])]
        first, last = when.get("heading"), transition.get("final_heading")
        sides = first and SIDES.index(first), last and SIDES.index(last)
        self.relations.append(Relation(id_number(start), tags, members, nodes, sides))
