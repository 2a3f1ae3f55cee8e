"""One profile file: YAML read as plain text values, checked, with the line of every error."""

import contextlib
import typing
from dataclasses import dataclass
from typing import Any

import yaml
from pydantic import ValidationError
from pydantic_core import ErrorDetails

from ridgeway.profile.language.schema import Profile, Section
from ridgeway.profile.language.spelling import printable
from ridgeway.profile.language.units import size_hint
from ridgeway_api import limits
from ridgeway_api.errors import InputError, suggest

MAX_VALUES = 200_000  # with aliases expanded
MAX_DEPTH = 32

_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_Path = tuple[str | int, ...]


@dataclass(frozen=True, eq=False)
class Document:
    """`fields` are valid by themselves; `extends` has not been followed."""

    text: str
    file_name: str  # the file's name, for messages
    fields: dict[str, Any]
    lines: dict[_Path, int]

    @property
    def name(self) -> str:
        """The name of the profile."""
        return str(self.fields["name"])

    def where(self, *path: str | int) -> str:
        """`file:line` of a value, or of the nearest that encloses it."""
        while path and path not in self.lines:
            path = path[:-1]
        return f"{self.file_name}:{self.lines.get(path, 1)}"


def read_document(text: str, file_name: str) -> Document:
    """Parse and check a profile. The error has a line for each mistake."""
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
            reader.problems.append((int(place.rpartition(":")[2]), _explain(details)))
    if reader.problems:
        lines = [f"{file_name}:{line}: {problem}" for line, problem in sorted(reader.problems)]
        raise InputError("\n".join(lines), "profile")
    return document


class _YamlReader:
    """Builds values from the parser's events, so no tag runs code and `yes` stays text."""

    def __init__(self, file_name: str) -> None:
        self.file_name = file_name
        self.lines: dict[_Path, int] = {}
        self.problems: list[tuple[int, str]] = []
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = 0

    def read(self, text: str) -> dict[str, Any]:
        self._events = yaml.parse(text.removeprefix("\ufeff"), _Loader)
        documents: list[Any] = []
        try:
            for event in self._events:
                if isinstance(event, yaml.NodeEvent):
                    if documents and getattr(event, "value", None) != "":
                        raise self._refuse(event, "a file holds one profile; remove the `---`")
                    documents.append(self._value(event, ()))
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

    def _value(self, event: Any, path: _Path) -> Any:
        self.lines.setdefault(path, event.start_mark.line + 1)
        before = self._values
        self._values += 1
        value: Any
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._refuse(event, f"*{event.anchor} is not defined above; quote it as text")
            value, size = self._anchors[event.anchor]
            self._values += size
        elif event.tag not in (None, "!", "tag:yaml.org,2002:str"):
            raise self._refuse(event, f"a profile is plain data; remove the tag {event.tag}")
        elif len(path) > MAX_DEPTH:
            raise self._refuse(event, f"nested more than {MAX_DEPTH} levels deep")
        elif isinstance(event, yaml.ScalarEvent):
            value = None if not event.style and event.value in ("", "~", "null") else event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [
                self._value(item, (*path, index)) for index, item in enumerate(self._members())
            ]
        else:
            value = self._mapping(path)
        if self._values > MAX_VALUES:
            raise self._refuse(event, f"over {MAX_VALUES:,} values, with its aliases expanded")
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self._anchors[event.anchor] = value, self._values - before
        return value

    def _mapping(self, path: _Path) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for event in self._members():
            if not isinstance(event, yaml.ScalarEvent):
                raise self._refuse(event, "a key must be plain text")
            key, line = event.value, event.start_mark.line + 1  # type: ignore[union-attr]
            if key in mapping:
                first = self.lines[*path, key]
                self.problems.append((line, f"{key!r} is repeated from line {first}; keep one"))
            self.lines[*path, key] = line
            mapping[key] = self._value(next(self._events), (*path, key))
        if isinstance(mapping.get("<<"), dict):
            mapping = mapping.pop("<<") | mapping
        return mapping

    def _members(self) -> typing.Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _refuse(self, event: Any, problem: str) -> InputError:
        return InputError(f"{self.file_name}:{event.start_mark.line + 1}: {problem}", "profile")


def _explain(details: ErrorDetails) -> str:
    path = [step for step in details["loc"] if step != "[key]"]
    name = "".join(f"[{s + 1}]" if isinstance(s, int) else f".{s}" for s in path).lstrip(".")
    problem = f"{printable(name)}: {describe(details, Profile)}"
    if details["type"] == "less_than_equal" and path[0] == "vehicle":
        with contextlib.suppress(ValueError):
            if hint := size_hint(str(path[-1]), float(details["input"])):
                return f"{problem}; {hint}"
    return problem


def describe(details: ErrorDetails, root: type[Section]) -> str:
    """What is wrong with a value, and what to write instead."""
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
    fields = {field.alias or name: field for name, field in section.model_fields.items()}
    for index, step in enumerate(path):
        if step in fields:
            kinds = [fields[str(step)].annotation]
            for kind in kinds:
                if isinstance(kind, type) and issubclass(kind, Section):
                    # In a mapping of conditions the next step is a tag's key, whatever it spells.
                    return _keys_at(kind, path[index + (2 if "when" in str(step) else 1) :])
                kinds += typing.get_args(kind)
    return list(fields)
