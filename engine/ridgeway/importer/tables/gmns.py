"""Reads a folder of the General Modeling Network Specification (GMNS)."""

import dataclasses
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ridgeway.importer.extract import Extract, Relation
from ridgeway.importer.options import ImportOptions
from ridgeway.importer.tables import directions as direction
from ridgeway.importer.tables.edges import edge_extract
from ridgeway.importer.tables.roles import Column, Roles, edge_roles, unit_named
from ridgeway.importer.tables.table import Report, Table, some_of
from ridgeway.importer.tables.table_files import read_table
from ridgeway_api.errors import InputError
from ridgeway_api.ids import id_number, plain_id

_READ = "config", "node", "link", "geometry", "movement", "use_group"
_WITHOUT_EFFECT = "zone", "use_definition", "location", "curb_seg", "demand"
_HEADING = re.compile(r"\w+_(id|coord|length)|geometry|use_group|uses|speed|crs", re.IGNORECASE)
# By OpenStreetMap's class of vehicle, the uses that admit it.
_USES = {
    "motorcar": "all auto car sov",
    "hgv": "all auto truck",
    "bus": "all auto bus transit",
    "hov": "all auto hov hov2 hov3 hov3+",
    "bicycle": "all bike bicycle",
    "foot": "all walk ped pedestrian",
}
_CONTROLS = {"signal": "traffic_signals", "4_stop": "stop", "stop": "stop", "yield": "give_way"}


def gmns_files(folder: Path) -> dict[str, Path]:
    """Return a folder's CSV files by the name of their table, or none if it is not GMNS."""
    files = {path.stem.lower(): path for path in folder.iterdir() if path.suffix.lower() == ".csv"}
    return files if {"link", "node"} <= files.keys() else {}


def read_gmns(folder: Path, options: ImportOptions) -> Extract:
    """Return the `Extract` of a GMNS folder."""
    report, files = Report(), gmns_files(folder)
    tables = {
        name: read_table(files[name], _HEADING.fullmatch, report, None, options.encoding)
        for name in _READ
        if name in files
    }
    if unread := [path.name for name, path in files.items() if name not in _READ + _WITHOUT_EFFECT]:
        report.warnings.append(f"these tables are not read: {some_of(sorted(unread), 20)}")
    links, nodes, config = tables["link"], tables["node"], tables.get("config")
    links.require("link_id", "from_node_id", "to_node_id")
    uses = _Uses(tables.get("use_group"), report)
    _translate_links(links, tables.get("geometry"), uses, report)
    nodes.cells["highway"] = [_CONTROLS.get(cell.lower(), "") for cell in nodes.column("ctrl_type")]

    settings = {
        name.lower(): "".join(cells[:1]) for name, cells in (config.cells if config else {}).items()
    }
    roles = edge_roles(links, {"id": "link_id", "oneway": "directed"} | dict(options.columns))
    _set_units(roles, settings, report)
    bans = _banned_turns(tables["movement"], links, uses, report) if "movement" in tables else ()
    options = dataclasses.replace(options, crs=options.crs or settings.get("crs"))
    return edge_extract(links, roles, nodes, list(bans), options, report)


class _Uses:
    """Translates lists of uses, such as `auto, bike`, into classes of vehicle."""

    def __init__(self, groups: Table | None, report: Report) -> None:
        self._report, self._known = report, dict[str, set[str]]()
        pairs = (
            zip(groups.column("use_group"), groups.column("uses"), strict=True) if groups else ()
        )
        self._groups = {name.lower(): members for name, members in pairs}

    def classes(self, cell: str) -> set[str]:
        """Return the keys of `_USES` that a list admits. An empty list admits all."""
        if cell not in self._known:
            uses = _split(cell or "all")
            for use in uses:  # the list grows, as groups may hold groups
                uses += [one for one in _split(self._groups.get(use, "")) if one not in uses]
            plain = {*uses} - self._groups.keys()
            self._known[cell] = {key for key, names in _USES.items() if plain & {*names.split()}}
            if unknown := sorted(plain - {*" ".join(_USES.values()).split()}):
                self._report.warnings.append(f"no profile stands for the use {some_of(unknown)}")
        return self._known[cell]


def _split(cell: str) -> list[str]:
    return re.findall(r"[^,;\s]+", cell.lower())


