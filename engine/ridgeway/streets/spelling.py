"""Normalizes street names, so that case, accents and punctuation do not count."""

import functools
import re
import unicodedata

# Letters that Unicode does not divide into a plain letter and an accent.
_PLAIN_LETTERS = {"æ": "ae", "œ": "oe", "ø": "o", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "ħ": "h"}
_PLAIN_LETTERS["\N{LATIN SMALL LETTER DOTLESS I}"] = "i"
_DROPPED = "'`\N{RIGHT SINGLE QUOTATION MARK}\N{MODIFIER LETTER APOSTROPHE}\N{SOFT HYPHEN}"
_ACCENTS = range(0x300, 0x370)  # the marks of other scripts are vowels, and stay
_WORD = re.compile(r"\d+|[^\d ]+")
_NEEDLESS_SPACE = re.compile(r"(?<!\d) | (?!\d)")


def words_of(name: str) -> list[str]:
    """Return the words and the numbers of a name, in lower case and without accents."""
    return _WORD.findall("".join(map(_plain, unicodedata.normalize("NFKD", name).casefold())))


def key_of(words: list[str]) -> int:
    """Return a hash that ignores where words are divided, except between two numbers.

    It is valid in this process only.
    """
    return hash(_NEEDLESS_SPACE.sub("", " ".join(words)))


def letters_of(word: str) -> int:
    """Return 64 bits, of which one is set for each distinct letter. Letters may share a bit."""
    return sum({1 << ord(letter) % 64 for letter in word})


@functools.lru_cache(maxsize=2**16)
def _plain(letter: str) -> str:
    if letter in _DROPPED or ord(letter) in _ACCENTS:
        return ""
    return _PLAIN_LETTERS.get(letter, letter) if unicodedata.category(letter)[0] in "LMN" else " "
