"""The names of the kinds of hierarchy, in a module that does not import numba."""

import typing

HierarchyName = typing.Literal["cch", "ch", "transit", "edge", "highway"]
HIERARCHIES: tuple[str, ...] = typing.get_args(HierarchyName)
