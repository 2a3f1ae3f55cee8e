"""Contraction hierarchies (Geisberger, Sanders, Schultes and Delling)."""
