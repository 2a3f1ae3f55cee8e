"""The hierarchies beside their papers' figures: python -m benchmarks.hierarchies FOLDER"""

import sys
from pathlib import Path

from benchmarks import dimacs
from benchmarks.timing import duration, heading, row, verdict
from ridgeway.research.comparison.table import Comparison, Row

# Table 5 of Hespe and Sanders: USA.BAY with distances. Arcs, and nodes settled.
PUBLISHED = {"ch, aggressive": (1.5e6, 180), "edge, stalling none": (1.5e6, 560)}


def table(title: str, rows: list[Row]) -> dict[str, Row]:
    heading(
        title, "Hierarchy", "Build", "Arcs", "B/node", "Query", "Settled", "Relaxed", "Worst case"
    )
    for one in rows:
        counts = (f"{count:,.0f}" for count in (one.settled, one.relaxed))
        size = f"{one.arcs / 1e6:.2f} M", f"{one.bytes_per_node:,.0f}"
        worst = "" if one.worst_case is None else f"{one.worst_case:,}"
        row(
            one.name,
            duration(one.build_seconds),
            *size,
            duration(one.query_seconds),
            *counts,
            worst,
        )
    return {one.name: one for one in rows}


def main(folder: Path) -> None:
    comparison = Comparison(dimacs.load(folder, "NY", "t"), 5000)
    ny = table(
        "NY, time", [*comparison.rows(["dijkstra", "cch", "ch", "transit", "edge", "highway"])]
    )
    table("NY, distance", [*comparison.order_reuse_rows(dimacs.load(folder, "NY", "d").weights)])
    comparison = Comparison(dimacs.load(folder, "BAY", "d"), 5000, with_bounds=False)
    bay = table("BAY, distance", [*comparison.rows(["ch", "edge"])])

    heading("Targets", "Ratio", "Measured", "Target")
    for name, (arcs, settled) in PUBLISHED.items():
        for what, ratio in (
            ("arcs", bay[name].arcs / arcs),
            ("settled", bay[name].settled / settled),
        ):
            row(f"BAY, {name}: {what} to the paper's", f"{ratio:.2f}", verdict(ratio, 1.25, True))
    ch = ny["ch, aggressive"]
    far = max(ny["transit"].seconds_by_rank)
    for what, ratio, target in (
        ("build, aggressive to fast", ch.build_seconds / ny["ch, fast"].build_seconds, 3),
        (
            "build, new order to kept",
            ch.build_seconds / ny["ch, in that order again"].build_seconds,
            5,
        ),
        (
            "far query, ch to transit",
            ch.seconds_by_rank[far] / ny["transit"].seconds_by_rank[far],
            5,
        ),
        (
            "settled, bidirectional Dijkstra to highway",
            ny["dijkstra"].settled / ny["highway"].settled,
            50,
        ),
    ):
        row(f"NY, {what}", f"{ratio:.1f}", verdict(ratio, target))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
