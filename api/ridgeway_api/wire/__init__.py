"""Requests, answers and errors as gRPC carries them. The server uses this package too."""
