"""Highway hierarchies (Sanders and Schultes).

`build` alternates the core contraction of `core` with the edge reduction of `reduction`.
"""
