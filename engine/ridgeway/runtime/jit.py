"""The decorators that compile kernels with numba, and the disk cache of compiled code.

Kernels neither allocate nor return arrays: their callers pass the memory in. That keeps numba's
atomic reference counts out of the hot loops, and halves the time to compile.
"""

import functools
import hashlib
import logging
import os
import re
import sys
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
    "forceinline": False,  # if unset, it is inherited from whichever caller is compiled first
}
_IMPORT = re.compile(r"^from (ridgeway(?:_server)?(?:\.\w+)*) import (\([^)]*|.*)", re.MULTILINE)

log = logging.getLogger("ridgeway")

# Casts for use in kernels. They matter because numba skips its check for negative indices on
# unsigned integers, and compiles a function again for each type of argument. To a type checker
# they all return plain numbers.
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


def bind_kernel(
    function: Callable[..., _Result], fixed: tuple[Any, ...], *examples: Any
) -> Callable[..., _Result]:
    """Return a kernel with its first arguments set to `fixed`, compiled for one signature.

    Calls skip numba's type dispatch, which saves microseconds. So nothing checks the remaining
    arguments: they must have exactly the types of `examples`.
    """
    types = tuple(map(numba.typeof, (*fixed, *examples)))
    return functools.partial(cast(Any, function).compile(types), *fixed)


def monomorphic(function: _Function) -> _Function:
    """Compile a `kernel` for the argument types of its first call, and skip dispatch after that.

    Every caller must pass the same types and array layouts. That is asserted only when
    `NUMBA_BOUNDSCHECK` is set.
    """
    compiled = kernel(function)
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


@functools.cache
def _cache_folder(module: str) -> Path | None:
    """Return the per-user cache folder for a module's kernels, or None if it is not writable.

    The folder is named after a hash of the module's source and of the modules that it imports from,
    transitively. numba alone would keep running a cached kernel after a callee in another file has
    changed.
    """
    digest = hashlib.sha256(f"boundscheck={config.BOUNDSCHECK}".encode())
    modules = [module]
    for name in modules:
        source = _source(name)
        digest.update(source.encode())
        modules += sorted(_imported_modules(source) - set(modules))
    root = os.environ.get("RIDGEWAY_CACHE_DIR") or platformdirs.user_cache_dir("ridgeway")
    folder = Path(root, "kernels", digest.hexdigest()[:16])
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


def _imported_modules(source: str) -> set[str]:
    """Return the names of Ridgeway's modules that a source imports, or imports from."""
    found = set()
    for module, names in _IMPORT.findall(source):
        if _source(module):
            found.add(module)
        else:  # a package
            found |= {f"{module}.{name}" for name in re.findall(r"\w+", names)}
    return found


@functools.cache
def _source(module: str) -> str:
    """Return the source of one of Ridgeway's modules, or "" if the name is no module's."""
    package, *parts = module.split(".")
    path = Path(sys.modules[package].__path__[0], *parts).with_suffix(".py")
    return path.read_text(encoding="utf-8") if parts and path.is_file() else ""


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Logs a notice when the first kernel is compiled, to explain the slow first start."""

    was_logged = False

    def on_start(self, started: event.Event) -> None:
        if not self.was_logged and started.data["dispatcher"].__module__.startswith("ridgeway."):
            self.was_logged = True
            log.info(
                "Compiling kernels for this CPU. It takes under a minute, the first time only."
            )

    def on_end(self, ended: event.Event) -> None:
        pass


compile_notice = _CompileNotice()
event.register("numba:compile", compile_notice)
