"""The handlers that report the status, and that wait until a revision is published."""

from dataclasses import dataclass

from ridgeway.runtime.progress import compiling
from ridgeway.state.writer import Writer
from ridgeway_api import requests
from ridgeway_api.requests import Answer, Request
from ridgeway_api.results import Status


def get_status(request: requests.GetStatusRequest, writer: Writer) -> Answer[Status]:
    """Return the status. This takes no lock, so a health probe never waits for a large push."""
    network = writer.network
    state = writer.state
    header = writer.header()
    status = Status(
        network.facts["map_name"], len(network.roads.first_point) - 1, network.bounds,
        list(state.catalog.documents), state.traffic.size, len(state.offers.by_name),
        writer.lag, *header, list(compiling), writer.typical_segments,
    )  # fmt: skip
    return Answer(status, *header)


@dataclass
class AwaitRevision(Request[None]):
    """An internal request: wait briefly until `revision`, or a later one, is published."""

    revision: int


def await_revision(request: AwaitRevision, writer: Writer) -> Answer[None]:
    """Wait up to 0.2 s for the revision. The answer names the revision that was reached."""
    with writer.changed:
        writer.changed.wait_for(lambda: writer.header()[0] >= request.revision, 0.2)
    return Answer(None, *writer.header())
