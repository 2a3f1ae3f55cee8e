"""The `build` command."""

from pathlib import Path
from typing import Any

import click

from ridgeway_server.cli import options
from ridgeway_server.cli.output import print_json, print_table

_TAGS_SHOWN = 8
_TAG_LISTS = {
    "Unread values": "unreadable_values",
    "Unread keys": "unread_keys",
    "Conditional": "conditional_tags",
    "Unread conditions": "unread_conditions",
}


@click.command()
@click.argument("source", metavar="MAP")
@click.option(
    "-o", "--output", required=True, type=options.PATH, metavar="DIR", help="Where to save it."
)
@options.as_json
@options.import_options
def build(source: str, output: Path, as_json: bool, import_options: dict[str, Any]) -> None:
    """Import a map, and save it for a quick start.

    MAP is an OpenStreetMap file or its URL, a table of edges, or a GMNS or Overture folder.
    """
    from ridgeway.importer import maps
    from ridgeway.importer.options import ImportOptions
    from ridgeway.network.built_map import check_destination
    from ridgeway.profile.tags.summary import summarize
    from ridgeway_server.cli.download import local_copy
    from ridgeway_server.cli.progress import showing_progress

    check_destination(output)
    with showing_progress(), local_copy(source) as path:
        summary = summarize(maps.build(path, output, ImportOptions(**import_options)))
    if as_json:
        print_json(summary)
    else:
        print_table([("Built", output), *_summary_rows(summary)])


def _summary_rows(summary: dict[str, Any]) -> list[tuple[str, str]]:
    skipped = summary["skipped_restrictions"]
    sizes = "{roads:,} roads from {ways:,} ways, {junctions:,} junctions, {kilometres:,} km"
    kept = f"{summary['restrictions']:,} kept, {sum(map(len, skipped.values())):,} skipped"
    rows = [("Map", summary["map_id"]), ("Roads", sizes.format_map(summary))]
    for at, (role, column) in enumerate(summary.get("columns", {}).items()):
        rows.append(("" if at else "Read", f"{role}: {column}"))
    if summary["missing_nodes"]:
        rows.append(("Missing nodes", f"{summary['missing_nodes']:,}; their ways are split there"))
    rows.append(("Restrictions", kept))
    rows += [("", f"{len(ids):,} with {why}, such as {ids[0]}") for why, ids in skipped.items()]
    for title, key in _TAG_LISTS.items():
        counts = sorted(summary[key].items(), key=lambda item: -item[1])
        rows.append((title, f"{sum(summary[key].values()):,} tags"))
        rows += [("", f"{count:,} of {tag}") for tag, count in counts[:_TAGS_SHOWN]]
        if len(counts) > _TAGS_SHOWN:
            rows.append(("", f"and {len(counts) - _TAGS_SHOWN:,} more kinds; --json lists all"))
    return rows + [("Warning", text) for text in summary.get("warnings", ())]
