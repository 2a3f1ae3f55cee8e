"""Ride matching: which drivers can take a passenger with the least detour."""
