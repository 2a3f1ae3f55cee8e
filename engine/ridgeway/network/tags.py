"""Tags, stored once per distinct set and read a key at a time for all sets."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgeway.runtime.arrays import Bools, Bytes, Int64s, UInt32s, distinct, group_by, offsets


class TagTable(NamedTuple):
    """The entries of key k are `first_entry[k]` to `first_entry[k + 1]`. Set 0 has no tags."""

    text: Bytes  # all keys, then all values, in UTF-8
    first_byte: Int64s
    first_entry: UInt32s
    entry_set: UInt32s
    entry_value: UInt32s  # an index of `first_byte`
    way_count: UInt32s  # by set


class TagSets:
    """Numbers the distinct sets of tags while a map is read."""

    def __init__(self) -> None:
        self.sets: list[Mapping[str, str]] = [{}]
        self._ids: dict[frozenset[tuple[str, str]], int] = {frozenset(): 0}

    def add(self, tags: Mapping[str, str]) -> int:
        """The id of this set."""
        number = self._ids.setdefault(frozenset(tags.items()), len(self.sets))
        if number == len(self.sets):
            self.sets.append(tags)
        return number

    def part_timed(self, way_tags: Int64s) -> UInt32s:
        """Give each way with a `duration` its own set, since its speed depends on its length."""
        parted = way_tags.astype(np.uint32)
        timed = np.array(["duration" in tags for tags in self.sets])
        for way in np.flatnonzero(timed[way_tags]):
            parted[way] = len(self.sets)
            self.sets.append(self.sets[way_tags[way]])
        return parted

    def table(self, way_tags: UInt32s) -> TagTable:
        """The stored form."""
        keys: dict[str, int] = {}
        values: dict[str, int] = {}
        entries = [
            (number, keys.setdefault(key, len(keys)), values.setdefault(value, len(values)))
            for number, tags in enumerate(self.sets)
            for key, value in tags.items()
        ]
        sets, key_ids, value_ids = np.array(entries, np.uint32).reshape(-1, 3).T
        first_entry, order = group_by(key_ids, len(keys))
        texts = [text.encode(errors="replace") for text in (*keys, *values)]
        return TagTable(
            np.frombuffer(b"".join(texts), np.uint8),
            offsets(np.array([len(text) for text in texts], np.int64)),
            first_entry,
            sets[order],
            value_ids[order] + np.uint32(len(keys)),
            np.bincount(way_tags, minlength=len(self.sets)).astype(np.uint32),
        )


class Column(NamedTuple):
    """One key: the sets that have it, and for each the index of its value in `values`."""

    sets: UInt32s
    choice: Int64s
    values: list[str]


class Tags:
    """Reads a `TagTable`. Python runs once per distinct value of a key, never once per way."""

    def __init__(self, table: TagTable) -> None:
        self.table = table
        self.set_count = len(table.way_count)
        self.keys = {self._text(key): key for key in range(len(table.first_entry) - 1)}
        self._columns: dict[int, Column] = {}

    def column(self, key: str) -> Column:
        """The values of a key."""
        if (index := self.keys.get(key, -1)) not in self._columns:
            self._columns[index] = self._read_column(index)
        return self._columns[index]

    def read(self, key: str, parse: Callable[[str], Any], absent: Any) -> NDArray[Any]:
        """For each set, `parse` of the key's value; `absent` without one, or for None."""
        result = np.full(self.set_count, absent)
        if key in self.keys:
            sets, choice, values = self.column(key)
            parsed = [absent if (value := parse(text)) is None else value for text in values]
            result[sets] = np.array(parsed, result.dtype)[choice]
        return result

    def has(self, key: str, *values: str) -> Bools:
        """Which sets have the key, with one of these values if any are given."""
        return self.read(key, lambda value: not values or value in values, False)

    def value(self, key: str, tag_set: int) -> str:
        """One set's value for a key, or ""."""
        sets, choice, values = self.column(key)
        at = int(sets.searchsorted(np.uint32(tag_set)))
        return values[choice[at]] if at < len(sets) and sets[at] == tag_set else ""

    def of(self, tag_set: int) -> dict[str, str]:
        """All tags of one set."""
        entries = np.flatnonzero(self.table.entry_set == tag_set)
        keys = np.searchsorted(self.table.first_entry, entries, "right") - 1
        pairs = zip(keys, self.table.entry_value[entries], strict=True)
        return dict(sorted((self._text(key), self._text(value)) for key, value in pairs))

    def _read_column(self, key: int) -> Column:
        entries = slice(*self.table.first_entry[key : key + 2]) if key >= 0 else slice(0)
        values = distinct(self.table.entry_value[entries])
        choice = np.searchsorted(values, self.table.entry_value[entries])
        return Column(self.table.entry_set[entries], choice, list(map(self._text, values.tolist())))

    def _text(self, index: int) -> str:
        start, end = self.table.first_byte[index : index + 2]
        return self.table.text[start:end].tobytes().decode()
