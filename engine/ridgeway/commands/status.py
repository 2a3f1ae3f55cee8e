"""The requests for the status, and for waiting until a revision is published."""

from dataclasses import dataclass

from ridgeway.state.writer import Writer
from ridgeway_api import requests
from ridgeway_api.requests import Answer, Request
from ridgeway_api.results import Status


def get_status(request: requests.GetStatusRequest, writer: Writer) -> Answer[Status]:
    """It takes no lock, so that a probe waits for no large feed."""
    network = writer.network
    state = writer.state
    header = writer.header()
    status = Status(
        network.facts["map_name"], len(network.roads.first_point) - 1, network.bounds,
        list(state.catalog.documents), state.traffic.size, len(state.offers.held),
        writer.lag, *header,
    )  # fmt: skip
    return Answer(status, *header)


@dataclass
class AwaitRevision(Request[None]):
    """Answers when the revision is at least this one, or after a moment."""

    revision: int


def await_revision(request: AwaitRevision, writer: Writer) -> Answer[None]:
    with writer.changed:
        writer.changed.wait_for(lambda: writer.header()[0] >= request.revision, 0.2)
    return Answer(None, *writer.header())
