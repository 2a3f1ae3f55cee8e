"""The client of a Ridgeway server. Importing it loads no numba."""

from ridgeway_client.client import Client

__all__ = ["Client"]