def _translate_links(links: Table, shapes: Table | None, uses: _Uses, report: Report) -> None:
    """Change the columns of the links into those of any table of edges."""
    columns = {"geometry": _geometries_of(links, shapes, report)}
    directed = links.column("directed")
    problem = "do not say whether they are directed, and are taken as one-way"
    report.warn_of_rows(links, np.equal(directed, ""), problem)
    columns["directed"] = [cell or "yes" for cell in directed]
    if heading := links.find(["toll"]):
        columns["charge"] = links.cells[heading]
        columns["toll"] = np.where(links.floats(heading) > 0, "yes", "").tolist()
    admitted = [*map(uses.classes, links.column("allowed_uses"))]
    for key in _USES.keys() - {"hov"}:
        columns[key] = ["" if len(own) == len(_USES) else str(key in own) for own in admitted]
    for name in ("geometry_id", "dir_flag", *columns):  # a line's direction is found by its nodes
        links.cells.pop(links.find([name]) or "", None)
    links.cells |= dict(sorted(columns.items()))


def _geometries_of(links: Table, shapes: Table | None, report: Report) -> list[str]:
    """Return each link's own geometry, or else that of its `geometry_id`, or else ""."""
    by_id = {}
    if shapes:
        shapes.require("geometry_id", "geometry")
        ids = map(plain_id, shapes.column("geometry_id"))
        by_id = dict(zip(ids, shapes.column("geometry"), strict=True))
    keys = links.column("geometry_id")
    pairs = zip(links.column("geometry"), map(plain_id, keys), strict=True)
    found = [own or by_id.get(key, "") for own, key in pairs]
    is_lost = np.array([bool(key) and not own for key, own in zip(keys, found, strict=True)])
    problem = "have a geometry_id that geometry.csv lacks, and are drawn straight"
    report.warn_of_rows(links, is_lost, problem)
    return found


def _set_units(roles: Roles, settings: dict[str, str], report: Report) -> None:
    for role, key in (("length", "long_length"), ("speed", "speed")):
        if role in roles and (name := settings.get(key)):
            if not (unit := unit_named(role, name)):
                raise InputError(f"config.csv: the unit {name[:40]!r} of {key} is unknown", "map")
            roles[role] = Column(roles[role].heading, roles[role].unit or unit)
    if "speed" in roles and not roles["speed"].unit:
        report.warnings.append("no config.csv gives the unit of speeds, so they are read in km/h")


def _banned_turns(moves: Table, links: Table, uses: _Uses, report: Report) -> Iterator[Relation]:
    """Yield a restriction for each turn that is not listed, from a link that has listed ones."""
    names = "node_id", "ib_link_id", "ob_link_id"
    moves.require(*names)
    leaving, arrivals = dict[str, list[str]](), set[tuple[str, str]]()
    ids = (map(plain_id, links.column(name)) for name in ("link_id", "from_node_id", "to_node_id"))
    directions = direction.parse_directions(links, "directed").tolist()
    for link, start, end, allowed in zip(*ids, directions, strict=True):
        for tail, head in [(start, end), (end, start)][: 1 + (allowed == direction.BOTH)]:
            leaving.setdefault(tail, []).append(link)
            arrivals.add((head, link))
    listed, is_stray = dict[tuple[str, str], dict[str, set[str]]](), np.zeros(len(moves), np.bool_)
    rows = zip(*(map(plain_id, moves.column(name)) for name in names), strict=True)
    for row, ((node, before, after), cell) in enumerate(
        zip(rows, moves.column("allowed_uses"), strict=True)
    ):
        is_stray[row] = (node, before) not in arrivals or after not in leaving.get(node, ())
        if not is_stray[row]:
            onward = listed.setdefault((node, before), {})
            onward[after] = onward.get(after, set()) | uses.classes(cell)
    report.warn_of_rows(moves, is_stray, "name links that do not meet at their node")
    if heading := moves.find(["penalty"]):
        problem = "have a penalty, which is not read; push turn penalties as traffic"
        report.warn_of_rows(moves, moves.floats(heading) > 0, problem)
    for (node, before), onward in listed.items():
        for after in leaving[node]:
            if len(exempt := onward.get(after, set())) < len(_USES):
                tags = {"type": "restriction", "restriction": "no_turn"}
                tags |= {"except": ";".join(sorted(exempt))} if exempt else {}
                members = [("from", "w", before), ("via", "n", node), ("to", "w", after)]
                numbered = [(role, kind, id_number(text)) for role, kind, text in members]
                yield Relation(id_number(node), tags, numbered)
