"""The `compare` command."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from ridgeway.hierarchy.names import HIERARCHIES
from ridgeway_server.cli import options
from ridgeway_server.cli.output import print_json, print_table

if TYPE_CHECKING:
    from ridgeway.research.comparison.table import Row

_NAMES = ("dijkstra", *HIERARCHIES)
_HEADER = ("Build s", "Arcs", "B/node", "Query µs", "Settled", "Relaxed", "Worst case")


@click.command()
@click.argument("graph", type=options.PATH)
@click.option("--only", multiple=True, type=click.Choice(_NAMES), help="Repeat for more.")
@click.option(
    "--second", type=options.PATH, metavar="GRAPH", help="The same arcs, weighed otherwise."
)
@click.option(
    "--queries",
    default=2000,
    type=click.IntRange(1, 10**7),
    show_default=True,
    help="How many to time.",
)
@click.option("--no-bounds", is_flag=True, help="Skip the worst case, a search from every node.")
@click.option("--plot", type=options.PATH, metavar="FILE", help="Also draw time by Dijkstra rank.")
@options.as_json
def compare(
    graph: Path, only: tuple[str, ...], second: Path | None, queries: int, no_bounds: bool,
    plot: Path | None, as_json: bool,
) -> None:  # fmt: skip
    """Measure the hierarchies on a DIMACS, .ddsg or OSM file.

    The second metric is that of --second, or a map's distances, or else the count of edges.
    """
    from ridgeway.research.comparison import ranks, table
    from ridgeway_server.cli.compare_graphs import load_graph
    from ridgeway_server.cli.progress import showing_progress

    with showing_progress():
        first, other = load_graph(graph, second)
        comparison = table.Comparison(first, queries, not no_bounds)
        rows = list(comparison.rows(only or _NAMES))
        reuse = list(comparison.order_reuse_rows(other)) if "ch" in (only or _NAMES) else []
    if as_json:
        print_json({"hierarchies": rows, "second_metric": reuse})
    else:
        _print_comparison(rows, reuse)
    if plot:
        ranks.plot({row.name: row.seconds_by_rank for row in rows}, graph.name, plot)


def _print_comparison(rows: list[Row], reuse: list[Row]) -> None:
    print_table(map(_format_row, rows), ("Hierarchy", *_HEADER))
    if reuse:
        click.echo()
        print_table(
            (_format_row(row)[:-1] for row in reuse), ("Second metric, ch in", *_HEADER[:-1])
        )
    click.echo()
    shown = sorted(rows[0].seconds_by_rank)[::-2][::-1]
    header = ("µs by Dijkstra rank", *(f"2^{rank.bit_length() - 1}" for rank in shown))
    times = ([row.name, *(f"{1e6 * row.seconds_by_rank[r]:,.1f}" for r in shown)] for row in rows)
    print_table(times, header)


def _format_row(row: Row) -> list[str]:
    return [
        row.name, f"{row.build_seconds:.2f}", f"{row.arcs:,}", f"{row.bytes_per_node:,.0f}",
        f"{1e6 * row.query_seconds:,.1f}", f"{row.settled:,.0f}", f"{row.relaxed:,.0f}",
        "" if row.worst_case is None else f"{row.worst_case:,}",
    ]  # fmt: skip
