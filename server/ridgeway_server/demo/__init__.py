"""A generated town, and a tour of what Ridgeway does in it."""
