"""Write docs/reference from the source. With --check, write nothing, and fail if it is stale."""

import inspect
import re
import sys
from pathlib import Path

from commands_page import commands_page
from formatting import attribute_docs, page, table
from grpc_page import grpc_page
from http_page import http_page
from profile_page import profile_page
from python_pages import methods_page, results_page
from ridgeway_api import limits

FOLDER = Path(__file__).parents[1] / "reference"


def limits_page() -> str:
    """Return the page of limits, with a section for each comment in their module."""
    parts = [
        "Beyond a limit, Python raises `LimitError` or `InputError`, gRPC answers "
        "RESOURCE_EXHAUSTED or INVALID_ARGUMENT, and HTTP answers `TooBig` or `InvalidOptions`. A "
        "server also limits its [load](../operations.md#load)."
    ]
    docs = attribute_docs(limits)
    for section in inspect.getsource(limits).split("\n# ")[1:]:
        names = re.findall(r"^([A-Z_]+) =", section, re.MULTILINE)
        rows = ((docs[name], _amount(getattr(limits, name), docs[name])) for name in names)
        parts += ["## " + section.partition("\n")[0], table(("What", "Limit"), rows)]
    return page("Limits", parts)


def _amount(number: float, meaning: str) -> str:
    return f"{number / 2**20:,.0f} MiB" if meaning.startswith("Bytes") else f"{number:,.0f}"


PAGES = {
    "python.md": methods_page,
    "results.md": results_page,
    "commands.md": commands_page,
    "profile.md": profile_page,
    "grpc.md": grpc_page,
    "http.md": http_page,
    "limits.md": limits_page,
}

if __name__ == "__main__":
    for name, write in PAGES.items():
        path, text = FOLDER / name, write()
        if "--check" not in sys.argv:
            path.write_text(text)
        elif not path.exists() or path.read_text() != text:
            sys.exit(f"Stale: {path.name}. Run `make stubs` and commit the result.")
