"""Turn a workbook (.xlsx, .xls or .ods) into CSV. A child process runs calamine for that."""

import io
import json
import os
import re
import subprocess
import sys
import zipfile
from collections.abc import Callable

from ridgeway_api import limits, workbook_printer
from ridgeway_api.csv_files import read_csv_table
from ridgeway_api.errors import InputError, LimitError, UnavailableError

_ADVICE = "save the sheet as CSV"


def workbook_as_csv(
    data: bytes, field: str, is_known: Callable[[str], object], warn: Callable[[str], None]
) -> bytes:
    """Return a workbook's sheet as CSV in UTF-8, with a line for each row.

    Of several visible sheets, the only one with a header that `is_known` accepts is taken. `warn`
    is told of the others.
    """
    _check_size(data, field)
    sheets = _read_sheets(data, field)
    chosen = {name: text.encode(errors="replace") for name, is_shown, text in sheets if is_shown}
    if len(chosen) > 1:
        tables = [name for name in chosen if read_csv_table(chosen[name], is_known, field).header]
        if len(tables) != 1:
            names = " and ".join(map(repr, (tables or list(chosen))[:5]))
            problem = f"the sheets {names} could each be meant; keep one, or {_ADVICE}"
            raise InputError(problem, field)
        chosen = {tables[0]: chosen[tables[0]]}
    if ignored := [repr(name) for name, _, _ in sheets if name not in chosen]:
        warn(f"these sheets are ignored: {', '.join(ignored[:20])}")
    return next(iter(chosen.values()), b"")


def _check_size(data: bytes, field: str) -> None:
    """Refuse a workbook that is too large, without unpacking it, and any other zip archive."""
    size, names = len(data), None
    if data.startswith(b"PK") and size <= limits.WORKBOOK_BYTES:
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                size, names = sum(one.file_size for one in archive.infolist()), archive.namelist()
        except (zipfile.BadZipFile, ValueError, NotImplementedError) as error:
            raise InputError(f"the workbook is truncated or damaged: {error}", field) from None
    if size > limits.WORKBOOK_BYTES:
        problem = f"a workbook may have at most {limits.WORKBOOK_BYTES:,} bytes, unpacked"
        raise LimitError(f"{problem}; {_ADVICE}", field)
    if names is not None and not any(one.startswith(("xl/", "content.xml")) for one in names):
        raise InputError("this is a zip archive, and no workbook; unpack it first", field)


def _read_sheets(data: bytes, field: str) -> list[tuple[str, bool, str]]:
    """Return what `workbook_printer` prints."""
    command = [sys.executable, "-P", workbook_printer.__file__, str(limits.WORKBOOK_MEMORY)]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    child = subprocess.run(command, input=data, capture_output=True, env=environment, check=False)
    errors = child.stderr.decode(errors="replace").strip()
    cause = errors.rpartition("\n")[2][:200]
    if child.returncode == 0:
        return [(name, is_shown, text) for name, is_shown, text in json.loads(child.stdout)]
    if child.returncode < 0 or re.search("memory|limit exceeded", errors, re.IGNORECASE):
        raise LimitError(
            f"a workbook may take at most {limits.WORKBOOK_MEMORY:,} bytes of memory to read. "
            f"Remove any cells far from the table, or {_ADVICE}",
            field,
        )
    if child.returncode == workbook_printer.DAMAGED or "PanicException" in errors:
        raise InputError(f"the workbook cannot be read: {cause}", field)
    raise UnavailableError(f"reading the workbook failed: {cause}", field)
