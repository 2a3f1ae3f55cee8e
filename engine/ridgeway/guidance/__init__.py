"""Describes a path for its driver.

`steps` finds the maneuvers, `instructions` puts them into words, and `annotations` gives the
figures of each segment.
"""
