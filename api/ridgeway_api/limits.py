"""The limits on requests, files and the state. docs/reference/limits.md is made of this file."""

from ridgeway_api.errors import LimitError

# Queries
WAYPOINTS = 5_000
"""Waypoints of a route."""
BATCH_WAYPOINTS = 50_000
"""Waypoints of all trips of a batch."""
STREAM_REQUESTS = 1_000
"""Requests in one message of a stream of routes."""
ALTERNATIVES = 3
"""Alternatives of a route."""
TIMED_DAYS = 30
"""Days that a route with a time of departure may take."""
TRIP_STOPS = 1_000
"""Stops of a trip."""
ROUND_TRIP_METRES = 1_000_000
"""Metres of a round trip."""
ROUND_TRIP_SECONDS = 86_400
"""Seconds of a round trip."""
MATRIX_SIDE = 20_000
"""Sources of a matrix, and its targets."""
JSON_CELLS = 10_000_000
"""Cells of a table over HTTP, which is not streamed."""
ISOCHRONES = 20
"""Isochrones of one request."""
ISOCHRONE_SECONDS = 86_400
"""Seconds of an isochrone."""
ISOCHRONE_METRES = 3_000_000
"""Metres of an isochrone."""
NEAREST = 100
"""Roads that `nearest` returns."""
STREETS = 100
"""Streets that one search by name returns."""
STREET_NAME = 255
"""Characters of the name in such a search."""
TRACE_POINTS = 100_000
"""Points of a trace, or of the line of a traffic row."""
TRACE_ACCURACY = 10_000
"""Metres of a trace's accuracy."""
AVOIDED_WAYS = 100_000
"""Ways that a request avoids."""
AREA_BYTES = 2**22
"""Bytes of the areas that a request avoids, or of the geometry of one traffic row."""

# Messages
MESSAGE_BYTES = 2**26
"""Bytes of one message of a gRPC request."""
URL_BYTES = 2**20
"""Bytes of a URL, with its headers."""
POST_BYTES = 2**22
"""Bytes of the body of a POST."""

# Traffic
FEED_ROWS = 30_000_000
"""Rows of a feed."""
LINE_KILOMETRES = 1_000
"""Kilometres of a row's line."""
TRAFFIC_SOURCES = 1_000
"""Sources."""
SOURCE_NAME = 100
"""Characters of a source's name."""
TRAFFIC_SEGMENTS = 32_000_000
"""Segments and turns under all rows, counted once for each row that covers them."""
TRAFFIC_LAYERS = 10
"""The same for each segment and turn of the map, if that allows more."""
PATTERN_BYTES = 2**29
"""Bytes of the patterns of typical speeds: 1.6 million by the hour, or 400,000 by the quarter."""
ROW_NOTES = 1_000
"""Unused rows whose reason the report of a push gives."""
LISTED_ROWS = 1_000_000
"""Rows of a listing."""
LISTED_WAYS = 100_000
"""Ways whose traffic one listing asks for."""
DESCRIBED_ROWS = 10_000
"""Rows of a listing or a dry run whose roads are named."""
EARLIEST_TIME = 946_684_800
"""The earliest Unix time, in the year 2000. A lower number is a date or a duration by mistake."""
LATEST_TIME = 7.26e9
"""The latest Unix time, about the year 2200. A higher number is in milliseconds by mistake."""

# Profiles and offers
PROFILES = 200
"""Profiles."""
PROFILE_BYTES = 2**20
"""Bytes of a profile."""
PROFILE_NAME = 64
"""Characters of its name."""
PROFILE_RULES = 1_000
"""Its own rules."""
PROFILE_VALUES = 200_000
"""Its values, with YAML's aliases expanded."""
PROFILE_DEPTH = 32
"""Levels to which those are nested."""
PROFILE_VERSIONS = 10
"""Versions of a profile that are kept for a rollback."""
OFFERS = 1_000_000
"""Offers of rides."""
OFFER_NAME = 200
"""Characters of an offer's name."""
SEATS = 10_000
"""Seats of an offer."""

# Files
FILE_BYTES = 2**31
"""Bytes of a CSV file, unpacked."""
LINE_BYTES = 2**24
"""Bytes of one of its lines."""
COLUMNS = 20_000
"""Its columns, of which a spreadsheet may save 16,384 empty ones."""
GEOJSON_BYTES = 2**28
"""Bytes of a GeoJSON file of traffic, unpacked."""
POINT_FILE_BYTES = 2**26
"""Bytes of a file of stops, unpacked."""
TRACE_FILE_POINTS = 10**9
"""Points in files of traces."""
WORKBOOK_BYTES = 2**27
"""Bytes of a workbook, unpacked."""
WORKBOOK_MEMORY = 2**30
"""Bytes of memory that reading a workbook may take."""
NETWORK_ROWS = 10_000_000
"""Rows of a table of edges or of nodes, and segments of Overture."""
NETWORK_COLUMNS = 1_000
"""Columns of such a table."""
TEXT_ID = 255
"""Characters of an id that is text."""


def check(count: int, limit: int, things: str, field: str) -> None:
    """Raise `LimitError` if `count` exceeds `limit`. `things` names what was counted."""
    if count > limit:
        raise LimitError(f"{count:,} {things} are too many; the limit is {limit:,}", field)
