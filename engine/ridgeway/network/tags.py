"""The OSM tags of a network.

Each distinct *tag set* is stored once and has a number, by which ways, nodes and restrictions refer
to it. Tags are read one key at a time, for all sets at once.
"""

import itertools
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgeway.runtime.arrays import (
    Bools,
    Bytes,
    Int64s,
    Integers,
    UInt32s,
    UInt64s,
    distinct,
    group_by,
    mix_bits,
    offsets,
)


class TagTable(NamedTuple):
    """The stored form of all tag sets. Set 0 has no tags.

    An entry is one tag of one set. The entries of key k are `first_entry[k]` to
    `first_entry[k + 1]`.
    """

    text: Bytes  # all keys, then all values, in UTF-8
    first_byte: Int64s  # by key or value, where it starts in `text`
    first_entry: UInt32s  # by key
    entry_set: UInt32s  # by entry, the tag set; ascending within a key
    entry_value: UInt32s  # by entry, the value, as an index of `first_byte`
    way_count: UInt32s  # by tag set, how many ways have it


class TagSets:
    """Numbers the distinct sets of tags while a map is read."""

    def __init__(self) -> None:
        self._tags: dict[tuple[str, str], int] = {}  # a number for each pair of key and value
        self._sets: list[tuple[int, ...]] = [()]  # the numbers of each set's tags
        self._ids: dict[tuple[int, ...], int] = {(): 0}  # by those numbers, sorted

    def add(self, tags: Mapping[str, str]) -> int:
        """Return the number of this tag set, adding it if it is new."""
        known = self._tags
        numbers = tuple([known.setdefault(tag, len(known)) for tag in tags.items()])
        number = self._ids.setdefault(tuple(sorted(numbers)), len(self._sets))
        if number == len(self._sets):
            self._sets.append(numbers)
        return number

    def separate_duration_ways(self, way_tags: Int64s) -> UInt32s:
        """Return `way_tags` with a tag set of its own for each way that has a `duration`.

        Such a way's speed depends on its length, so it cannot share a set with another way.
        """
        separated = way_tags.astype(np.uint32)
        durations = {number for (key, _), number in self._tags.items() if key == "duration"}
        has_duration = np.array([not durations.isdisjoint(tags) for tags in self._sets])
        for way in np.flatnonzero(has_duration[way_tags]):
            separated[way] = len(self._sets)
            self._sets.append(self._sets[way_tags[way]])
        return separated

    def table(self, way_tags: UInt32s) -> TagTable:
        """Return the sets as a `TagTable`. `way_tags` has each way's tag set."""
        keys: dict[str, int] = {}
        values: dict[str, int] = {}
        pairs = [
            (keys.setdefault(key, len(keys)), values.setdefault(value, len(values)))
            for key, value in self._tags
        ]
        entries = np.fromiter(itertools.chain.from_iterable(self._sets), np.uint32)
        key_ids, value_ids = np.array(pairs, np.uint32).reshape(-1, 2)[entries].T
        sets = np.repeat(np.arange(len(self._sets), dtype=np.uint32), [*map(len, self._sets)])
        first_entry, order = group_by(key_ids, len(keys))
        texts = [text.encode(errors="replace") for text in (*keys, *values)]
        return TagTable(
            np.frombuffer(b"".join(texts), np.uint8),
            offsets(np.array([len(text) for text in texts], np.int64)),
            first_entry,
            sets[order],
            value_ids[order] + np.uint32(len(keys)),
            np.bincount(way_tags, minlength=len(self._sets)).astype(np.uint32),
        )


class Column(NamedTuple):
    """All uses of one key: set `sets[i]` has the value `values[value_index[i]]`."""

    sets: UInt32s
    value_index: Int64s
    values: list[str]


