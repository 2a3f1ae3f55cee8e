"""The requests that need the writer: they change the state, or read more than a snapshot holds.

`dispatch` passes each request to its handler in `traffic`, `typical_speeds`, `profiles`, `offers`,
`ride_matches`, `kept_metrics` or `status`. A handler checks the request, and commits a `Change`
through the writer if the request is a write. `traffic_roads` and `profile_report` describe results.
"""
