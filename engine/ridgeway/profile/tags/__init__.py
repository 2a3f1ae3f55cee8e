"""Evaluates OpenStreetMap's tags, and a profile's rules on them, for one vehicle.

`attributes` is the entry point: it gives the access, speed and penalty of each way, and the access
and delay of each node, once for each of the `kinds`. It uses `reader` for the standard tags, and
`rules` and `areas` for the profile's rules. The reader parses with `values`, `implicit_speeds`,
`conditional`, `lane_tags` and `hazmat`. `size_classes` groups vehicles that a map treats alike.
`summary` and `unread_keys` report the tags of a map that cannot be parsed, or that nothing reads.
"""
