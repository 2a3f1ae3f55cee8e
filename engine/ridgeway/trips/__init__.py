"""Trips whose waypoints the engine chooses: the order of stops, and loops from a point.

`order` turns a matrix and two ends into a closed *tour*, which `held_karp` solves exactly and
`local_search` nearly. `loops` finds round trips.
"""
