"""Shortest paths on plain graphs: arrays in, arrays out, and nothing of maps."""
