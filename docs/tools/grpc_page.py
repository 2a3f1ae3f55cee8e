"""The reference of the gRPC services, from the comments in proto/."""

import functools
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from google.protobuf.descriptor_pb2 import FieldDescriptorProto, FileDescriptorSet

from formatting import code, page, table
from ridgeway_api.wire.codecs import python_name

PROTO = Path(__file__).parents[2] / "proto"
_MESSAGES, _SERVICES, _MEMBERS = 4, 6, 2  # in the paths of a file's comments


@functools.cache
def _files() -> list[Any]:
    sources = sorted(str(path.relative_to(PROTO)) for path in PROTO.glob("ridgeway/v1/*.proto"))
    with tempfile.NamedTemporaryFile() as out:
        options = ["-I.", f"--descriptor_set_out={out.name}", "--include_source_info"]
        command = [sys.executable, "-m", "grpc_tools.protoc", *options, *sources]
        subprocess.run(command, cwd=PROTO, check=True)
        return list(FileDescriptorSet.FromString(Path(out.name).read_bytes()).file)


def _commented(kind: int) -> Iterator[tuple[str, str, list[tuple[Any, str]]]]:
    """Yield the name and comment of each message or service, and its members with theirs."""
    for file in _files():
        comments = {
            tuple(one.path): " ".join(one.leading_comments.split())
            for one in file.source_code_info.location
        }
        for at, owner in enumerate(file.service if kind == _SERVICES else file.message_type):
            members = enumerate(owner.method if kind == _SERVICES else owner.field)
            listed = [(one, comments[kind, at, _MEMBERS, index]) for index, one in members]
            yield owner.name, comments[kind, at], listed


@functools.cache
def field_comments() -> dict[str, dict[str, str]]:
    """Return by message the comment on each field, under the field's name in Python."""
    return {
        name: {python_name(field): _unit_of(field) + comment for field, comment in fields}
        for name, _, fields in _commented(_MESSAGES)
    }


def _unit_of(field: Any) -> str:
    """Return a sentence on the unit in which a field's name ends, or nothing."""
    unit = field.name.removeprefix(python_name(field) + "_")
    return {"kmh": "In km/h. ", "unix_seconds": "In Unix time. "}.get(
        unit, f"In {unit}. " * (unit in ("seconds", "metres", "tonnes", "degrees"))
    )


def _link(type_name: str) -> str:
    name = type_name.rpartition(".")[2]
    return f"[{name}](#{name.lower()})"


def _type_of(field: Any) -> str:
    plain = FieldDescriptorProto.Type.Name(field.type).removeprefix("TYPE_").lower()
    if field.type_name.count(".") > 3:  # the nested message that stands for a map's entry
        return "map"
    is_repeated = field.label == FieldDescriptorProto.LABEL_REPEATED
    return "repeated " * is_repeated + (_link(field.type_name) if field.type_name else plain)


def grpc_page() -> str:
    """Return the page."""
    parts = ["The package is `ridgeway.v1`. [API](../api.md#grpc) tells how to call it."]
    for name, comment, methods in _commented(_SERVICES):
        rows = (
            (
                code(one.name),
                "stream of " * one.client_streaming + _link(one.input_type),
                "stream of " * one.server_streaming + _link(one.output_type),
                text,
            )
            for one, text in methods
        )
        parts += [f"## {name}", comment, table(("Method", "Request", "Response", "Meaning"), rows)]
    parts.append("## Messages")
    for name, comment, fields in sorted(_commented(_MESSAGES), key=lambda one: one[0]):
        rows = ((code(field.name), _type_of(field), text) for field, text in fields)
        parts += [f"### {name}", comment, table(("Field", "Type", "Meaning"), rows)]
    return page("gRPC", parts)
