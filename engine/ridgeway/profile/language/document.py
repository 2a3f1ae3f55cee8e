"""Parses and validates one profile file, and gives the line number of every error."""

import contextlib
import re
import typing
from dataclasses import dataclass
from typing import Any

import yaml
from pydantic import ValidationError
from pydantic_core import ErrorDetails

from ridgeway.profile.language.quoting import escape_unprintable
from ridgeway.profile.language.schema import Profile, Section
from ridgeway.profile.language.units import size_hint
from ridgeway_api import limits
from ridgeway_api.errors import InputError, suggest

_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
# A line's indentation and its key, where text copied from a web page has no-break spaces.
_LINE_START = re.compile(r"^[ \xa0-]*(?:[\w:]+:[ \xa0]+)?", re.MULTILINE)
_Path = tuple[str | int, ...]


@dataclass(frozen=True, eq=False)
class Document:
    """A parsed profile file. Its `fields` are valid, but `extends` has not been resolved."""

    text: str
    file_name: str  # the file's name, for messages
    fields: dict[str, Any]
    lines: dict[_Path, int]  # the line number of each value, by its path of keys and indices

    @property
    def name(self) -> str:
        """The name of the profile."""
        return str(self.fields["name"])

    def where(self, *path: str | int) -> str:
        """Return `file:line` of the value at `path`, or else of the nearest enclosing value."""
        while path and path not in self.lines:
            path = path[:-1]
        return f"{self.file_name}:{self.lines.get(path, 1)}"


def read_document(text: str, file_name: str) -> Document:
    """Parse and validate a profile. Raises an `InputError` with one line for each mistake."""
    if len(text) > limits.PROFILE_BYTES:
        problem = f"a profile may have at most {limits.PROFILE_BYTES:,} bytes"
        raise InputError(f"{file_name}: {problem}", "profile")
    reader = _YamlReader(file_name)
    document = Document(text, file_name, reader.read(text), reader.lines)
    try:
        Profile.model_validate(document.fields)
    except ValidationError as error:
        for details in error.errors():
            place = document.where(*details["loc"])
            reader.problems.append((int(place.rpartition(":")[2]), _format_error(details)))
    if reader.problems:
        lines = [f"{file_name}:{line}: {problem}" for line, problem in sorted(reader.problems)]
        raise InputError("\n".join(lines), "profile")
    return document


