"""What all queries share: places, endpoints, legs and paths."""
