"""Guess the encoding of text that is neither UTF-8 nor UTF-16.

A list of names is too short for statistics: charset-normalizer alone rates Windows-1250 and 1252
alike, and may take a Russian word for Korean. So the three usual code pages are first tested by
whether each word fits one language's alphabet. charset-normalizer decides what that leaves open.
"""

import re
from typing import NamedTuple

# For each code page, the letters beyond ASCII of each of its languages. The first page wins a tie.
_ALPHABETS = {
    "cp1252": "áâãàçéêíóôõúüºª áéíñóúü àâæçéèêëîïôœùûü äöüßé àèéìòù æøåé åäöé áðéíóúýþæö àçèéíïòóú",
    "cp1250": "ąćęłńóśźż áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž áéíóöőúüű ăâîşţ čćđšž äöüß",
    "cp1251": "абвгдеёжзийклмнопрстуфхцчшщъыьэюяґєіїўђјљњћџѓѕќ",
}
_OTHERS = "cp1253 cp1254 cp1255 cp1256 cp1257 cp874 koi8_r cp932 gb18030 cp949 cp950"
_SAMPLE_BYTES = 2**16
_SAMPLE_WORDS = 1000
_WORD = re.compile(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*")
_PUNCTUATION = re.compile("[\xa0\u2018\u2019\u201a“”„«»–—…°€№·\xb4®™©§•]")


class Guess(NamedTuple):
    """The likeliest encoding of some text."""

    encoding: str
    doubt: str  # a sentence that shows how a word was read, or "" if there is no doubt


def guess_encoding(data: bytes) -> Guess:
    """Return the likeliest encoding of text that has bytes beyond ASCII."""
    first = re.search(rb"[\x80-\xff]", data)
    start = max(first.start() - 100, 0) if first else 0
    sample = data[start : start + _SAMPLE_BYTES]
    words = list(dict.fromkeys(_WORD.findall(sample)))[:_SAMPLE_WORDS]
    scores = {page: _score(words, page) for page in _ALPHABETS}
    best = min(scores, key=scores.__getitem__)
    rivals = [page for page in scores if scores[page][0] == scores[best][0]]
    fits = 3 * scores[best][0] <= len(words)
    if (not fits or best == "cp1251") and (other := _other_encoding(sample, best, fits)):
        return Guess(other, _describe(words[0], [other]))
    for word in words:
        if len({word.decode(page, "replace") for page in rivals}) > 1:
            return Guess(best, _describe(word, [best, *(one for one in rivals if one != best)]))
    return Guess(best, "" if fits else _describe(words[0], [best]))


def _score(words: list[bytes], page: str) -> tuple[int, int]:
    """Return how many words fit no language of a code page, and how many miss its best one."""
    alphabets = [set(letters) for letters in _ALPHABETS[page].split()]
    fits = [
        [_fits(part, letters, page == "cp1251") for letters in alphabets]
        for word in words
        for part in [_PUNCTUATION.sub(" ", word.decode(page, "replace"))]
    ]
    best = max(map(sum, zip(*fits, strict=True)), default=0)
    return sum(not any(row) for row in fits), len(words) - best


def _fits(text: str, alphabet: set[str], is_cyrillic: bool) -> bool:
    """Return whether the words of a text could be written in an alphabet."""
    for word in text.split():
        own = [letter for letter in word.lower() if not letter.isascii()]
        if own and is_cyrillic:
            is_usual = len(own) == len(word) and (word[1:] == word[1:].lower() or word.isupper())
        else:
            is_usual = len(own) < max(len(word), 3)
        if not (is_usual and alphabet.issuperset(own)):
            return False
    return True


def _other_encoding(sample: bytes, usual: str, usual_fits: bool) -> str | None:
    """Return the encoding that charset-normalizer finds clearly better than `usual`, or None."""
    from charset_normalizer import from_bytes

    lines = sample[: sample.rfind(b"\n") + 1] if len(sample) == _SAMPLE_BYTES else sample
    matches = from_bytes(lines, cp_isolation=[usual, *_OTHERS.split()])
    best = matches.best()
    own = next((one for one in matches if usual in one.could_be_from_charset), None)
    if best is None or best is own:
        return None
    if own is None:
        return None if usual_fits and not best.coherence else best.encoding
    return best.encoding if best.coherence > own.coherence + 0.1 else None


def _describe(word: bytes, pages: list[str]) -> str:
    first, *others = (
        f"{page}, which gives {word.decode(page, 'replace')[:40]!r}" for page in pages
    )
    return f"it is read as {first}" + (f", but may be {others[0]}" if others else "")
