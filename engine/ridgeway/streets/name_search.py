"""Ranks the names of a map by how well they fit a query."""

import difflib
from collections.abc import Callable

import numpy as np

from ridgeway.runtime import cancellation
from ridgeway.runtime.arrays import Floats, Int64s
from ridgeway.streets.name_index import NameIndex
from ridgeway.streets.spelling import key_of, letters_of

_WHOLE_WORD, _START_OF_WORD, _INSIDE_WORD = 1.0, 0.9, 0.8  # scores
_ALTERNATIVE = 0.85  # times the score of a name that is only an alternative to others
_MIN_INSIDE = 3  # bytes; a shorter word of a query only fits the start of a word
_MIN_WORD_SIMILARITY, _MIN_NAME_SIMILARITY = 0.65, 0.72
_WORDS_COMPARED = 300  # with each word of a query, letter by letter
_NAMES_MEASURED = 100  # the best ones, whose distance may change their order

_WordScores = Callable[[NameIndex, str], tuple[Int64s, Floats]]
NameDistances = Callable[[Int64s], Floats]
"""A function that returns how far away each of some names is."""


def whole_name(index: NameIndex, words: list[str]) -> Int64s:
    """Return the name that consists of exactly these words, if there is one."""
    key = key_of(words)
    return np.arange(index.keys.searchsorted(key), index.keys.searchsorted(key, "right"))


def partial_names(index: NameIndex, words: list[str], distances: NameDistances) -> Int64s:
    """Return the names that have each of the words, or a word that holds it; the best first."""
    scores, has_all = _score_names(index, words, _words_holding)
    return _ranked(index, np.flatnonzero(has_all), scores, distances)


def similar_names(index: NameIndex, words: list[str], distances: NameDistances) -> Int64s:
    """Return the names that have most of the words in a similar spelling; the best first."""
    scores, _ = _score_names(index, words, _words_similar)
    return _ranked(index, np.flatnonzero(scores >= _MIN_NAME_SIMILARITY), scores, distances)


def _score_names(index: NameIndex, words: list[str], fit: _WordScores) -> tuple[Floats, Int64s]:
    """Return by name a mean score in which long words count most, and 1 if all words fit."""
    total, has_all = np.zeros(len(index.keys)), np.ones(len(index.keys), np.int64)
    words = list(dict.fromkeys(words))
    for word in words:
        cancellation.check()
        found, scores = fit(index, word)
        names, owners = index.word_names.of(found)
        best = np.zeros(len(index.keys))
        np.maximum.at(best, names, scores[owners])
        total += len(word) ** 2 * best
        has_all &= best > 0
    return total / sum(len(word) ** 2 for word in words), has_all


def _ranked(index: NameIndex, names: Int64s, scores: Floats, distances: NameDistances) -> Int64s:
    """Sort names by score. Ties go to the short, then to the near, then to those of many ways."""
    way_counts = index.way_counts[names]
    scores = scores[names] * np.where(way_counts > 0, 1, _ALTERNATIVE)
    first_use = index.name_uses.members.take(index.name_uses.first[names], mode="clip")
    long_words = index.long_words[names]
    order = np.lexsort((first_use, -way_counts, long_words, -scores))
    best, rest = np.split(order, [_NAMES_MEASURED])
    best = best[np.lexsort((distances(names[best]), long_words[best], -scores[best]))]
    return names[np.append(best, rest)]


def _words_holding(index: NameIndex, word: str) -> tuple[Int64s, Floats]:
    """Return the words of the map that hold a word, and a score for each."""
    letters = np.uint64(letters_of(word))
    found = np.flatnonzero(index.word_letters & letters == letters)
    at = np.strings.find(index.words[found], word)
    may_be_inside = len(word.encode()) >= _MIN_INSIDE and not word.isdecimal()
    fits = at >= 0 if may_be_inside else at == 0
    found, scores = found[fits], np.where(at[fits] == 0, _START_OF_WORD, _INSIDE_WORD)
    scores[index.words[found] == word] = _WHOLE_WORD
    return found, scores


def _words_similar(index: NameIndex, word: str) -> tuple[Int64s, Floats]:
    """Return the words of the map that hold a word or are spelt like it, and a score for each."""
    other_letters = np.bitwise_count(index.word_letters ^ np.uint64(letters_of(word)))
    near = np.flatnonzero(other_letters <= 4)
    differences = other_letters[near] + abs(np.strings.str_len(index.words[near]) - len(word))
    near = near[np.argsort(differences, kind="stable")[:_WORDS_COMPARED]]
    ratios = np.array([difflib.SequenceMatcher(None, word, w).ratio() for w in index.words[near]])
    is_similar = ratios >= _MIN_WORD_SIMILARITY
    found, scores = _words_holding(index, word)
    return np.append(found, near[is_similar]), np.append(scores, ratios[is_similar])
