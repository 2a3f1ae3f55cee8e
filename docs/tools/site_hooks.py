"""Hooks for MkDocs. The README becomes the first page, and linked source files become pages.

So the manual's links work both in a checkout and on the site.
"""

import os
import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
_LINK = re.compile(r"(?<=\]\()(?!https?:|#)[^)#]+")


def _place_on_site(path: Path) -> str:
    if path == ROOT / "README.md":
        return "index.md"
    if path.is_relative_to(DOCS):
        return path.relative_to(DOCS).as_posix()
    return f"source/{path.relative_to(ROOT).as_posix()}.md"


def _source_of(place: str) -> Path:
    return ROOT / "README.md" if place == "index.md" else DOCS / place


def on_files(files: Files, config: Any) -> Files:
    """Add the README, and a page for each file outside docs/ to which a page links."""
    pages = [ROOT / "README.md", *DOCS.rglob("*.md")]
    linked = {(one.parent / to).resolve() for one in pages for to in _LINK.findall(one.read_text())}
    files.append(File.generated(config, "index.md", content=pages[0].read_text()))
    for path in sorted(linked - {*pages}):
        if path.is_file() and not path.is_relative_to(DOCS):
            content = (
                f"# {path.relative_to(ROOT)}\n\n````{path.suffix[1:]}\n{path.read_text()}````\n"
            )
            files.append(File.generated(config, _place_on_site(path), content=content))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    """Turn a page's links to files into links to their places on the site."""
    if (own := page.file.src_uri).startswith("source/"):
        return markdown

    def relink(link: re.Match[str]) -> str:
        target = _place_on_site((_source_of(own).parent / link[0]).resolve())
        return os.path.relpath(target, Path(own).parent)

    return _LINK.sub(relink, markdown)
