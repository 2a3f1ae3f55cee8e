"""Selects and builds one of the hierarchies that serve a single metric."""

from dataclasses import dataclass

from ridgeway.hierarchy.cch.hierarchy import Hierarchy
from ridgeway.research.ch import build as ch
from ridgeway.research.ch.oracle import Oracle
from ridgeway.research.edge import build as edge
from ridgeway.research.highway import build as highway
from ridgeway.research.static.input_graph import input_graph_of
from ridgeway.research.static.level_graph import IN_ADVANCE
from ridgeway.research.static.searcher import Searcher
from ridgeway.research.transit.build import Transit
from ridgeway.runtime.arrays import Int64s, UInt32s
from ridgeway_api.errors import InputError, suggest

# For each `stalling` option of edge hierarchies, the value of `LevelGraph.stalling`.
STALLING = {"none": 0.0, "partial": 0.3, "on_demand": 1.0, "in_advance": IN_ADVANCE}


@dataclass(frozen=True)
class BuildOptions:
    """Which hierarchy to build, and how: the arguments of `Graph.customize`.

    `preset` applies to the contraction that `ch`, `transit` and `edge` start from. `oracle` applies
    to `ch` only, and `stalling` to `edge` only.
    """

    hierarchy: str
    preset: str = "aggressive"
    stalling: str = "partial"
    oracle: bool = False

    def __post_init__(self) -> None:
        for name, valid in (("preset", ch.PRESETS), ("stalling", STALLING)):
            if (value := getattr(self, name)) not in tuple(valid):
                raise InputError(f"there is no {name} {value!r}; {suggest(value, valid)}", name)

    def build(self, cch: Hierarchy, weights: UInt32s, order: Int64s | None = None) -> Searcher:
        """Build the hierarchy for the graph of `cch` with these edge weights.

        If a contraction `order` is given, such as an earlier build's, none is computed.
        """
        input_graph = input_graph_of(cch, weights)
        if self.hierarchy == "highway":
            return highway.build(input_graph)
        contracted = ch.build(input_graph, order, self.preset)
        if self.hierarchy == "edge":
            return edge.build(Oracle(contracted), STALLING[self.stalling])
        if self.hierarchy == "transit":
            return Transit(contracted)
        return Oracle(contracted) if self.oracle else contracted
