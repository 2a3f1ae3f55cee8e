"""The hierarchies that are built for one metric, by name."""

from dataclasses import dataclass

from ridgeway.hierarchy.cch.hierarchy import Hierarchy
from ridgeway.research.ch import build as ch
from ridgeway.research.edge import build as edge
from ridgeway.research.highway import build as highway
from ridgeway.research.static.input_graph import input_graph_of
from ridgeway.research.static.search import IN_ADVANCE
from ridgeway.research.static.searcher import Searcher
from ridgeway.research.transit.build import Transit
from ridgeway.runtime.arrays import Int64s, UInt32s
from ridgeway_api.errors import InputError, suggest

STALLING = {"none": 0.0, "partial": 0.3, "on_demand": 1.0, "in_advance": IN_ADVANCE}


@dataclass(frozen=True)
class BuildOptions:
    """The arguments of `Graph.customize`. `preset` and `oracle` are for the contraction."""

    hierarchy: str
    preset: str = "aggressive"
    stalling: str = "partial"
    oracle: bool = False

    def __post_init__(self) -> None:
        for name, valid in (("preset", ch.PRESETS), ("stalling", STALLING)):
            if (value := getattr(self, name)) not in tuple(valid):
                raise InputError(f"there is no {name} {value!r}; {suggest(value, valid)}", name)

    def build(
        self, dissected: Hierarchy, weights: UInt32s, order: Int64s | None = None
    ) -> Searcher:
        """With an order, such as an earlier build's, the contraction does not look for one."""
        problem = input_graph_of(dissected, weights)
        if self.hierarchy == "highway":
            return highway.build(problem)
        contracted = ch.build(problem, order, self.preset)
        if self.hierarchy == "edge":
            return edge.build(ch.Oracle(contracted), STALLING[self.stalling])
        if self.hierarchy == "transit":
            return Transit(contracted)
        return ch.Oracle(contracted) if self.oracle else contracted
