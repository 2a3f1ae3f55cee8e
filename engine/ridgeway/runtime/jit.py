"""The decorators that compile kernels with numba.

Kernels neither allocate nor return arrays: their callers pass the memory in. That keeps numba's
atomic reference counts out of the hot loops, and halves the time to compile.
"""

import functools
import logging
import math
import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import config, event

from ridgeway.runtime import kernel_cache

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Result = TypeVar("_Result")
_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "forceinline": False,  # if unset, it is inherited from whichever caller is compiled first
}
_PROGRESS_SECONDS = 3

log = logging.getLogger("ridgeway")

# Casts for use in kernels. They matter because numba skips its check for negative indices on
# unsigned integers, and compiles a function again for each type of argument. To a type checker
# they all return plain numbers.
boolean = cast(Callable[[Any], bool], np.bool_)
float32 = cast(Callable[[Any], float], np.float32)
float64 = cast(Callable[[Any], float], np.float64)
int64 = cast(Callable[[Any], int], np.int64)
uint32 = cast(Callable[[Any], int], np.uint32)
uint64 = cast(Callable[[Any], int], np.uint64)


def kernel(function: _Function, releases_gil: bool = True, module: str = "") -> _Function:
    """Compile a function that Python calls. It is cached on disk, with its module or another."""
    compiled = numba.njit(**_OPTIONS | {"nogil": releases_gil})(function)
    if folder := kernel_cache.folder_of(module or function.__module__):
        default, config.CACHE_DIR = config.CACHE_DIR, str(folder)
        try:
            compiled.enable_caching()
        finally:
            config.CACHE_DIR = default
    return cast(_Function, compiled)


def bind_kernel(
    function: Callable[..., _Result], fixed: tuple[Any, ...], *examples: Any
) -> Callable[..., _Result]:
    """Return a kernel with its first arguments set to `fixed`, compiled for one signature.

    Calls skip numba's type dispatch, which saves microseconds. So nothing checks the remaining
    arguments: they must have exactly the types of `examples`.
    """
    types = tuple(map(numba.typeof, (*fixed, *examples)))
    return functools.partial(cast(Any, function).compile(types), *fixed)


def monomorphic(function: _Function, releases_gil: bool = True) -> _Function:
    """Compile a `kernel` for the argument types of its first call, and skip dispatch after that.

    Every caller must pass the same types and array layouts. That is asserted only when
    `NUMBA_BOUNDSCHECK` is set.
    """
    compiled = kernel(function, releases_gil)
    entry_points: list[Callable[..., Any]] = []

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        if not entry_points:
            entry_points.append(bind_kernel(compiled, (), *arguments))
        elif config.BOUNDSCHECK:  # set by the tests: check that the types really never vary
            compiled.compile(tuple(map(numba.typeof, arguments)))  # type: ignore[attr-defined]
            assert len(cast(Any, compiled).signatures) == 1, function
        return entry_points[0](*arguments)

    return cast(_Function, call)


def brief(function: _Function) -> _Function:
    """Compile a `monomorphic` kernel that keeps the GIL.

    In a busy server, handing the GIL to another thread and getting it back costs more than a kernel
    of a few microseconds does.
    """
    return monomorphic(function, releases_gil=False)


def subroutine(function: _Function) -> _Function:
    """Compile a function that only kernels call."""
    return cast(_Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def entry_point(function: _Function) -> _Function:
    """Return a `monomorphic` kernel by which Python can call a `subroutine`.

    Kernels that call the subroutine itself then compile no wrapper for Python.
    """
    return monomorphic(cast(Any, function).py_func)  # type: ignore[no-any-return]


def inlined(function: _Function) -> _Function:
    """Compile a `subroutine` that is always inlined, for code too hot to pay for a call."""
    compiled = numba.njit(no_cpython_wrapper=True, **_OPTIONS | {"forceinline": True})(function)
    return cast(_Function, compiled)


def slicing(function: _Function) -> _Function:
    """Compile a `subroutine` that returns a slice, which numba allows only by copying its code."""
    return cast(_Function, numba.njit(inline="always", **_OPTIONS)(function))


class _CompileProgress(event.Listener):  # type: ignore[misc]
    """Logs that kernels are being compiled, and every few seconds how far that has come."""

    def __init__(self) -> None:
        self._began = self._logged = self._last_event = -math.inf
        self._depth = 0  # a kernel's subroutines are compiled while it is

    def on_start(self, started: event.Event) -> None:
        module, now = started.data["dispatcher"].__module__, time.monotonic()
        is_new_spell = self._depth == 0 and now - self._last_event > _PROGRESS_SECONDS
        self._depth, self._last_event = self._depth + 1, now
        if not module.startswith("ridgeway"):
            return
        if is_new_spell:
            self._began = self._logged = now
            log.info("Compiling %s for this CPU, the first time only", module)
        elif now - self._logged > _PROGRESS_SECONDS:
            self._logged = now
            log.info("Compiling %s, %.0f s so far", module, now - self._began)

    def on_end(self, ended: event.Event) -> None:
        self._depth, self._last_event = self._depth - 1, time.monotonic()


event.register("numba:compile", _CompileProgress())
