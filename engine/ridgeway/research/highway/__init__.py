"""Highway hierarchies (Sanders and Schultes)."""
