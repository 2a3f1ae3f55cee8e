"""What a route tells its driver: steps and annotations."""
