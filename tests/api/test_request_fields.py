"""A request's fields agree with its proto message, its method and its command."""

import dataclasses
import inspect
import itertools
import typing

import numpy as np
import pytest
from google.protobuf.descriptor import FieldDescriptor

from ridgeway_api import requests
from ridgeway_api.methods import Methods
from ridgeway_api.option_fields import option_fields
from ridgeway_api.options import COST_KEYS, VEHICLE_KEYS, Choices, Options
from ridgeway_api.v1 import POOL
from ridgeway_api.wire.calls import CALLS
from ridgeway_api.wire.codecs import python_name
from ridgeway_server.cli.main import ridgeway

CLASSES = [*CALLS, Options, requests.Trip]
ONLY_IN_PYTHON = {"min_revision", "request_id", "by_segment"}  # two headers, and one for OSRM
ONLY_IN_PROTO = {"more"}
SCALARS = {  # the types that the Node client can send, too
    FieldDescriptor.TYPE_BOOL: bool,
    FieldDescriptor.TYPE_INT32: int,
    FieldDescriptor.TYPE_INT64: int,
    FieldDescriptor.TYPE_DOUBLE: float,
    FieldDescriptor.TYPE_STRING: str,
}
for_each_class = pytest.mark.parametrize("kind", CLASSES, ids=lambda kind: kind.__name__)


def proto_fields(message):
    fields = POOL.FindMessageTypeByName(f"ridgeway.v1.{message}").fields
    return {python_name(field): field for field in fields if field.name not in ONLY_IN_PROTO}


def disagreements(kind):
    """Yield a sentence for each difference between a dataclass and the message of its name."""
    proto, hints = proto_fields(kind.__name__), typing.get_type_hints(kind)
    python = {one.name: one for one in dataclasses.fields(kind) if one.name not in ONLY_IN_PYTHON}
    for name in proto.keys() - python.keys():
        yield f"{proto[name].full_name} needs a field `{name}` in the class {kind.__name__}"
    for name in python.keys() - proto.keys():
        yield f"{kind.__name__}.{name} needs a field in its proto message; then run `make stubs`"
    for name in python.keys() & proto.keys():
        field, default = proto[name], python[name].default
        if field.message_type:
            continue
        if (scalar := SCALARS.get(field.type)) is None:
            yield f"{field.full_name} must be a bool, int32, int64, double or string"
            continue
        allowed = (
            [list[scalar], np.ndarray[typing.Any, typing.Any]] if field.is_repeated else [scalar]
        )
        allowed += [scalar | None] if field.has_presence else []
        if hints[name] not in allowed:
            yield f"{kind.__name__}.{name} is {hints[name]}, but its proto field needs {allowed}"
        if not field.has_presence and default not in (dataclasses.MISSING, field.default_value):
            yield f"{field.full_name} must be `optional`, or its default is not {default!r}"


@for_each_class
def test_a_request_has_the_fields_of_its_message(kind):
    problems = sorted(disagreements(kind))
    assert not problems, "\n".join(problems)


def test_each_kind_of_disagreement_is_named():
    fields = [
        ("way_id", int, dataclasses.field(default=7)),
        ("language", str, dataclasses.field(default="")),
        ("depart_at", float | None, dataclasses.field(default=None)),
    ]
    assert sorted(disagreements(dataclasses.make_dataclass("ExplainRequest", fields))) == [
        "ExplainRequest.language needs a field in its proto message; then run `make stubs`",
        "ridgeway.v1.ExplainRequest.profile needs a field `profile` in the class ExplainRequest",
        "ridgeway.v1.ExplainRequest.way_id must be `optional`, or its default is not 7",
    ]
    (wrong_type,) = disagreements(
        dataclasses.make_dataclass("RemoveOfferRequest", [("offer", int)])
    )
    assert wrong_type.startswith("RemoveOfferRequest.offer is <class 'int'>")


@pytest.mark.parametrize(("message", "keys"), [("Vehicle", VEHICLE_KEYS), ("Cost", COST_KEYS)])
def test_vehicle_and_cost_have_the_keys_of_their_messages(message, keys):
    in_proto = {name: SCALARS[field.type] for name, field in proto_fields(message).items()}
    assert keys == in_proto, f"{message.upper()}_KEYS must match the proto message {message}"


@pytest.mark.parametrize("kind", CALLS, ids=lambda kind: kind.__name__)
def test_a_method_takes_each_option_of_its_request_with_the_same_default(kind):
    methods = (one for one in vars(Methods).values() if inspect.isfunction(one))
    makers = [one for one in methods if kind.__name__ in one.__code__.co_names]
    assert makers
    for method, (name, field) in itertools.product(makers, option_fields(kind).items()):
        parameters = inspect.signature(method).parameters
        assert name in parameters, f"{method.__name__} lacks `{name}`; run `make stubs`"
        assert parameters[name].default == field.default, f"`{name}` has two defaults"


def test_choices_has_each_shared_option():
    assert option_fields(Options).keys() <= Choices.__annotations__.keys(), "run `make stubs`"


def parameter_names(command):
    """Yield the set of parameter names of a command, and of each of its subcommands."""
    yield {parameter.name for parameter in command.params}
    for inner in getattr(command, "commands", {}).values():
        yield from parameter_names(inner)


@for_each_class
def test_a_command_takes_each_option_of_a_request(kind):
    if kind is not requests.BatchRouteRequest:  # it has no command
        assert any(option_fields(kind).keys() <= names for names in parameter_names(ridgeway)), (
            f"give the command `@options.declared_by({kind.__name__})`"
        )
