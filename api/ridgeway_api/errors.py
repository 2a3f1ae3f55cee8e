"""The errors that Ridgeway raises, and helpers that word their messages."""

import difflib
from collections.abc import Iterable

EXAMPLE_PROFILES = ("scenic",)  # the files in profiles/examples
PATH_PROFILES = "bike", "foot"  # the bundled ones that only a map with paths has
NEEDS_PATHS = "needs a map with paths: build or serve it --with-paths, or open it with paths=True"


class RidgewayError(Exception):
    """The base class of Ridgeway's errors. `field` names the argument at fault, or is empty."""

    def __init__(self, message: str, field: str = "") -> None:
        super().__init__(message)
        self.field = field


class InputError(RidgewayError, ValueError):
    """An argument or a file's content is not valid."""


class NoRoadError(InputError):
    """A point has no usable road within its snap radius."""


class NotFoundError(RidgewayError, LookupError):
    """Something that the caller named does not exist."""


class LimitError(RidgewayError):
    """A request is larger than a stated limit, or the server is too busy for it."""


class UnavailableError(RidgewayError):
    """The server cannot be reached, or cannot store a change. Trying again later may work."""


class AccessError(RidgewayError):
    """A token is missing or wrong, or its role does not allow the call."""


def suggest(name: object, valid: Iterable[str]) -> str:
    """Return advice for an unknown name: the closest valid one, or else a list of them all."""
    names = list(valid)
    if near := difflib.get_close_matches(str(name).lower(), names, n=1):
        return f"did you mean {near[0]!r}?"
    return f"use one of: {', '.join(names)}"


def no_profile(name: str, known: Iterable[str]) -> NotFoundError:
    """Return the error for an unknown profile name."""
    advice = suggest(name, known)
    if name in EXAMPLE_PROFILES:
        advice = (
            f"it is an example, which `ridgeway profile deploy {name}` or deploy({name!r}) adds"
        )
    elif name in PATH_PROFILES:
        advice = f"it {NEEDS_PATHS}"
    return NotFoundError(f"there is no profile {name!r}; {advice}", "profile")
