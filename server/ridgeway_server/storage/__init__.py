"""Durable change logs: `sqlite_log` for a single server, and `nats` for a cluster.

`opening` chooses one from the settings, and `growth` tells either when to write a checkpoint.
"""
