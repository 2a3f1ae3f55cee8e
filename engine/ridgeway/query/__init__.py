"""The questions that a snapshot answers."""
