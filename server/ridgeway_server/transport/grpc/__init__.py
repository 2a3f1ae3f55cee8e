"""The gRPC transport.

`server` registers the services, `handlers` translate between messages and the engine's requests,
`health` is the health service, and `stalls` cancels the calls of clients that stop responding.
"""
