"""Puts each row of a CSV file on one line, though a quoted cell of it has line breaks."""

import re
from collections.abc import Iterator

import numpy as np

from ridgeway_api.csv_files import CsvTable

_MAX_LINES = 100  # of one cell


def with_rows_on_one_line(table: CsvTable) -> CsvTable:
    """Return a table whose cells have spaces for line breaks. Every row keeps its line number."""
    return _JoinedTable(**vars(table)) if table.header else table


class _JoinedTable(CsvTable):
    """A table whose rows are joined as its blocks are read."""

    def blocks(self) -> Iterator[bytes]:
        """Yield the blocks. A row that may go on in the next block is held back for that."""
        rest = b""
        for block in super().blocks():
            joined, rest = self._join_rows(rest + block)
            yield joined
        yield rest

    def _join_rows(self, block: bytes) -> tuple[bytes, bytes]:
        """Return a block with blank lines below its joined rows, and its unfinished last row."""
        if not _has_odd_quotes(block):
            return block, b""
        lines, rest = block.split(b"\n")[:-1], b""
        for first, line in enumerate(lines):
            if line.count(b'"') % 2 and not line.lstrip().startswith(b"#"):
                last = self._last_line(lines, first)
                if last == len(lines):
                    rest = b"\n".join([*lines[first:], b""])
                    del lines[first:]
                elif last > first:
                    row = b" ".join(lines[first : last + 1])
                    lines[first : last + 1] = [row, *[b""] * (last - first)]
        return b"\n".join([*lines, b""]), rest

    def _last_line(self, lines: list[bytes], first: int) -> int:
        """Return the index of a row's last line, or `len(lines)` if the row is unfinished.

        A stray quote must not swallow the rows below it. So `first` is returned if the quotes are
        not those of whole cells, or if a line within a cell has as many cells as a row.
        """
        delimiter = self.delimiter.encode()
        for last in range(first + 1, first + _MAX_LINES):
            if last == len(lines):
                return last
            if lines[last].partition(b'"')[0].count(delimiter) >= len(self.header or ()) - 1:
                break
            if lines[last].count(b'"') % 2:
                cell = rb'(?: *+"(?:[^"]|"")*+" *+|[^"\n%b]*+)' % re.escape(delimiter)
                row = rb"%b(?:%b%b)*+" % (cell, re.escape(delimiter), cell)
                return last if re.fullmatch(row, b"\n".join(lines[first : last + 1])) else first
        return first


def _has_odd_quotes(block: bytes) -> bool:
    """Return whether any line of a block has an odd number of quotes."""
    if b'"' not in block:
        return False
    text = np.frombuffer(block, np.uint8)
    quotes, ends = np.flatnonzero(text == ord('"')), np.flatnonzero(text == ord("\n"))
    return bool((quotes.searchsorted(ends) % 2).any())
