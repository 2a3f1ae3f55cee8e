"""A program that reads a workbook from standard input, and prints its sheets as CSV.

    python workbook_printer.py MEMORY_BYTES

It prints a JSON list with the name, the visibility and the text of each sheet that has content.
calamine allocates the whole rectangle round a sheet's cells, and aborts if that fails, so it runs
in a process of its own with limited memory. It imports nothing of Ridgeway, to start quickly.
"""

import contextlib
import csv
import io
import json
import re
import sys
import zipfile

DAMAGED = 65  # the exit status for a file that cannot be read

_ERROR_CELL = re.compile(rb'(<(?:\w+:)?c\s[^<>]*?\bt=)"e"')
_UNCOMPUTED_CELL = re.compile(
    rb'<c (r="\w+")(?: s="\d+")?(?: t="n")?><f>[^<]*</f>(<v ?/>|<v></v>)?</c>'
)


def print_sheets(data: bytes) -> None:
    """Print the sheets of a workbook. The number of each line is that of its row."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    workbook, sheets = CalamineWorkbook.from_filelike(_with_errors_as_text(data)), []
    for sheet in workbook.sheets_metadata:
        if sheet.typ == SheetTypeEnum.WorkSheet:
            rows = workbook.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            text = io.StringIO()
            csv.writer(text, lineterminator="\n").writerows(map(_cell_text, row) for row in rows)
            if text.getvalue().strip(',"\n '):
                sheets.append(
                    (sheet.name, sheet.visible == SheetVisibleEnum.Visible, text.getvalue())
                )
    json.dump(sheets, sys.stdout)


def _with_errors_as_text(data: bytes) -> io.BytesIO:
    """Return a workbook in which errors such as #N/A, and formulas without a value, are text.

    calamine gives them as empty cells, and a closure whose end is empty holds for ever.
    """
    if not data.startswith(b"PK"):
        return io.BytesIO(data)
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(copy, "w") as target:
        for member in source.infolist():
            with source.open(member) as file:
                content = file.read(member.file_size)
            if member.filename.startswith("xl/worksheets/") and member.filename.endswith(".xml"):
                content = _ERROR_CELL.sub(rb'\1"str"', content)
                content = _UNCOMPUTED_CELL.sub(rb'<c \1 t="str"><v>#FORMULA!</v></c>', content)
            target.writestr(member.filename, content)
    copy.seek(0)
    return copy


def _cell_text(value: object) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    return " ".join(str(value).splitlines())


def _limit_memory(size: int) -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system can
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (size, size))


if __name__ == "__main__":
    _limit_memory(int(sys.argv[1]))
    try:
        print_sheets(sys.stdin.buffer.read())
    except (MemoryError, ImportError):
        raise
    except Exception as error:  # of zipfile, zlib or calamine
        print(error, file=sys.stderr)
        sys.exit(DAMAGED)