class _YamlReader:
    """Builds plain values from the YAML parser's events, and records the line of each.

    Working from events means that no YAML tag can run code, and that scalars such as `yes` stay
    text.
    """

    def __init__(self, file_name: str) -> None:
        self.file_name = file_name
        self.lines: dict[_Path, int] = {}
        self.problems: list[tuple[int, str]] = []
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._value_count = 0

    def read(self, text: str) -> dict[str, Any]:
        """Return the file's top-level mapping. Repeated keys are added to `problems`."""
        text = text.removeprefix("\ufeff")
        if "\xa0" in text:
            text = _LINE_START.sub(lambda start: start[0].replace("\xa0", " "), text)
        self._events = yaml.parse(text, _Loader)
        documents: list[Any] = []
        try:
            for event in self._events:
                if isinstance(event, yaml.NodeEvent):
                    if documents and getattr(event, "value", None) != "":
                        raise self._error_at(event, "a file holds one profile; remove the `---`")
                    documents.append(self._read_value(event, ()))
        except (yaml.YAMLError, UnicodeError) as error:
            mark = getattr(error, "problem_mark", None)
            problem = getattr(error, "problem", None) or str(error).partition("\n")[0]
            line = mark.line + 1 if mark else 1
            raise InputError(
                f"{self.file_name}:{line}: this is not valid YAML ({problem}); "
                "check the brackets and quotes, and indent with spaces",
                "profile",
            ) from None
        fields = documents[0] if documents else None
        if not isinstance(fields, dict):
            raise InputError(
                f"{self.file_name}:1: a profile is a YAML mapping; start with `name: ...`",
                "profile",
            )
        return fields

    def _read_value(self, event: Any, path: _Path) -> Any:
        self.lines.setdefault(path, event.start_mark.line + 1)
        before = self._value_count
        self._value_count += 1
        value: Any
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error_at(
                    event, f"*{event.anchor} is not defined above; quote it as text"
                )
            value, size = self._anchors[event.anchor]
            self._value_count += size
        elif event.tag not in (None, "!", "tag:yaml.org,2002:str"):
            raise self._error_at(event, f"a profile is plain data; remove the tag {event.tag}")
        elif len(path) > limits.PROFILE_DEPTH:
            raise self._error_at(event, f"nested more than {limits.PROFILE_DEPTH} levels deep")
        elif isinstance(event, yaml.ScalarEvent):
            value = None if not event.style and event.value in ("", "~", "null") else event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [
                self._read_value(item, (*path, index))
                for index, item in enumerate(self._member_events())
            ]
        else:
            value = self._read_mapping(path)
        if self._value_count > limits.PROFILE_VALUES:
            problem = f"over {limits.PROFILE_VALUES:,} values, with its aliases expanded"
            raise self._error_at(event, problem)
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self._anchors[event.anchor] = value, self._value_count - before
        return value

    def _read_mapping(self, path: _Path) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for event in self._member_events():
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error_at(event, "a key must be plain text")
            key, line = event.value, event.start_mark.line + 1  # type: ignore[union-attr]
            if key in mapping:
                first = self.lines[*path, key]
                self.problems.append((line, f"{key!r} is repeated from line {first}; keep one"))
            self.lines[*path, key] = line
            mapping[key] = self._read_value(next(self._events), (*path, key))
        if isinstance(mapping.get("<<"), dict):
            mapping = mapping.pop("<<") | mapping
        return mapping

    def _member_events(self) -> typing.Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _error_at(self, event: Any, problem: str) -> InputError:
        return InputError(f"{self.file_name}:{event.start_mark.line + 1}: {problem}", "profile")


def _format_error(details: ErrorDetails) -> str:
    """Return the message for a validation error: the value's path, the problem and any hint."""
    path = [step for step in details["loc"] if step != "[key]"]
    name = "".join(f"[{s + 1}]" if isinstance(s, int) else f".{s}" for s in path).lstrip(".")
    problem = f"{escape_unprintable(name)}: {describe(details, Profile)}"
    if details["type"] == "less_than_equal" and path[0] == "vehicle":
        with contextlib.suppress(ValueError):
            if hint := size_hint(str(path[-1]), float(details["input"])):
                return f"{problem}; {hint}"
    return problem


def describe(details: ErrorDetails, root: type[Section]) -> str:
    """Return what is wrong with a value in the section `root`, and what to write instead."""
    match details["type"]:
        case "extra_forbidden":
            *inside, key = details["loc"]
            return f"unknown key; {suggest(key, _keys_at(root, inside))}"
        case "missing":
            return "is missing; add it"
        case "value_error":
            return str(details["ctx"]["error"])
        case "model_type" | "dict_type":
            wanted = "should be a mapping, such as {key: value}"
        case _:
            wanted = details["msg"].removeprefix("Input ").partition(", unable")[0]
    given = details["input"]
    return f"{wanted}, not {'empty' if given is None else repr(given)[:40]}"


def _keys_at(section: type[Section], path: list[str | int]) -> list[str]:
    """Return the keys that are allowed in the mapping at `path` below `section`."""
    fields = {field.alias or name: field for name, field in section.model_fields.items()}
    for index, step in enumerate(path):
        if step in fields:
            kinds = [fields[str(step)].annotation]
            for kind in kinds:
                if isinstance(kind, type) and issubclass(kind, Section):
                    # Under `when` and `when_node` the next step is an OSM key, so skip it.
                    return _keys_at(kind, path[index + (2 if "when" in str(step) else 1) :])
                kinds += typing.get_args(kind)
    return list(fields)
