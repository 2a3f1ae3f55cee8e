"""Finds the name that a misspelt text was probably meant to be."""

import difflib
import functools
import re
import unicodedata
from collections.abc import Iterable

import numpy as np

from ridgeway.profile.language.quoting import strip_invisible

_MAX_COMPARED = 80  # characters of a text that are compared with the names
_MAX_NAMES_FOR_TYPOS = 5_000  # with more names, texts are one edit away from a name by chance
_MAX_SEARCHED_NAMES = 50_000  # only this many of the commonest names are searched
_BOOLEANS = {"true": "yes", "on": "yes", "false": "no", "off": "no"}
_SEPARATOR = re.compile(r"[\s_]|(?<=[a-z])-(?=[a-z])")


class NameIndex:
    """A set of names, given commonest first, that can be searched for a misspelt name."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = list(dict.fromkeys(names))
        self._exact = set(self.names)

    def __contains__(self, text: str) -> bool:
        return text in self._exact

    def correct_typo(self, text: str) -> str | None:
        """Return the name that `text` is a typo of, or None.

        A typo differs only in case, in spacing, in a synonym such as `true` for `yes`, or by one
        edit.
        """
        normalized = _normalize(text)
        if normalized in self._by_normalized:
            return self._by_normalized[normalized]
        near = (self._by_deletion.get(shorter) for shorter in _deletions(normalized))
        return next((name for name in near if name and max(len(name), len(normalized)) > 3), None)

    def most_similar(self, text: str) -> str | None:
        """Return the name most similar to `text`, or None if no name is similar."""
        if correction := self.correct_typo(text):
            return correction
        normalized = _normalize(text)
        names, by_trigram = self._trigram_index
        sharing = [
            by_trigram[trigram] for trigram in _trigrams(normalized) if trigram in by_trigram
        ]
        if not sharing:
            return None
        shared = np.bincount(np.concatenate(sharing))
        best = np.flatnonzero(shared >= max(1, shared.max() - 2))
        best = best[np.argsort(-shared[best], kind="stable")[:8]]
        close = difflib.get_close_matches(normalized, [names[index] for index in best], n=1)
        return self._by_normalized[close[0]] if close else None

    @functools.cached_property
    def _by_normalized(self) -> dict[str, str]:
        by_normalized: dict[str, str] = {}
        for name in self.names[:_MAX_SEARCHED_NAMES]:
            by_normalized.setdefault(_normalize(name), name)
        return by_normalized

    @functools.cached_property
    def _by_deletion(self) -> dict[str, str]:
        pairs = self._by_normalized.items() if len(self.names) <= _MAX_NAMES_FOR_TYPOS else ()
        return {
            short: name for normalized, name in [*pairs][::-1] for short in _deletions(normalized)
        }

    @functools.cached_property
    def _trigram_index(self) -> tuple[list[str], dict[str, np.ndarray]]:
        names_with: dict[str, list[int]] = {}
        for index, normalized in enumerate(self._by_normalized):
            for trigram in _trigrams(normalized):
                names_with.setdefault(trigram, []).append(index)
        return list(self._by_normalized), {
            trigram: np.array(found) for trigram, found in names_with.items()
        }


def _normalize(text: str) -> str:
    """Return a form of the text that ignores case, spacing and the spelling of booleans."""
    normalized = unicodedata.normalize("NFKC", strip_invisible(text[:_MAX_COMPARED])).casefold()
    normalized = _SEPARATOR.sub("", normalized)
    return _BOOLEANS.get(normalized, normalized)


def _deletions(word: str) -> list[str]:
    """Return the word and each form of it that lacks one letter.

    Two words that are one edit apart share one of these. The result is empty for long text, and for
    text with anything but letters: `grade2` is not a misspelling of `grade3`.
    """
    if not word.isalpha() or len(word) > 24:
        return []
    return [word, *(word[:at] + word[at + 1 :] for at in range(len(word)))]


def _trigrams(text: str) -> set[str]:
    padded = f"  {text} "
    return {padded[at : at + 3] for at in range(len(padded) - 2)}
