"""The index of a map's distinct street names, and of the ways that have each."""

import itertools
import re
import threading
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgeway.network.network import Network, cached_per_network
from ridgeway.runtime.arrays import (
    Bools,
    Int64s,
    Integers,
    UInt32s,
    UInt64s,
    group_by,
    offsets,
    ranges,
)
from ridgeway.streets.spelling import key_of, letters_of, words_of

# The ways that share a value of one of these keys form streets. Earlier keys give the spelling.
_OWN_KEYS = ("name", "ref", "int_ref", "nat_ref", "bridge:name", "tunnel:name")
# A value of one of these keys is another name of the street that its way belongs to.
_ALTERNATIVE_KEY = re.compile(
    r"(alt|official|short|loc|old|int|nat|reg)_name(:[a-z]{2,3})?"
    r"|name:(left|right|[a-z]{2,3}([-_]\w+)?)"
)


class Groups(NamedTuple):
    """Numbers that are grouped by a key, as `group_by` returns them."""

    first: UInt32s
    members: UInt32s

    def of(self, keys: Integers) -> tuple[Int64s, Int64s]:
        """Return the members of some keys, and for each member the index of its key in `keys`."""
        start, end = self.first[keys], self.first[keys + 1]
        owners = np.arange(len(keys)).repeat(end - start)
        return self.members[ranges(start, end)].astype(np.int64), owners


class NameIndex(NamedTuple):
    """A *name* stands for all texts with one `key_of`. A *use* is one text in one tag set."""

    texts: list[str]  # as on the map
    text_name: Int64s  # by text
    keys: Int64s  # by name, ascending
    long_words: Int64s  # by name, how many of its words are longer than "de" or "of"
    way_counts: Int64s  # by name, without the ways of which it is an alternative
    words: NDArray[Any]  # the distinct words of all texts
    word_letters: UInt64s  # by word, its `letters_of`
    word_names: Groups  # by word, the names that have it
    name_uses: Groups
    use_text: Int64s
    use_set: Int64s
    is_alternative: Bools  # by use
    set_name: Int64s  # by tag set, the name of its first own use, or -1
    set_ways: Groups


_building = threading.Lock()


def name_index(network: Network) -> NameIndex:
    """Return the `NameIndex` of a network. The first call builds it, and others wait for that."""
    with _building:
        return _build(network)


@cached_per_network
def _build(network: Network) -> NameIndex:
    """Build the index. Python code runs once for each distinct text.

    It ignores cancellation, since requests with short deadlines would otherwise never finish it.
    """
    texts, use_text, use_set, is_alternative = _read_uses(network)
    numbers = defaultdict[str, int](itertools.count().__next__)
    text_keys, word_counts, text_words = [], [], list[int]()
    for words in map(words_of, texts):
        text_keys.append(key_of(words))
        word_counts.append(len(words))
        text_words += map(numbers.__getitem__, words)
    word_numbers = np.array(text_words, np.int64)
    word_texts = np.arange(len(texts)).repeat(word_counts)
    is_long = np.array([len(word) > 2 or word.isdecimal() for word in numbers], np.bool_)
    long_words = np.bincount(word_texts[is_long[word_numbers]], minlength=len(texts))
    keys, first_text, text_name = np.unique(
        np.array(text_keys, np.int64), return_index=True, return_inverse=True
    )
    first, order = group_by(word_numbers, len(numbers))
    word_names = Groups(first, text_name[word_texts[order]].astype(np.uint32))
    own = np.flatnonzero(~is_alternative)
    named_sets, first_use = np.unique(use_set[own], return_index=True)
    set_name = np.full(network.tags.set_count, -1)
    set_name[named_sets] = text_name[use_text[own[first_use]]]
    set_sizes = network.tags.table.way_count[use_set[own]]
    way_counts = np.bincount(text_name[use_text[own]], set_sizes, len(keys))
    way_sets = network.lookup.segment_tags[network.lookup.way_first_point[:-1]]
    return NameIndex(
        texts, text_name, keys, long_words[first_text],
        way_counts.astype(np.int64),
        np.array(list(numbers), np.dtypes.StringDType()),
        np.array([letters_of(word) for word in numbers], np.uint64),
        word_names, Groups(*group_by(text_name[use_text], len(keys))),
        use_text, use_set, is_alternative, set_name,
        Groups(*group_by(way_sets, network.tags.set_count)),
    )  # fmt: skip


def _read_uses(network: Network) -> tuple[list[str], Int64s, Int64s, Bools]:
    """Return the distinct texts, and by use its text, its tag set and whether it is an alternative.

    A value such as `A 1;E 80` is several texts, unless it is a `name`.
    """
    tags, numbers, columns = network.tags, dict[str, int](), []
    for key in (*_OWN_KEYS, *filter(_ALTERNATIVE_KEY.fullmatch, tags.keys)):
        sets, value_index, values = tags.column(key)
        is_on_way = tags.table.way_count[sets] > 0
        parts = [[value] if key == "name" else value.split(";") for value in values]
        texts = [numbers.setdefault(text.strip(), len(numbers)) for some in parts for text in some]
        first = offsets(np.array([len(some) for some in parts], np.int64)).astype(np.uint32)
        use_text, owners = Groups(first, np.array(texts, np.uint32)).of(value_index[is_on_way])
        use_set = sets[is_on_way][owners].astype(np.int64)
        columns.append((use_text, use_set, np.full(len(use_set), key not in _OWN_KEYS)))
    use_text, use_set, is_alternative = map(np.concatenate, zip(*columns, strict=True))
    return list(numbers), use_text, use_set, is_alternative
