"""`TypicalTable`: a *pattern* of speeds over the week for each road that a file names."""

import zlib
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ridgeway.network.vocabulary import HIGHWAYS
from ridgeway.runtime.arrays import Bytes, Int64s, Records, UInt16s, UInt32s, UInt64s
from ridgeway.runtime.jit import kernel, uint64
from ridgeway.traffic.typical.csv_rows import CLASS, PATTERN
from ridgeway_api import limits

_TARGET_FIELDS = "target_kind", "first", "second"
_MULTIPLIER = uint64(0x9E3779B97F4A7C15)
# The stored arrays, in their order. Changing this needs a new version of the change log's format.
_STORED = (("kinds", "u1"), ("first", "<i8"), ("second", "<i8"), ("pattern", "<u4"))


@dataclass(frozen=True, eq=False)
class TypicalTable:
    """Typical speeds by OSM ids. Its *targets* are as in `TYPICAL_ROW`, and sorted."""

    patterns: UInt16s  # by pattern and bin, a row's `value` or 0. A week has 168 bins or 672.
    kinds: Bytes
    first: Int64s
    second: Int64s
    pattern: UInt32s

    @classmethod
    def of_rows(cls, rows: Records) -> tuple[Self, Int64s]:
        """Return the table of some rows, and each one's target or -1. Later rows count."""
        order = np.lexsort((rows["second"], rows["first"], rows["target_kind"]))
        rows, is_first = rows[order], np.zeros(len(rows), np.bool_)
        for field in _TARGET_FIELDS:
            is_first |= np.diff(rows[field].astype(np.int64), prepend=-1) != 0
        starts = np.append(np.flatnonzero(is_first), len(rows))
        count = int((rows["target_kind"][starts[:-1]] != PATTERN).sum())  # patterns sort last
        is_named = rows["pattern"] != 0
        names = rows["first"][starts[count:-1]]
        rows["pattern"][is_named] = 1 + names.searchsorted(rows["pattern"][is_named])

        hashes = np.empty(len(starts) - 1, np.uint64)
        _hash_targets(rows, starts, hashes)
        _, samples, pattern = np.unique(hashes[:count], return_index=True, return_inverse=True)
        width = 672 if ((rows["start"] | rows["length"]) % 4).any() else 168
        check_size(max(len(samples), len(names)), width)
        named, patterns = (np.zeros((len(one), width), np.uint16) for one in (names, samples))
        _paint(rows, starts, np.arange(count, len(hashes)), named, named)
        _paint(rows, starts, samples, named, patterns)
        target = np.empty(len(rows), np.int64)
        target[order] = np.cumsum(is_first) - 1
        kinds, first, second = (rows[name][starts[:count]] for name in _TARGET_FIELDS)
        table = cls(patterns, kinds, first, second, pattern.astype(np.uint32))
        return table, np.where(target < count, target, -1)

    def encode(self) -> tuple[dict[str, Any], bytes]:
        """Return the details and the bytes of the stored form. Ids are stored as differences."""
        own = {"first": np.diff(self.first, prepend=0), "second": self.second - self.first}
        arrays = [own.get(name, getattr(self, name)).astype(kind) for name, kind in _STORED]
        packer = zlib.compressobj(1)
        parts = [packer.compress(one.data) for one in (*arrays, self.patterns.astype("<u2"))]
        details = {"targets": len(self.kinds), "bins": self.patterns.shape[1], "classes": HIGHWAYS}
        return details, b"".join([*parts, packer.flush()])

    @classmethod
    def decode(cls, details: dict[str, Any], stored: bytes | memoryview) -> Self:
        """Read the stored form."""
        data, arrays, at = zlib.decompress(stored), [], 0
        for _, kind in _STORED:
            arrays.append(np.frombuffer(data, kind, details["targets"], at))
            at += arrays[-1].nbytes
        kinds, first = arrays[0], np.cumsum(arrays[1])
        second, is_class = arrays[2] + first, kinds == CLASS
        first[is_class] = [HIGHWAYS.index(details["classes"][one]) for one in first[is_class]]
        patterns = np.frombuffer(data, "<u2", offset=at).reshape(-1, details["bins"])
        return cls(patterns, kinds, first, second, arrays[3])


def check_size(count: int, width: int) -> None:
    """Refuse more patterns of so many bins than `limits.PATTERN_BYTES` hold."""
    things = "different weeks of speeds, which roads could share by `pattern`,"
    limits.check(count, limits.PATTERN_BYTES // (2 * width), things, "feed")


@kernel
def _hash_targets(rows: Records, starts: Int64s, hashes: UInt64s) -> None:
    """Write a hash of the times and values in each target's rows."""
    for target in range(len(hashes)):
        code = uint64(1)
        for row in rows[starts[target] : starts[target + 1]]:
            word = row.value | row.days << 16 | row.start << 23 | row.length << 30
            code = (code ^ uint64(word) ^ uint64(row.pattern << 38)) * _MULTIPLIER
            code = (code ^ code >> uint64(29)) * _MULTIPLIER
            code ^= code >> uint64(32)
        hashes[target] = code


@kernel
def _paint(rows: Records, starts: Int64s, targets: Int64s, named: UInt16s, out: UInt16s) -> None:
    """Write the pattern of some targets. A row's `pattern` is its row in `named`, plus 1."""
    step = 672 // out.shape[1]
    for index, target in enumerate(targets):
        for row in rows[starts[target] : starts[target + 1]]:
            for at in range(out.shape[1] if row.pattern else 0):
                out[index, at] = named[row.pattern - 1, at] or out[index, at]
            for day in range(0 if row.pattern else 7):
                first = 96 * day + row.start
                for quarter in range(first, first + row.length * (row.days >> day & 1), step):
                    out[index, quarter % 672 // step] = row.value
