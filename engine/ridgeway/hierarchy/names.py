"""The hierarchies by name. It needs no numba."""

import typing

HierarchyName = typing.Literal["cch", "ch", "transit", "edge", "highway"]
HIERARCHIES: tuple[str, ...] = typing.get_args(HierarchyName)
