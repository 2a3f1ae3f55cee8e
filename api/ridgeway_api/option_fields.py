"""Declare an option of a request once, as a field of its dataclass.

The command line makes a flag of each such field, and `make stubs` makes a keyword of it in
`Methods` or `Choices`. The wire codec pairs it with the proto field of the same name.
"""

import dataclasses
import functools
import typing
from typing import Annotated, Any, NamedTuple, TypeVar

_Value = TypeVar("_Value")

UnixTime = Annotated[float | None, "Unix time"]
"""The type of an option that callers may also give as a datetime or as ISO 8601 text."""


class OptionField(NamedTuple):
    """A field that was declared with `option`."""

    name: str
    kind: type  # bool, int, float or str; None is allowed too if it is the default
    is_time: bool
    default: Any
    help: str
    metavar: str | None


def option(default: _Value, help: str, metavar: str | None = None) -> _Value:
    """Declare a dataclass field as an option. `help` and `metavar` appear in `--help`.

    Its type must be bool, int, float or str, one of these or None, or `UnixTime`.
    """
    return dataclasses.field(default=default, metadata={"help": help, "metavar": metavar})


@functools.cache
def option_fields(owner: type) -> dict[str, OptionField]:
    """Return the options that a request class, or `Options`, declares, by name."""
    hints = typing.get_type_hints(owner)
    return {
        field.name: OptionField(
            name=field.name,
            kind=(typing.get_args(hints[field.name]) or [hints[field.name]])[0],
            is_time=field.type is UnixTime,
            default=field.default,
            **field.metadata,
        )
        for field in dataclasses.fields(owner)
        if "help" in field.metadata
    }
