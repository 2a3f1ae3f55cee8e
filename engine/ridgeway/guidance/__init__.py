"""Describes a path for its driver: turn-by-turn steps, and annotations for each segment."""
