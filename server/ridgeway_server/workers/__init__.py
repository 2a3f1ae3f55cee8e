"""Lets several worker processes answer from one copy of the map. It needs Linux.

`pool` starts and replaces the workers. They read snapshots through `snapshot_store`, which is built
on the shared `memory`, and forward all other requests to the writer over `command_socket`.
"""
