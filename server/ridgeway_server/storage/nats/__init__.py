"""The change log of a cluster, on NATS JetStream."""
