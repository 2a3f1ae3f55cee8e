"""The writer's front desk: the requests that change the state, or read more than a snapshot holds.

Requests and answers are plain data, so a worker process can send them from afar.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ridgeway.api import requests
from ridgeway.api.requests import Answer, Request
from ridgeway.api.results import Status
from ridgeway.rides import offer_calls
from ridgeway.rides.matcher import Matcher
from ridgeway.state import profile_calls, traffic_calls
from ridgeway.state.writer import Writer


def _status(request: requests.GetStatusRequest, writer: Writer) -> Answer[Status]:
    """It takes no lock, so that a probe waits for no large feed."""
    network = writer.network
    state = writer.state
    stamp = writer.stamp()
    status = Status(
        network.facts["map_name"], len(network.roads.first_point) - 1, network.bounds,
        list(state.catalog.documents), state.book.size, len(state.offers.held),
        writer.lag, *stamp,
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
    requests.AddOfferRequest: offer_calls.add,
    requests.RemoveOfferRequest: offer_calls.remove,
    requests.ListOffersRequest: offer_calls.list_all,
}


class Desk:
    """Answers with the help of one writer."""

    def __init__(self, writer: Writer) -> None:
        self._writer = writer
        self._matcher = Matcher(writer)

    def answer(self, request: Request[Any]) -> Answer[Any]:
        """The result, or a `RidgewayError`."""
        if isinstance(request, requests.MatchRideRequest):
            return self._matcher.match(request)
        return _CALLS[type(request)](request, self._writer)
