"""Give the Python methods a keyword for each `option` of the requests that lacks one.

The keywords are written into the source, not added at run time, so that editors and type checkers
see them and a call pays nothing. What is there already is never changed or removed.
"""

import ast
import re
import subprocess
import sys
from pathlib import Path

from ridgeway_api import requests
from ridgeway_api.option_fields import OptionField, option_fields
from ridgeway_api.options import Choices, Options


def add_keywords(path: Path) -> str:
    """Return the text of methods.py, where each method takes all options of its request."""
    original = source = path.read_text()
    while (edited := _add_one_keyword(source)) is not None:
        source = edited
    return source if source == original else _format(source, path)


def add_choices(path: Path) -> str:
    """Return the text of options.py, where `Choices` has a key for each option of `Options`."""
    source = path.read_text()
    (choices,) = (node for node in ast.parse(source).body if getattr(node, "name", "") == "Choices")
    lines = source.splitlines(keepends=True)
    lines[choices.end_lineno : choices.end_lineno] = [
        f'    {name}: {_annotation(field)}\n    """{field.help}"""\n'
        for name, field in option_fields(Options).items()
        if name not in Choices.__annotations__
    ]
    source = "".join(lines)
    if ": Time\n" in source:  # the first option that is a time needs the import
        source = source.replace("values import coerce", "values import Time, coerce")
    return source


def _add_one_keyword(source: str) -> str | None:
    """Return the source with the first missing keyword added, or None if none is missing."""
    for method in ast.walk(ast.parse(source)):
        if isinstance(method, ast.FunctionDef) and (call := _find_request_call(method)):
            taken = {argument.arg for argument in (*method.args.args, *method.args.kwonlyargs)}
            for name, field in option_fields(getattr(requests, call.func.attr)).items():
                if name not in taken:
                    return _add_keyword(source, method, call, field)
    return None


def _find_request_call(method: ast.FunctionDef) -> ast.Call | None:
    """Return the expression `requests.SomeRequest(...)` in a method, if it has one."""
    calls = (node for node in ast.walk(method) if isinstance(node, ast.Call))
    is_request = re.compile(r"requests\.\w+Request").fullmatch
    return next((call for call in calls if is_request(ast.unparse(call.func))), None)


def _add_keyword(source: str, method: ast.FunctionDef, call: ast.Call, field: OptionField) -> str:
    """Return the source with an option in a method's signature, and passed to its request."""
    name = field.name
    method.args.kwonlyargs.append(ast.arg(name, ast.Name(_annotation(field))))
    method.args.kw_defaults.append(ast.Constant(field.default))
    value = f"unix_time({name}, {name!r})" if field.is_time else name
    call.keywords.append(ast.keyword(name, ast.Name(value)))

    lines = source.encode().splitlines(keepends=True)  # ast counts columns in bytes
    before = lines[call.lineno - 1][: call.col_offset]
    after = lines[call.end_lineno - 1][call.end_col_offset :]
    lines[call.lineno - 1 : call.end_lineno] = [before + ast.unparse(call).encode() + after]
    signature = (
        f"    def {method.name}({ast.unparse(method.args)}) -> {ast.unparse(method.returns)}:\n"
    )
    lines[method.lineno - 1 : method.body[0].lineno - 1] = [signature.encode()]
    return b"".join(lines).decode()


def _annotation(field: OptionField) -> str:
    """Return the type that a caller may give for an option, as source code."""
    if field.is_time:
        return "Time"
    return field.kind.__name__ + (" | None" if field.default is None else "")


def _format(source: str, path: Path) -> str:
    command = [sys.executable, "-m", "ruff", "format", "--stdin-filename", str(path)]
    return subprocess.check_output(command, input=source, text=True)
