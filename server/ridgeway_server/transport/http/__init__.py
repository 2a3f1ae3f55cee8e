"""The HTTP code that OSRM's API and the map page share.

`connection` reads and writes the `messages` of each connection, `caller` passes a request through
admission, and `json_body` encodes the reply.
"""
