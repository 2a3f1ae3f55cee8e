"""Writes made-up maps as OpenStreetMap XML."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

Tags = Mapping[str, str]


class OsmXml:
    """Builds an OpenStreetMap XML file. Add the nodes first, then the ways, then the relations."""

    def __init__(self) -> None:
        self._root = Element("osm", version="0.6", generator="ridgeway")

    def node(self, id_: int, lon: float, lat: float, tags: Tags) -> None:
        """Add a node."""
        self._add("node", id_, tags).attrib.update(lon=f"{lon:.7f}", lat=f"{lat:.7f}")

    def way(self, id_: int, nodes: Sequence[int], tags: Tags) -> None:
        """Add a way."""
        self._add("way", id_, tags)[:0] = [Element("nd", ref=str(node)) for node in nodes]

    def relation(self, id_: int, members: Sequence[tuple[str, str, int]], tags: Tags) -> None:
        """Add a relation. A member is its role, its type and its id."""
        self._add("relation", id_, tags)[:0] = [
            Element("member", type=kind, ref=str(ref), role=role) for role, kind, ref in members
        ]

    def write(self, path: Path) -> Path:
        """Write the file, and return its path."""
        indent(self._root)
        ElementTree(self._root).write(path, "utf-8", xml_declaration=True)
        return path

    def _add(self, kind: str, id_: int, tags: Tags) -> Element:
        element = SubElement(self._root, kind, id=str(id_), version="1")
        for key, value in tags.items():
            SubElement(element, "tag", k=key, v=value)
        return element
