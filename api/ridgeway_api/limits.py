"""The limits on the size of requests and of the state. docs/operations.md states them too."""

from ridgeway_api.errors import LimitError

NETWORK_ROWS, NETWORK_COLUMNS = 10_000_000, 1_000  # of a table of edges, nodes or segments
TEXT_ID = 255  # characters
WAYPOINTS = 5_000
BATCH_WAYPOINTS = 50_000
TRIP_STOPS = 1_000
ROUND_TRIP_METRES, ROUND_TRIP_SECONDS = 1_000_000, 86_400
STREAM_REQUESTS = 1_000  # in one message of a stream of routes
MATRIX_SIDE = 20_000
JSON_CELLS = 10_000_000  # of a table over HTTP, which is not streamed
URL_BYTES = 2**20  # with the headers
POST_BYTES = 2**22
TRACE_POINTS = 100_000
TRACE_FILE_POINTS = 10**9
TRACE_ACCURACY = 10_000  # metres
ALTERNATIVES = 3
ISOCHRONES = 20
NEAREST = 100
STREETS, STREET_NAME = 100, 255  # results of one search by name, and characters of that name
AVOIDED_WAYS = 100_000
AREA_BYTES = 2**22  # also of the geometry of a traffic row
LINE_KILOMETRES = 1_000  # of a traffic row
GEOJSON_BYTES = 2**28  # of a traffic file, unpacked
MESSAGE_BYTES = 2**26
FEED_ROWS = 30_000_000
FILE_BYTES = 2**31  # of a CSV file, unpacked
POINT_FILE_BYTES = 2**26  # of a file of stops, unpacked
WORKBOOK_BYTES = 2**27  # unpacked
WORKBOOK_MEMORY = 2**30  # bytes that reading one may take
LINE_BYTES = 2**24  # of a CSV file
COLUMNS = 20_000  # of a CSV file; a spreadsheet may save 16,384 empty ones
TRAFFIC_SEGMENTS = 32_000_000  # and turns, counted once for each held row that covers them
TRAFFIC_LAYERS = 10  # or this many for each segment and turn of the map, if that is more
TRAFFIC_SOURCES = 1_000
PATTERN_BYTES = 2**29  # of typical speeds: 1.6 million weeks by the hour, or 400,000 by the quarter
TIMED_DAYS = 30  # that a trip with a time of departure may take
OFFERS = 1_000_000
SEATS = 10_000
PROFILES = 200
PROFILE_BYTES = 2**20
LISTED_ROWS = 1_000_000
LISTED_WAYS = 100_000  # whose traffic one listing asks for
DESCRIBED_ROWS = 10_000  # of a listing or a dry run, whose roads are named
EARLIEST_TIME = 946_684_800  # the year 2000; an earlier Unix time is a date or a duration
LATEST_TIME = 7.26e9  # about the year 2200; a later Unix time is in milliseconds by mistake
ROW_NOTES = 1_000  # reasons for unused rows that the report of one push lists


def check(count: int, limit: int, things: str, field: str) -> None:
    """Raise `LimitError` if `count` exceeds `limit`. `things` names what was counted."""
    if count > limit:
        raise LimitError(f"{count:,} {things} are too many; the limit is {limit:,}", field)
