"""Finds the name that a misspelt one was meant to be, and shows a user's text safely."""

import difflib
import functools
import re
import unicodedata
from collections.abc import Iterable

import numpy as np

_SHOWN = 60  # characters of a text in a message
_COMPARED = 80  # characters of a text that are compared with others
_TYPO_NAMES = 5_000  # among more names than this, one is a keystroke from another by chance
_SEARCHED_NAMES = 50_000  # the commonest names, among which the nearest is looked for
_BOOLEANS = {"true": "yes", "on": "yes", "false": "no", "off": "no"}
_SEPARATOR = re.compile(r"[\s_]|(?<=[a-z])-(?=[a-z])")


def printable(text: str) -> str:
    """The text with its control and invisible characters written as escapes."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def quoted(text: str) -> str:
    """The text in quotes, cut short if it is long, with invisible characters as escapes."""
    return repr(text if len(text) <= _SHOWN else text[:_SHOWN] + "…")


def visible(text: str) -> str:
    """The text with plain spaces for all others, and without outer spaces or unseen characters."""
    if not text.isprintable():
        text = "".join(" " if c.isspace() else c for c in text if c.isspace() or c.isprintable())
    return text.strip()


def described(text: str) -> str:
    """The text in quotes, followed by the name of an invisible character that it holds."""
    for letter in "" if text.isprintable() else text:
        if not letter.isprintable():
            name = unicodedata.name(letter, "control character").lower()
            return f"{quoted(text)} (with an invisible {name}, U+{ord(letter):04X})"
    return quoted(text)


class NameIndex:
    """A set of names, the commonest first, that can be searched by a misspelling."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = list(dict.fromkeys(names))
        self._exact = set(self.names)

    def __contains__(self, text: str) -> bool:
        return text in self._exact

    def mistyped(self, text: str) -> str | None:
        """The name that differs only in case, spacing, `true` for `yes`, or by a keystroke."""
        folded = _fold(text)
        if folded in self._by_folded:
            return self._by_folded[folded]
        near = (self._by_deletion.get(shorter) for shorter in _deletions(folded))
        return next((name for name in near if name and max(len(name), len(folded)) > 3), None)

    def nearest(self, text: str) -> str | None:
        """The most similar name, if any is similar."""
        if meant := self.mistyped(text):
            return meant
        folded = _fold(text)
        names, by_trigram = self._trigram_index
        sharing = [by_trigram[part] for part in _trigrams(folded) if part in by_trigram]
        if not sharing:
            return None
        shared = np.bincount(np.concatenate(sharing))
        best = np.flatnonzero(shared >= max(1, shared.max() - 2))
        best = best[np.argsort(-shared[best], kind="stable")[:8]]
        close = difflib.get_close_matches(folded, [names[index] for index in best], n=1)
        return self._by_folded[close[0]] if close else None

    @functools.cached_property
    def _by_folded(self) -> dict[str, str]:
        by_folded: dict[str, str] = {}
        for name in self.names[:_SEARCHED_NAMES]:
            by_folded.setdefault(_fold(name), name)
        return by_folded

    @functools.cached_property
    def _by_deletion(self) -> dict[str, str]:
        pairs = self._by_folded.items() if len(self.names) <= _TYPO_NAMES else ()
        return {short: name for folded, name in [*pairs][::-1] for short in _deletions(folded)}

    @functools.cached_property
    def _trigram_index(self) -> tuple[list[str], dict[str, np.ndarray]]:
        holders: dict[str, list[int]] = {}
        for index, folded in enumerate(self._by_folded):
            for part in _trigrams(folded):
                holders.setdefault(part, []).append(index)
        return list(self._by_folded), {part: np.array(found) for part, found in holders.items()}


def _fold(text: str) -> str:
    """A form of the text that is the same whatever its case and spacing."""
    folded = unicodedata.normalize("NFKC", visible(text[:_COMPARED])).casefold()
    folded = _SEPARATOR.sub("", folded)
    return _BOOLEANS.get(folded, folded)


def _deletions(word: str) -> list[str]:
    """The word, and the word without each letter. Words a keystroke apart share one of these.

    Text with digits or colons has none: `grade2` is no misspelling of `grade3`.
    """
    if not word.isalpha() or len(word) > 24:
        return []
    return [word, *(word[:at] + word[at + 1 :] for at in range(len(word)))]


def _trigrams(text: str) -> set[str]:
    padded = f"  {text} "
    return {padded[at : at + 3] for at in range(len(padded) - 2)}
