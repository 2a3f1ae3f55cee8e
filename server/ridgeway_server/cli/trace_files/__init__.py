"""Reads files of GPS traces, of any size, in constant memory.

`csv_traces`, `gpx_traces` and `geojson_traces` each yield the points of their format. `store` sorts
those by trip in a temporary file, since the rows of a fleet's vehicles may come in any order.
"""
