"""Ridgeway: exact routes for many vehicle profiles and live traffic, from one node order."""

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

# Loaded on first use, so that a client can import the errors without waiting for numba.
_HOMES = {
    "UNREACHABLE": "ridgeway.runtime.arrays",
    "Graph": "ridgeway.graph",
    "Metric": "ridgeway.graph",
    "Router": "ridgeway.router",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ridgeway' has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(_HOMES[name]), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
