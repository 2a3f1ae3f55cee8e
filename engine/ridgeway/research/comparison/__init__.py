"""Measures hierarchies as the papers do."""
