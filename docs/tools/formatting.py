"""Small pieces of Markdown."""

import ast
import inspect
import itertools
import textwrap
from collections.abc import Iterable
from typing import Any


def table(headings: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    """Return a table, or nothing if it has no rows."""
    lines = [[" ".join(str(cell).split()).replace("|", "\\|") for cell in row] for row in rows]
    head = [list(headings), ["---" for _ in headings]]
    return "\n".join(f"| {' | '.join(line)} |" for line in head + lines) if lines else ""


def page(title: str, parts: Iterable[str]) -> str:
    """Return a page that says where it comes from."""
    note = "<!-- `make stubs` writes this page from the source. -->"
    return "\n\n".join(filter(None, [note, f"# {title}", *parts])) + "\n"


def code(text: object) -> str:
    """Return text as code, unless it is empty."""
    return f"`{text}`" if str(text) else ""


def range_in_words(
    above: float | None, at_least: float | None, below: float | None, at_most: float | None
) -> str:
    """Return words for a range of numbers, such as `above 0 and at most 1`. None sets no bound."""
    given = {"above": above, "at least": at_least, "below": below, "at most": at_most}
    return " and ".join(f"{words} {at:,.10g}" for words, at in given.items() if at is not None)


def attribute_docs(owner: Any) -> dict[str, str]:
    """Return the docstring that follows each attribute of a class or a module, if one does."""
    body = ast.parse(textwrap.dedent(inspect.getsource(owner))).body
    docs = {}
    for one, following in itertools.pairwise(body[0].body if inspect.isclass(owner) else body):
        if isinstance(one, ast.Assign | ast.AnnAssign) and isinstance(following, ast.Expr):
            target = one.target if isinstance(one, ast.AnnAssign) else one.targets[0]
            docs[ast.unparse(target)] = inspect.cleandoc(ast.literal_eval(following.value))
    return docs
