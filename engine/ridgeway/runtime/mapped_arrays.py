"""Arrays in mapped memory, which cost only the pages that are touched.

An array in an anonymous file can be copied *on write*: the copy shares all pages with the original,
until it writes to them. So a few changes to an array as long as the map have a local cost.
"""

import contextlib
import ctypes
import mmap
import os
import sys
import tempfile
import weakref
from collections.abc import Iterable
from typing import Any, Self, TypeVar, cast

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ridgeway.runtime.arrays import Records

_Array = TypeVar("_Array", bound=NDArray[Any])
_CLOSE_ON_EXEC = 1  # MFD_CLOEXEC
_SMALL_COPY = 2**22  # bytes; up to here, copying is quicker than mapping
_SMALL_SPARSE = 2**24  # bytes; up to here, an ordinary array wastes little


class MappedFile(mmap.mmap):
    """The mapping of a whole file, which stays open for as long as the mapping lives."""

    descriptor: int

    @classmethod
    def of(cls, descriptor: int, access: int = mmap.ACCESS_WRITE) -> Self:
        """Map a file, and take over its descriptor."""
        try:
            mapping = cls(descriptor, 0, access=access)
        except BaseException:
            os.close(descriptor)
            raise
        mapping.descriptor = descriptor
        weakref.finalize(mapping, os.close, descriptor)
        return mapping


class _PrivateMapping(mmap.mmap):
    """The memory of a copy on write."""

    original: Records


def anonymous_file(size: int) -> int:
    """Return the descriptor of a new file of zeros that has no name. On Linux it is in memory."""
    if sys.platform == "linux":  # through the C library, since conda's Python lacks `memfd_create`
        descriptor: int = ctypes.CDLL(None, use_errno=True).memfd_create(
            b"ridgeway", _CLOSE_ON_EXEC
        )
        if descriptor < 0:
            raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    else:
        with tempfile.TemporaryFile() as file:
            descriptor = os.dup(file.fileno())
    try:
        os.ftruncate(descriptor, max(size, 1))
    except OSError:
        os.close(descriptor)
        raise
    return descriptor


def file_of(array: Any) -> MappedFile | None:
    """Return the mapped file that holds an array, if there is one."""
    while isinstance(array, np.ndarray):
        array = array.base
    return array if isinstance(array, MappedFile) else None


def offset_in(file: MappedFile, array: Records) -> int:
    """Return where an array starts in its file."""
    return int(array.ctypes.data - np.frombuffer(file, np.uint8).ctypes.data)


def mapped_zeros(length: int, dtype: DTypeLike) -> Records:
    """Return an array of zeros that `private_copy` can copy on write."""
    size = length * np.dtype(dtype).itemsize
    if size > _SMALL_COPY:
        with contextlib.suppress(OSError):  # without a file it is merely slower to copy
            return np.ndarray(length, dtype, MappedFile.of(anonymous_file(size)))
    return np.zeros(length, dtype)


def mapped_copy(array: _Array) -> _Array:
    """Return a read-only copy of an array that `private_copy` can copy on write."""
    copy = mapped_zeros(array.size, array.dtype).reshape(array.shape)
    copy[...] = array
    copy.flags.writeable = False
    return cast(_Array, copy)


def private_copy(array: _Array) -> _Array:
    """Return a writable copy of a contiguous array, on write if the array is in a mapped file.

    Such a copy shows later changes of the original, in the pages to which it has not written.
    """
    if array.nbytes <= _SMALL_COPY or (file := file_of(array)) is None:
        return array.copy()
    skipped, start = divmod(offset_in(file, array), mmap.ALLOCATIONGRANULARITY)
    offset = skipped * mmap.ALLOCATIONGRANULARITY
    memory = _PrivateMapping(
        file.descriptor, start + array.nbytes, access=mmap.ACCESS_COPY, offset=offset
    )
    memory.original = array
    return cast(_Array, np.ndarray(array.shape, array.dtype, memory, start))


def copy_of_copy(array: _Array, written: Iterable[slice]) -> _Array:
    """Return a `private_copy` of what may itself be one. `written` must cover all its changes."""
    if not isinstance(array.base, _PrivateMapping):
        return private_copy(array)
    copy = private_copy(array.base.original)
    for part in written:
        copy[part] = array[part]
    return cast(_Array, copy)


def sparse_zeros(length: int, dtype: DTypeLike, small: int = _SMALL_SPARSE) -> Records:
    """Return an array of zeros of which little will be written. Up to `small` bytes it is plain.

    numpy asks for huge pages, so that writing one element would clear and keep two megabytes.
    """
    size = length * np.dtype(dtype).itemsize
    if size <= small:
        return np.zeros(length, dtype)
    try:
        memory = mmap.mmap(-1, size, access=mmap.ACCESS_COPY)
    except OSError as error:
        raise MemoryError(str(error)) from None
    if sys.platform == "linux":
        with contextlib.suppress(OSError):  # a kernel without huge pages knows no such advice
            memory.madvise(mmap.MADV_NOHUGEPAGE)
    return np.ndarray(length, dtype, memory)
