"""The interface that the engine, the server and the Python client share. It needs no numba.

`methods` has the methods of `Router` and `Client`. Each builds one of the `requests`, and returns
one of the `results` or raises one of the `errors`. `waypoints`, `options`, `values` and `feeds`
convert a caller's arguments. `wire` encodes requests and results for gRPC, with the generated stubs
in `v1`.

Both wheels hold this package. It is private: users import `ridgeway` or `ridgeway_client`.
"""
