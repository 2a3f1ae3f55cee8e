"""The responses of a stream of routes. One without an error has the bytes of a `RouteResponse`."""

from ridgeway_api.errors import RidgewayError
from ridgeway_api.requests import Answer, RouteRequest
from ridgeway_api.results import Route
from ridgeway_api.v1.routing_pb2 import Error, StreamRoutesResponse
from ridgeway_api.wire import errors
from ridgeway_api.wire.calls import CALLS


def write_error(error: RidgewayError) -> bytes:
    """Serialize the response to a request that was refused."""
    code, message = errors.code_of(error).value[0], errors.details_of(error)
    refusal = Error(code=code, message=message, field=errors.field_of(error))
    return StreamRoutesResponse(error=refusal).SerializeToString()


def read_response(data: bytes) -> Answer[Route | None] | RidgewayError:
    """Parse a response into its answer, or into the error that `Router` would have raised."""
    response = StreamRoutesResponse.FromString(data)
    if response.HasField("error"):
        error = response.error
        return errors.type_of(error.code)(error.message, error.field)
    return CALLS[RouteRequest].answer_of(response)
