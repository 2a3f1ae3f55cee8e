"""Ride matching: finds the drivers' offers that can take a passenger with the least detour.

`index` holds the offers of one profile, and `sweeps` has the kernels that time all of them at once.
"""
