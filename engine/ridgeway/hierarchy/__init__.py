"""Shortest paths on plain graphs: arrays in, arrays out, and nothing of maps.

`order` finds the nested dissection order, `tree` its elimination tree, and `cch` holds the
customizable contraction hierarchy that is built on that tree.
"""
