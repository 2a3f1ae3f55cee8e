"""The folders in which compiled kernels are kept, and the mark that says that all are there."""

import contextlib
import functools
import hashlib
import importlib
import os
import re
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numba
import platformdirs
from numba.core import config
from numba.core.registry import cpu_target

_IMPORT = re.compile(r"^from (ridgeway(?:_\w+)?(?:\.\w+)*) import (\([^)]*|.*)", re.MULTILINE)
_PACKAGES = "ridgeway", "ridgeway_api", "ridgeway_server"  # all that kernels may use


def root() -> Path:
    """Return the folder of the whole cache."""
    folder = os.environ.get("RIDGEWAY_CACHE_DIR") or platformdirs.user_cache_dir("ridgeway")
    return Path(folder, "kernels")


def is_writable(folder: Path | None = None) -> bool:
    """Return whether a folder, by default the cache's, can be written. Creates it if need be."""
    try:
        (folder := folder or root()).mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


@functools.cache
def folder_of(module: str) -> Path | None:
    """Return the folder for a module's kernels, or None if it is not writable.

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
    folder = root() / digest.hexdigest()[:16]
    return folder if is_writable(folder) else None


def is_complete() -> bool:
    """Return whether a warm-up has compiled all kernels of this installation, for this CPU."""
    return _mark().exists()


def mark_complete() -> None:
    """Note that the cache has all kernels of this installation, for this CPU."""
    with contextlib.suppress(OSError):
        _mark().touch()


@contextlib.contextmanager
def one_compiler() -> Iterator[None]:
    """Let only one process at a time run the block, so that servers do not all compile the same."""
    import fcntl  # only servers need it, and Windows lacks it

    with _mark().with_suffix(".lock").open("w") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        yield


@functools.cache
def _mark() -> Path:
    """Return the mark's file. Its name changes with all that makes numba compile again."""
    machine = cpu_target.target_context.codegen().magic_tuple()
    facts: list[object] = [sys.version, numba.__version__, config.BOUNDSCHECK, machine]
    for package in _PACKAGES:
        for file in sorted(_folder_of_package(package).rglob("*.py")):
            facts += [file, (status := file.stat()).st_mtime, status.st_size]
    return root() / f"complete-{hashlib.sha256(repr(facts).encode()).hexdigest()[:16]}"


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
    path = _folder_of_package(package).joinpath(*parts).with_suffix(".py")
    return path.read_text(encoding="utf-8") if parts and path.is_file() else ""


def _folder_of_package(package: str) -> Path:
    return Path(importlib.import_module(package).__path__[0])
