"""Receives calls from the network, and passes them to the engine.

`frontend` starts the `grpc` server and the `http_server`, which serves OSRM's API (`osrm`) and the
map page (`page`). Every call passes `admission`, which checks its `access` and limits the load.
"""
