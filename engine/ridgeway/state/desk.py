"""The writer's front desk: the requests that change the state, or read more than a snapshot holds.

Requests and answers are plain data, so a worker process can send them from afar.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ridgeway.api import requests
from ridgeway.api.requests import Answer, Request
from ridgeway.api.results import Status
from ridgeway.state import profile_calls, traffic_calls
from ridgeway.state.writer import Writer


def _status(request: requests.GetStatusRequest, writer: Writer) -> Answer[Status]:
    network, stamp = writer.network, writer.stamp()  # unlocked: a probe waits for no large feed
    status = Status(
        network.facts["source"], len(network.roads.first_point) - 1, network.bounds,
        list(writer.catalog.documents), writer.book.size, len(writer.offers.held), writer.lag,
        *stamp,
    )  # fmt: skip
    return Answer(status, *stamp)


@dataclass
class AwaitRevision(Request[None]):
    """Answers when the revision is at least this one, or after a moment."""

    revision: int


def _await(request: AwaitRevision, writer: Writer) -> Answer[None]:
    with writer.news:
        writer.news.wait_for(lambda: writer.stamp()[0] >= request.revision, 0.2)
    return Answer(None, *writer.stamp())


_CALLS: dict[type, Callable[[Any, Writer], Answer[Any]]] = {
    AwaitRevision: _await,
    requests.GetStatusRequest: _status,
    requests.PushTrafficRequest: traffic_calls.push,
    requests.ClearTrafficRequest: traffic_calls.clear,
    requests.ListTrafficRequest: traffic_calls.list_rows,
    requests.DeployProfileRequest: profile_calls.deploy,
    requests.CheckProfileRequest: profile_calls.check,
    requests.ListProfilesRequest: profile_calls.list_all,
    requests.RollbackProfileRequest: profile_calls.roll_back,
    requests.RemoveProfileRequest: profile_calls.remove,
}


class Desk:
    """Answers with the help of one writer."""

    def __init__(self, writer: Writer) -> None:
        self._writer = writer

    def answer(self, request: Request[Any]) -> Answer[Any]:
        """The result, or a `RidgewayError`."""
        return _CALLS[type(request)](request, self._writer)