class Tags:
    """Reads a `TagTable`. Python code runs once per distinct value of a key, never once per way."""

    def __init__(self, table: TagTable) -> None:
        self.table = table
        self.set_count = len(table.way_count)
        used = np.flatnonzero(np.diff(table.first_entry)).tolist()
        self.keys = {self._text(key): key for key in used}
        self._columns: dict[int, Column] = {}

    def column(self, key: str) -> Column:
        """Return the sets that have a key, and their values. It is empty for an unknown key."""
        if (index := self.keys.get(key, -1)) not in self._columns:
            self._columns[index] = self._read_column(index)
        return self._columns[index]

    def spans(self, key: str) -> tuple[UInt32s, Int64s]:
        """Return the sets that have a key, and where each one's value starts and ends in `text`."""
        entries = self._entries(self.keys.get(key, -1))
        values = self.table.entry_value[entries]
        return self.table.entry_set[entries], self.table.first_byte[values[:, None] + (0, 1)]

    def read(self, key: str, parse: Callable[[str], Any], absent: Any) -> NDArray[Any]:
        """Return, by tag set, the result of `parse` on the key's value.

        A set gets `absent` if it lacks the key, or if `parse` returns None. The type of `absent`
        determines the type of the array.
        """
        result = np.full(self.set_count, absent)
        if key in self.keys:
            sets, value_index, values = self.column(key)
            parsed = [absent if (value := parse(text)) is None else value for text in values]
            result[sets] = np.array(parsed, result.dtype)[value_index]
        return result

    def has(self, key: str, *values: str) -> Bools:
        """Return, by tag set, whether it has the key, with one of `values` if any are given."""
        return self.read(key, lambda value: not values or value in values, False)

    def value(self, key: str, tag_set: int) -> str:
        """Return one tag set's value for a key, or "" if it has none."""
        sets, value_index, values = self.column(key)
        at = int(sets.searchsorted(np.uint32(tag_set)))
        return values[value_index[at]] if at < len(sets) and sets[at] == tag_set else ""

    def of(self, tag_set: int) -> dict[str, str]:
        """Return all tags of one tag set, sorted by key."""
        table = self.table
        low, end = table.first_entry[:-1].astype(np.int64), table.first_entry[1:]
        for step in reversed(range(self.set_count.bit_length())):  # bisect all keys' sets at once
            probe = low + (1 << step)
            is_due = (probe < end) & (table.entry_set.take(probe, mode="clip") <= tag_set)
            low[is_due] = probe[is_due]
        keys = np.flatnonzero((low < end) & (table.entry_set.take(low, mode="clip") == tag_set))
        pairs = zip(keys.tolist(), table.entry_value[low[keys]], strict=True)
        return dict(sorted((self._text(key), self._text(value)) for key, value in pairs))

    def select(self, sets: Integers, keys: Iterable[str]) -> "Tags":
        """Return some keys of some sets, which must ascend from 0. They are numbered anew."""
        table, number = self.table, np.full(self.set_count, -1, np.int32)
        number[sets] = np.arange(len(sets))
        has_key = np.zeros(len(table.first_entry) - 1, np.bool_)
        has_key[[self.keys[key] for key in keys]] = True
        is_kept = np.repeat(has_key, np.diff(table.first_entry)) & (number[table.entry_set] >= 0)
        entries = np.flatnonzero(is_kept)
        return Tags(
            table._replace(
                first_entry=entries.searchsorted(table.first_entry).astype(np.uint32),
                entry_set=number[table.entry_set[entries]].astype(np.uint32),
                entry_value=table.entry_value[entries],
                way_count=table.way_count[sets],
            )
        )

    def hashes(self, keys: Iterable[str]) -> UInt64s:
        """Return, by tag set, a 64-bit hash of its tags with these keys; 0 if it has none."""
        hashes = np.zeros(self.set_count, np.uint64)
        for key in map(self.keys.__getitem__, keys):
            entries = self._entries(key)
            code = self.table.entry_value[entries].astype(np.uint64) | np.uint64(key << 32)
            hashes[self.table.entry_set[entries]] += mix_bits(code)
        return hashes

    def _entries(self, key: int) -> slice:
        return slice(*self.table.first_entry[key : key + 2]) if key >= 0 else slice(0)

    def _read_column(self, key: int) -> Column:
        entries = self._entries(key)
        values = distinct(self.table.entry_value[entries])
        value_index = np.searchsorted(values, self.table.entry_value[entries])
        return Column(
            self.table.entry_set[entries], value_index, list(map(self._text, values.tolist()))
        )

    def _text(self, index: int) -> str:
        start, end = self.table.first_byte[index : index + 2]
        return self.table.text[start:end].tobytes().decode()
