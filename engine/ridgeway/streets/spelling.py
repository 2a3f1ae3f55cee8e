"""Normalizes street names, so that case, accents and punctuation do not count."""

import re
import unicodedata

# Letters that Unicode does not divide into a plain letter and an accent.
_PLAIN_LETTERS = {"æ": "ae", "œ": "oe", "ø": "o", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "ħ": "h"}
_PLAIN_LETTERS["\N{LATIN SMALL LETTER DOTLESS I}"] = "i"
_DROPPED = "'`\N{RIGHT SINGLE QUOTATION MARK}\N{MODIFIER LETTER APOSTROPHE}\N{SOFT HYPHEN}"
_ACCENTS = range(0x300, 0x370)  # the marks of other scripts are vowels, and stay
_WORD = re.compile(r"\d+|[^\d ]+")


class _Translation(dict[int, str]):
    """A table for `str.translate`, which gets an entry for each character when it is first met."""

    def __missing__(self, code: int) -> str:
        letter = chr(code)
        is_kept = unicodedata.category(letter)[0] in "LMN"
        plain = _PLAIN_LETTERS.get(letter, letter) if is_kept else " "
        return self.setdefault(code, "" if letter in _DROPPED or code in _ACCENTS else plain)


_TO_PLAIN = _Translation()


def words_of(name: str) -> list[str]:
    """Return the words and the numbers of a name, in lower case and without accents."""
    return _WORD.findall(unicodedata.normalize("NFKD", name).casefold().translate(_TO_PLAIN))


def key_of(words: list[str]) -> int:
    """Return a hash that ignores where words are divided, except after a number.

    It is valid in this process only.
    """
    return hash("".join([word + " " if word.isdecimal() else word for word in words]))


def letters_of(word: str) -> int:
    """Return 64 bits, of which one is set for each distinct letter. Letters may share a bit."""
    return sum({1 << ord(letter) % 64 for letter in word})
