"""OSRM's trip service."""

from ridgeway.query.trip import NoTripError, find_trip
from ridgeway.query.view import View
from ridgeway_api.requests import TripRequest
from ridgeway_server.transport.http.caller import EngineMethods
from ridgeway_server.transport.osrm.query import OsrmError, Query
from ridgeway_server.transport.osrm.routes import Json, RouteWriter, waypoints


def trip(methods: EngineMethods, query: Query) -> Json:
    """Return the one entry of `trips`, and the `waypoints` in their given order."""
    writer, is_closed = RouteWriter(query), query.word("roundtrip", "true", "false") == "true"
    starts_first = query.word("source", "any", "first") == "first"
    ends_last = query.word("destination", "any", "last") == "last"
    request = TripRequest(
        query.waypoints("stops"), query.profile, query.options,
        start=-1 if is_closed and ends_last and not starts_first else 0,
        end=-1 if ends_last else 0,
        free_start=not (is_closed or starts_first),
        free_end=not (is_closed or ends_last),
        continue_straight=query.word("continue_straight", "default", "true", "false") == "true",
        depart_at=query.depart_at(),
    )  # fmt: skip

    def write(request: TripRequest, view: View) -> Json:
        try:
            order, paths = find_trip(request, view, is_closed)
        except NoTripError as error:
            raise OsrmError(f"there is no trip: {error}", "NoTrips") from None
        visited = waypoints(paths)
        listed = [
            visited[visit] | {"trips_index": 0, "waypoint_index": visit}
            for visit in order.argsort().tolist()
        ]
        return {"trips": [writer.route(paths)], "waypoints": listed}

    return methods.engine.run(request, write).value
