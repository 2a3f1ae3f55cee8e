"""Every public name of a release must keep working. fixtures/surface.txt has a line for each.

Add a line there for each deliberate addition, and never remove or change one.
"""

import dataclasses
import inspect
from pathlib import Path

import click

import ridgeway
import ridgeway_client
from ridgeway_api import results
from ridgeway_api.options import AVOIDABLE, COST_KEYS, VEHICLE_KEYS, Choices
from ridgeway_api.wire.calls import SERVICES
from ridgeway_server.cli import main
from ridgeway_server.transport.osrm.query import COMMON_OPTIONS, OPTIONS

RELEASED = Path(__file__).with_name("fixtures") / "surface.txt"
NOT_PUBLIC = {"Router.__init__", "Metric.__init__"}


def python_names():
    yield from (f"python ridgeway.{name}" for name in ridgeway.__all__)
    yield from (f"python ridgeway_client.{name}" for name in ridgeway_client.__all__)
    for kind in (ridgeway.Graph, ridgeway.Metric, ridgeway.Router):
        for name in dir(kind):
            if name[0] != "_" or name == "__init__":
                yield from arguments(kind, name)
    yield from arguments(ridgeway_client.Client, "__init__")  # all else it shares with Router
    for keys in (Choices.__annotations__, VEHICLE_KEYS, COST_KEYS, AVOIDABLE):
        yield from (f"python choice {key}" for key in keys)
    for name, kind in vars(results).items():
        if dataclasses.is_dataclass(kind) and kind is not results.MatrixBlock:
            yield from (f"python result {name}.{field.name}" for field in dataclasses.fields(kind))


def arguments(kind, name):
    if (path := f"{kind.__name__}.{name}") in NOT_PUBLIC:
        return
    yield f"python {path}"
    if callable(member := getattr(kind, name)):
        given = [p for p in inspect.signature(member).parameters.values() if p.name != "self"]
        for position, one in enumerate(given):
            place = f"{position}: " if one.kind == one.POSITIONAL_OR_KEYWORD else ""
            yield f"python {path}({place}{one.replace(annotation=one.empty)})"


def grpc_names():
    messages = []
    for method in (method for service in SERVICES for method in service.methods):
        streams = method.client_streaming, method.server_streaming
        yield f"grpc {method.full_name} streams={streams}"
        messages += [method.input_type, method.output_type]
    for message in messages:
        for field in message.fields:
            kind = field.message_type.name if field.message_type else f"type {field.type}"
            yield f"grpc {message.name}.{field.name} = {field.number}: {kind}" + (
                ", repeated" if field.is_repeated else ""
            )
            if field.message_type and field.message_type not in messages:
                messages.append(field.message_type)


def command_names(command, path="ridgeway"):
    yield f"command {path}"
    for one in command.params:
        names = [*one.opts, *one.secondary_opts] if isinstance(one, click.Option) else []
        yield from (f"command {path} {name}" for name in names)
        yield from [f"environment {one.envvar}"] if one.envvar else []
    for name, inner in getattr(command, "commands", {}).items():
        yield from command_names(inner, f"{path} {name}")


def surface():
    http = (f"http {s} {name}" for s, own in OPTIONS.items() for name in (*own, *COMMON_OPTIONS))
    return {*python_names(), *grpc_names(), *command_names(main.ridgeway), *http}


def test_nothing_that_was_released_is_gone():
    assert set(RELEASED.read_text().splitlines()) - surface() == set()


def test_nothing_is_public_by_accident():
    assert surface() - set(RELEASED.read_text().splitlines()) == set()
