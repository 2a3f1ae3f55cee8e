"""Writes routes and their stops as GeoJSON or GPX."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any
from xml.etree import ElementTree

import click

from ridgeway_server.cli.options import Command
from ridgeway_server.cli.output import feature_collection, print_json

if TYPE_CHECKING:
    from ridgeway_api.results import Location, Route

Stops = Sequence[tuple[str, "Location"]]
"""The name and the location of each stop, in the order of the visits."""

_NOT_IN_XML = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_HELP = {
    "json": "Print the result as JSON.",
    "geojson": "Print it as GeoJSON.",
    "gpx": "Print it as GPX, for a navigation device.",
    "csv": "Print the stops in their order as CSV.",
}


def formats(*names: str) -> Callable[[Command], Command]:
    """Give a command a flag for each format. The chosen one arrives as `form`, or else None."""

    def choose(context: click.Context, flag: click.Parameter, is_given: bool) -> None:
        chosen = context.params.setdefault("form", None)
        if is_given and chosen and {chosen, flag.name} != {"json", "geojson"}:
            raise click.UsageError(f"give --{chosen} or --{flag.name}, not both")
        if is_given and chosen != "json":
            context.params["form"] = flag.name

    def decorate(command: Command) -> Command:
        for name in reversed(names):
            command = click.option(
                f"--{name}", is_flag=True, expose_value=False, callback=choose, help=_HELP[name]
            )(command)
        return command

    return decorate


def route_feature(found: Route) -> tuple[Any, dict[str, Any]]:
    """Return a route's GeoJSON geometry and properties."""
    feature = found.__geo_interface__
    return feature["geometry"], feature["properties"]


def print_routes(form: str, routes: Sequence[Route], stops: Stops = ()) -> None:
    """Print routes, and any stops, as "geojson" or "gpx"."""
    if form == "gpx":
        click.echo(_gpx(routes, stops))
        return
    points = (
        ({"type": "Point", "coordinates": location}, {"name": name, "visit": number})
        for number, (name, location) in enumerate(stops, 1)
    )
    print_json(feature_collection([*map(route_feature, routes), *points]))


def _gpx(routes: Sequence[Route], stops: Stops) -> bytes:
    """Return GPX 1.1 with a waypoint for each stop, and a track for each route."""
    root = ElementTree.Element(
        "gpx", xmlns="http://www.topografix.com/GPX/1/1", version="1.1", creator="Ridgeway"
    )
    for name, location in stops:
        _add_name(_add_point(root, "wpt", location), name)
    for number, found in enumerate(routes):
        track = ElementTree.SubElement(root, "trk")
        _add_name(track, f"Alternative {number}" if number else "Route")
        segment = ElementTree.SubElement(track, "trkseg")
        for location in found.geometry:
            _add_point(segment, "trkpt", location)
    ElementTree.indent(root, " ")
    return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True))


def _add_point(parent: ElementTree.Element, tag: str, location: Location) -> ElementTree.Element:
    lon, lat = round(location[0], 7), location[1]
    return ElementTree.SubElement(
        parent, tag, lat=f"{lat:.7f}", lon=f"{-180 if lon == 180 else lon:.7f}"
    )


def _add_name(parent: ElementTree.Element, name: str) -> None:
    ElementTree.SubElement(parent, "name").text = _NOT_IN_XML.sub(" ", name)
