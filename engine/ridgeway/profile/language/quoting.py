"""Shows a user's text in a message, so that invisible characters cannot hide in it."""

import unicodedata

_MAX_QUOTED = 60  # characters of a text that are shown in a message


def escape_unprintable(text: str) -> str:
    """Return the text with its control and invisible characters written as escapes."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def quote(text: str) -> str:
    """Return the text in quotes, truncated if it is long, with invisible characters escaped."""
    return repr(text if len(text) <= _MAX_QUOTED else text[:_MAX_QUOTED] + "…")


def strip_invisible(text: str) -> str:
    """Return the text without invisible characters or outer spaces, and with only plain spaces."""
    if not text.isprintable():
        text = "".join(" " if c.isspace() else c for c in text if c.isspace() or c.isprintable())
    return text.strip()


def quote_naming_invisible(text: str) -> str:
    """Return the text in quotes, followed by the name of its first invisible character, if any."""
    for letter in "" if text.isprintable() else text:
        if not letter.isprintable():
            name = unicodedata.name(letter, "control character").lower()
            return f"{quote(text)} (with an invisible {name}, U+{ord(letter):04X})"
    return quote(text)
