"""The reference of the HTTP services. An option without a meaning here fails the build."""

from formatting import code, page, table
from ridgeway_server.transport.osrm.query import COMMON_OPTIONS, OPTIONS

_INTRODUCTION = """\
A request is `GET /{service}/v1/{profile}/{coordinates}?{options}`, as in
[OSRM](https://project-osrm.org/docs/). The coordinates are `lon,lat;lon,lat`, `polyline(…)` or
`polyline6(…)`. An option that is not listed here is refused by name.
[Moving from OSRM](../from-osrm.md) has examples, the form of a POST, and what differs.

An option *for each point* has an entry for each coordinate, with `;` between them. An empty entry
stands for the default."""

# By service, what it answers and the members of its reply.
_SERVICES = {
    "route": "The best route through the points. The reply has `routes` and `waypoints`.",
    "match": "The roads that a GPS trace followed. The reply has `matchings`, which are routes "
    "with a `confidence`, and `tracepoints`, in which an unmatched point is `null`.",
    "trip": "The best order of the points. The reply has one route in `trips`, and `waypoints` in "
    "the given order, each with its place in the trip as `waypoint_index`.",
    "table": "The durations or distances between the points. The reply has `durations`, "
    "`distances`, `sources` and `destinations`. A cell without a route is `null`.",
    "nearest": "The nearest segments to one point. The reply has `waypoints` with their `nodes`.",
}

# By option, its meaning and its default. A service's own meaning is under `service option`.
_OPTIONS = {
    "bearings": ("For each point, `bearing,tolerance` in degrees from north.", "Any"),
    "radiuses": (
        "For each point, the metres within which its road must lie. In `/match` it is the point's "
        "accuracy, 10 m by default.",
        "`unlimited`",
    ),
    "approaches": (
        "For each point, the side from which it is reached: `curb`, `opposite` or `unrestricted`. "
        "`/match` takes only the last.",
        "`unrestricted`",
    ),
    "exclude": ("Any of `toll`, `ferry` and `motorway`, with commas.", ""),
    "snapping": ("`any` snaps to tunnels, ferries and islands too.", "`default`"),
    "hints": ("It has no effect.", ""),
    "generate_hints": ("It has no effect: every `hint` is empty.", ""),
    "skip_waypoints": ("`true` leaves the snapped points out of the reply.", "`false`"),
    "alternatives": ("`true`, or a number up to 3. A route with via points has none.", "`false`"),
    "steps": ("`true` gives each leg its [steps](../steps.md) and a `summary`.", "`false`"),
    "annotations": (
        "`true`, or any of `distance`, `duration`, `speed`, `weight` and `nodes`, with commas. "
        "Each leg then lists these by segment, with speeds in m/s.",
        "`false`",
    ),
    "geometries": ("`polyline`, `polyline6` or `geojson`.", "`polyline`"),
    "overview": (
        "The route's geometry: `simplified`, `full`, or `false` for none.",
        "`simplified`",
    ),
    "route continue_straight": ("`false` lets the vehicle turn round at a via point.", "`true`"),
    "trip continue_straight": ("`true` keeps the vehicle's direction at a stop.", "`false`"),
    "depart_at": ("The [time of departure](../time.md): a Unix time, or ISO 8601 with a zone.", ""),
    "timestamps": ("For each point, its time in seconds.", ""),
    "gaps": ("`split` ends a matching at a long gap in time, and `ignore` does not.", "`split`"),
    "tidy": ("It has no effect: a trace is always tidied.", ""),
    "waypoints": (
        "The indices of the points at which legs end, with `;`. The first and the last point must "
        "be among them.",
        "`all`",
    ),
    "roundtrip": ("`false` does not return to the start.", "`true`"),
    "source": ("`first` starts at the first point.", "`any`"),
    "destination": ("`last` ends at the last point.", "`any`"),
    "sources": ("The indices of the points that are the rows, with `;`.", "`all`"),
    "destinations": ("The indices of the points that are the columns, with `;`.", "`all`"),
    "table annotations": ("`duration`, `distance`, or both with a comma.", "`duration`"),
    "number": ("How many segments to list, up to 100.", "`1`"),
}

_ROUTES = """\
A route has OSRM's members, in seconds and metres. With `depart_at` it also has `arrival_times`, and
where it passes a tag that binds at certain times, `timed_restrictions`. Both are as in a
[Route](results.md#route)."""

_ERRORS = {
    "InvalidUrl InvalidService InvalidVersion": (400, "The URL's path is wrong."),
    "InvalidQuery": (400, "A coordinate or an option cannot be read, or is unknown."),
    "InvalidOptions InvalidValue": (400, "A value is out of range, or the profile is unknown."),
    "TooBig": (400, "The request is beyond a [limit](limits.md)."),
    "NoSegment": (400, "A point has no road within its radius. The message has its index."),
    "NoRoute NoMatch NoTrips": (400, "There is no answer, and the message says why."),
    "NotImplemented": (400, "`/tile` or flatbuffers were asked for."),
    "Unauthorized": (401, "A [token](../operations.md#access) is missing or wrong."),
    "Forbidden": (403, "The token's role does not allow the call."),
    "InvalidContentType": (415, "The body of a POST is not `application/json`."),
    "TooManyRequests": (429, "The server is [too busy](../operations.md#load). Try again."),
    "InternalError": (500, "The server failed, and its log has the cause."),
    "Unavailable": (503, "The server is starting or stopping. Try again."),
}


def _options(names: tuple[str, ...], service: str = "") -> str:
    rows = ((code(name), *(_OPTIONS.get(f"{service} {name}") or _OPTIONS[name])) for name in names)
    return table(("Option", "Meaning", "Default"), rows)


def http_page() -> str:
    """Return the page."""
    parts = [_INTRODUCTION, "## Options of every service", _options(COMMON_OPTIONS)]
    for service, names in OPTIONS.items():
        parts += [f"## /{service}", _SERVICES[service], _options(names, service)]
    errors = ((", ".join(map(code, names.split())), *rest) for names, rest in _ERRORS.items())
    parts += [
        "## Replies",
        'A reply is JSON, and on success has `"code": "Ok"`. A failure has a `message` and one of '
        "these codes.",
        table(("Code", "Status", "Meaning"), errors),
        _ROUTES,
    ]
    return page("HTTP", parts)
