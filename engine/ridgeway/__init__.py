"""Ridgeway: exact routes for many vehicle profiles and live traffic, from one node order.

`Router` answers queries on a map in this process. `Graph` and `Metric` find shortest paths in a
plain graph. docs/architecture.md describes the subpackages, which are private.
"""

import importlib
from typing import TYPE_CHECKING, Any

from ridgeway_api.errors import (
    AccessError,
    InputError,
    LimitError,
    NotFoundError,
    RidgewayError,
    UnavailableError,
)

if TYPE_CHECKING:
    from ridgeway.graph import Graph, Metric
    from ridgeway.router import Router
    from ridgeway.runtime.arrays import UNREACHABLE

__all__ = [
    "UNREACHABLE",
    "AccessError",
    "Graph",
    "InputError",
    "LimitError",
    "Metric",
    "NotFoundError",
    "RidgewayError",
    "Router",
    "UnavailableError",
]

# The module of each name that is imported on first use, so that `import ridgeway` loads no numba.
_LAZY_MODULES = {
    "UNREACHABLE": "ridgeway.runtime.arrays",
    "Graph": "ridgeway.graph",
    "Metric": "ridgeway.graph",
    "Router": "ridgeway.router",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY_MODULES:
        raise AttributeError(f"module 'ridgeway' has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(_LAZY_MODULES[name]), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
