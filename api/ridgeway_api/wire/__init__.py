"""Encode requests, answers and errors for gRPC. Both the client and the server use this.

`calls` has a `Call` for each gRPC method, built on the field-by-field `codecs`. `feeds` streams
traffic, `metadata` handles the headers, and `errors` maps errors to status codes.
"""
