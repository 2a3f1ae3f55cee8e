"""The road network of a map. It knows no vehicle."""
