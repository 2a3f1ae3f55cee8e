"""Evaluates OpenStreetMap's tags, and a profile's rules on them, for one vehicle.

`attributes` is the entry point: it gives the access, speed and penalty of each way, and the access
and delay of each node, once for each of the `kinds`. It uses `reader` for the standard tags,
`rules` and `areas` for the profile's rules, and `values` and `conditional` to parse tag values.
`size_classes` groups vehicles that a map treats alike, and `summary` reports the tags of a map that
cannot be parsed.
"""
