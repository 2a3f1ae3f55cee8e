"""Live traffic: reads feeds, stores their rows, and computes their effect on segments and turns.

A push passes through these modules in order. `feed` validates the rows, and reads files with
`csv_file`, `geojson_file` and `wzdx`. `matched_feed` matches them to the map with `located_rows`
and `matching`. `store` keeps them by source, in the arrays of `row_lists`, and writes their
combined effect into `live_speeds`, which `ridgeway.weighting` reads. `schedule` finds the rows that
start or end, and `scheduled_rows` has them for queries at other times. `typical` has weekly speeds.
"""
