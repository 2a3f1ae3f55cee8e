"""`Commands`, which passes each request that needs the writer to its handler.

Requests and answers are plain data, so a worker process can send them over a socket.
"""

from collections.abc import Callable
from typing import Any

from ridgeway.commands import kept_metrics, offers, profiles, traffic, typical_speeds
from ridgeway.commands.ride_matches import Matcher
from ridgeway.commands.status import AwaitRevision, await_revision, get_status
from ridgeway.state.writer import Writer
from ridgeway_api import requests
from ridgeway_api.requests import Answer, Request

_HANDLERS: dict[type, Callable[[Any, Writer], Answer[Any]]] = {
    AwaitRevision: await_revision,
    kept_metrics.KeepMetric: kept_metrics.keep,
    requests.GetStatusRequest: get_status,
    requests.PushTrafficRequest: traffic.push,
    requests.ClearTrafficRequest: traffic.clear,
    requests.ListTrafficRequest: traffic.list_rows,
    requests.SetTypicalSpeedsRequest: typical_speeds.set_speeds,
    requests.ClearTypicalSpeedsRequest: typical_speeds.clear_speeds,
    requests.DeployProfileRequest: profiles.deploy,
    requests.CheckProfileRequest: profiles.check,
    requests.ListProfilesRequest: profiles.list_all,
    requests.RollbackProfileRequest: profiles.roll_back,
    requests.RemoveProfileRequest: profiles.remove,
    requests.AddOfferRequest: offers.add,
    requests.RemoveOfferRequest: offers.remove,
    requests.ListOffersRequest: offers.list_all,
}


class Commands:
    """Answers the requests that change the state, or that read more than a snapshot holds."""

    def __init__(self, writer: Writer) -> None:
        self._writer = writer
        self._matcher = Matcher(writer)

    def answer(self, request: Request[Any]) -> Answer[Any]:
        """Return the answer of the request's handler, or raise a `RidgewayError`."""
        if isinstance(request, requests.MatchRideRequest):
            return self._matcher.match(request)
        return _HANDLERS[type(request)](request, self._writer)
