"""Turn a user's file into UTF-8 text, on the side of the user: it may be a workbook, or encoded.

Stops, traffic, typical speeds and traces all pass through here. A server reads no workbooks.
"""

import codecs
import io
import itertools
import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ridgeway_api import limits
from ridgeway_api.errors import InputError
from ridgeway_api.text_files import (
    decompress_in_parts,
    foreign_lines,
    is_workbook,
    lines_as_utf8,
    marking_last,
    peek,
    without_utf16,
)

log = logging.getLogger("ridgeway")


@dataclass(frozen=True)
class UserFile:
    """How to read one file."""

    name: str  # for messages
    field: str  # for errors
    is_known: Callable[[str], object]  # whether a heading is one of this kind of file
    encoding: str | None = None  # by default it is guessed
    warn: Callable[[str], None] = log.warning

    def text(self, data: bytes) -> bytes:
        """Return the whole file, which may be compressed, as UTF-8."""
        return b"".join(self.text_parts(decompress_in_parts(data, self.field)))

    def text_parts(self, parts: Iterator[bytes]) -> Iterator[bytes]:
        """Yield the parts of an unpacked file as UTF-8. A workbook becomes CSV."""
        first, parts = peek(parts)
        if is_workbook(first):
            yield self._from_workbook(parts)
        elif self.encoding and not first.startswith(codecs.BOM_UTF8):
            yield from self._decode(parts, self.encoding)
        else:
            yield from self._guess(without_utf16(parts))

    def _from_workbook(self, parts: Iterator[bytes]) -> bytes:
        from ridgeway_api.workbooks import workbook_as_csv

        data = io.BytesIO()
        while data.tell() <= limits.WORKBOOK_BYTES and (part := next(parts, b"")):
            data.write(part)
        try:
            return workbook_as_csv(data.getvalue(), self.field, self.is_known, self._warn)
        except InputError as error:
            raise InputError(f"{self.name}: {error}", self.field) from None

    def _decode(self, parts: Iterator[bytes], encoding: str) -> Iterator[bytes]:
        decoder, line = codecs.getincrementaldecoder(encoding)(), 1
        try:
            for part in itertools.chain(parts, [b""]):
                if text := decoder.decode(part, not part):
                    yield text.encode()
                line += text.count("\n")
        except UnicodeError as error:
            if isinstance(error, UnicodeDecodeError):
                line += error.object.count(b"\n", 0, error.start)
            problem = f"{self.name}, line {line}: this is no text in {encoding}"
            raise InputError(problem, self.field) from None

    def _guess(self, parts: Iterator[bytes]) -> Iterator[bytes]:
        """Yield UTF-8 as it is. The first part that is not decides the encoding of all such."""
        from ridgeway_api.code_pages import guess_encoding

        guessed, rest = "", b""
        for part, is_last in marking_last(parts):
            text = rest + part
            end = max(text.rfind(b"\n"), text.rfind(b","), text.rfind(b"\r")) + 1 or len(text)
            block, rest = (text, b"") if is_last else (text[:end], text[end:])
            if not guessed and (foreign := foreign_lines(block)):
                guessed, doubt = guess_encoding(foreign)
                if doubt:
                    self._warn(f"{doubt}; --encoding settles that")
            yield lines_as_utf8(block, guessed) if guessed else block

    def _warn(self, text: str) -> None:
        self.warn(f"{self.name}: {text}")
