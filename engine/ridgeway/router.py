"""`Router`, the Python API that runs the engine in the caller's own process."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Self, TypeVar

from ridgeway.engine import Engine
from ridgeway.importer.maps import open_network
from ridgeway.importer.options import ImportOptions
from ridgeway.state.change_log import ChangeLog
from ridgeway.state.snapshot_store import SnapshotStore
from ridgeway.state.writer import Writer
from ridgeway_api.methods import Methods
from ridgeway_api.requests import Answer, Request

_Value = TypeVar("_Value")


class Router(Methods):
    """Finds routes on one map, for every profile, under live traffic.

    Any number of threads may use a router. Each answer comes from one whole revision. Coordinates
    are `(lon, lat)`. Units are seconds, metres, km/h and tonnes.
    """

    def __init__(self, writer: Writer) -> None:
        """Not public: use `Router.open`."""
        self._writer = writer
        self._engine = Engine.for_writer(writer)

    @classmethod
    def open(
        cls,
        path: str | os.PathLike[str],
        *,
        paths: bool = False,
        crs: str | int | None = None,
        layer: str | None = None,
        nodes: str | os.PathLike[str] | None = None,
        columns: Mapping[str, str] | None = None,
        encoding: str | None = None,
    ) -> Self:
        """Open a map, with the bundled profiles.

        It is a built directory, an OpenStreetMap file, a table of edges, or a GMNS or Overture
        folder. `paths` keeps footways, cycleways and steps, and adds the profiles `bike` and
        `foot`. The other arguments are for a table of edges: its coordinate system, its layer, its
        table of nodes, the heading of the column for each role, and its text's encoding.
        """
        given = {role: heading or "" for role, heading in dict(columns or {}).items()}
        system, node_table = (None if one is None else str(one) for one in (crs, nodes))
        options = ImportOptions(paths, system, layer, node_table, given, encoding)
        return cls(Writer(open_network(Path(path), options), SnapshotStore(), ChangeLog()))

    def close(self) -> None:
        """Stop the timer that starts scheduled traffic rows, and expires rows and offers."""
        self._writer.close()

    def _answer(self, request: Request[_Value]) -> Answer[_Value]:
        return self._engine.answer(request)

    def _stream(self, request: Request[_Value]) -> Iterator[Answer[_Value]]:
        return self._engine.stream(request)
