"""The change log of a cluster, on NATS JetStream.

`joining` finds or creates the cluster and returns its `log`, which uses `checkpoints` and
`large_changes`. Under them, `jetstream` combines a `stream` and an `object_store` on a
`connection`.
"""
