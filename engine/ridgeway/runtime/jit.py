"""How kernels are compiled and cached.

Kernels neither allocate nor return arrays: their callers pass the memory in. That keeps numba's
atomic reference counts out of the hot loops, and halves the time to compile.
"""

import functools
import hashlib
import logging
import os
import re
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.core import config, event

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Result = TypeVar("_Result")
_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "forceinline": False,  # unset, it is that of whichever caller a process compiles first
}
_IMPORT = re.compile(r"^from (ridgeway\.[\w.]+) import", re.MULTILINE)

log = logging.getLogger("ridgeway")

# Casts for kernels. numba skips its test for negative indices on unsigned ones, and compiles a
# function again for each type of argument; to a type checker they are all plain numbers.
boolean = cast(Callable[[Any], bool], np.bool_)
int64 = cast(Callable[[Any], int], np.int64)
uint32 = cast(Callable[[Any], int], np.uint32)
uint64 = cast(Callable[[Any], int], np.uint64)


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    compiled = numba.njit(**_OPTIONS)(function)
    if folder := _cache_folder(function.__module__):
        default, config.CACHE_DIR = config.CACHE_DIR, str(folder)
        try:
            compiled.enable_caching()
        finally:
            config.CACHE_DIR = default
    return cast(_Function, compiled)


def bound(
    function: Callable[..., _Result], fixed: tuple[Any, ...], *like: Any
) -> Callable[..., _Result]:
    """A kernel with its first arguments fixed. The others must have the very types of `like`.

    It saves the microseconds in which numba finds out the types of a call's arguments.
    """
    types = tuple(map(numba.typeof, (*fixed, *like)))
    return functools.partial(cast(Any, function).compile(types), *fixed)


def monomorphic(function: _Function) -> _Function:
    """A `kernel` whose callers all pass the same types and layouts, so no call looks at them."""
    compiled = kernel(function)
    entries: list[Callable[..., Any]] = []

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        if not entries:
            entries.append(bound(compiled, (), *arguments))
        elif config.BOUNDSCHECK:  # as in the tests
            compiled.compile(tuple(map(numba.typeof, arguments)))  # type: ignore[attr-defined]
            assert len(cast(Any, compiled).signatures) == 1, function
        return entries[0](*arguments)

    return cast(_Function, call)


def subroutine(function: _Function) -> _Function:
    """Compile a function that only kernels call."""
    return cast(_Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined(function: _Function) -> _Function:
    """Compile a subroutine that is too hot to pay for a call."""
    compiled = numba.njit(no_cpython_wrapper=True, **_OPTIONS | {"forceinline": True})(function)
    return cast(_Function, compiled)


@functools.cache
def _cache_folder(module: str) -> Path | None:
    """A per-user folder named after all the code that `module` can call, or None if unwritable.

    numba alone would keep running a cached kernel after a callee in another file has changed.
    """
    digest = hashlib.sha256(f"boundscheck={config.BOUNDSCHECK}".encode())
    modules = [module]
    for name in modules:
        source = _source(name)
        digest.update(source.encode())
        modules += sorted(set(_IMPORT.findall(source)) - set(modules))
    root = os.environ.get("RIDGEWAY_CACHE_DIR") or platformdirs.user_cache_dir("ridgeway")
    folder = Path(root, "kernels", digest.hexdigest()[:16])
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


@functools.cache
def _source(module: str) -> str:
    path = Path(__file__).parents[1].joinpath(*module.split(".")[1:]).with_suffix(".py")
    return path.read_text(encoding="utf-8") if path.is_file() else ""


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Says, once, why the first start is slow."""

    said = False

    def on_start(self, started: event.Event) -> None:
        if not self.said and started.data["dispatcher"].__module__.startswith("ridgeway."):
            self.said = True
            log.info(
                "Compiling kernels for this CPU. It takes under a minute, the first time only."
            )

    def on_end(self, ended: event.Event) -> None:
        pass


compile_notice = _CompileNotice()
event.register("numba:compile", compile_notice)
