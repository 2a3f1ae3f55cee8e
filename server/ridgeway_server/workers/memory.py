"""Shares arrays, and the objects that hold them, with worker processes.

A segment of shared memory is an anonymous file. A worker opens it through the supervisor's
descriptor in /proc, so nothing has a name, and nothing is left behind however the processes end.
"""

import dataclasses
import io
import itertools
import mmap
import os
import pickle
import weakref
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import DTypeLike

from ridgeway.runtime.arrays import Records
from ridgeway.runtime.mapped_arrays import MappedFile, anonymous_file, file_of, offset_in

_Constant = TypeVar("_Constant")
_ALIGNMENT = 64


class Handle(NamedTuple):
    """Identifies a segment. It has a serial number because descriptor numbers are reused."""

    descriptor: int
    serial: int


class Segment(MappedFile):
    """A segment of shared memory. It lives for as long as an array or an object refers to it."""

    handle: Handle


class SegmentOwner:
    """Creates the segments, in the supervisor."""

    def __init__(self) -> None:
        self._serials = itertools.count(1)
        self._pickles: dict[int, Segment] = {}  # by the id of the object that each holds

    def segment(self, size: int) -> Segment:
        """Return a new segment of zeros, whose pages take memory only once they are touched."""
        segment = Segment.of(anonymous_file(size))
        segment.handle = Handle(segment.descriptor, next(self._serials))
        return segment

    def allocate(self, length: int, dtype: DTypeLike) -> Records:
        """Return an array of zeros in a segment of its own."""
        return np.ndarray(length, dtype, self.segment(length * np.dtype(dtype).itemsize))

    def share(self, constant: _Constant) -> _Constant:
        """Return a copy of an object that workers can load, with all its arrays in segments."""
        parts: list[Any] = []
        data = _dumps(constant, lambda part: parts.append(part) or len(parts) - 1, self._pickles)  # type: ignore[func-returns-value]
        private = {id(p): p for p in parts if isinstance(p, np.ndarray) and not _segment_of(p)}
        sizes = [-(-array.nbytes // _ALIGNMENT) * _ALIGNMENT for array in private.values()]
        segment, moved = self.segment(sum(sizes)), {}
        for array, offset in zip(private.values(), itertools.accumulate([0, *sizes]), strict=False):
            moved[id(array)] = copy = np.ndarray(array.shape, array.dtype, segment, offset)
            copy[...] = array
            copy.flags.writeable = array.flags.writeable
        shared: _Constant = _loads(data, lambda index: moved.get(id(parts[index]), parts[index]))
        self.handle_of(shared)
        return shared

    def handle_of(self, shared: Any) -> Handle:
        """Return the handle with which a `SegmentLoader` loads an object.

        All the object's arrays must be in segments. The first call pickles it into a further
        segment.
        """
        if id(shared) not in self._pickles:
            data = _dumps(shared, self._reference, self._pickles)
            self._pickles[id(shared)] = segment = self.segment(len(data))
            segment.write(data)
            weakref.finalize(shared, self._pickles.pop, id(shared))
        return self._pickles[id(shared)].handle

    def _reference(self, part: Any) -> Any:
        if not isinstance(part, np.ndarray):
            return self._pickles[id(part)].handle, None
        segment = _segment_of(part)
        assert segment
        offset = offset_in(segment, part)
        return segment.handle, (part.shape, part.dtype, offset, part.strides, part.flags.writeable)


class SegmentLoader:
    """Maps segments and loads objects, in a worker. `owner` is the supervisor's process id.

    The supervisor must keep an object alive while it is being loaded.
    """

    def __init__(self, owner: int) -> None:
        self._owner = owner
        self._loaded: weakref.WeakValueDictionary[Handle, Any] = weakref.WeakValueDictionary()

    def open(self, handle: Handle) -> int:
        """Open a segment, and return the new file descriptor."""
        return os.open(f"/proc/{self._owner}/fd/{handle.descriptor}", os.O_RDWR)

    def map(self, handle: Handle, access: int = mmap.ACCESS_COPY) -> mmap.mmap:
        """Map a segment. By default it shows the owner's writes, and keeps its own private."""
        return MappedFile.of(self.open(handle), access)

    def load(self, handle: Handle) -> Any:
        """Return the object of a handle. It is loaded only once while something refers to it."""
        if (loaded := self._loaded.get(handle)) is None:
            self._loaded[handle] = loaded = _loads(self.map(handle)[:], self._resolve)
        return loaded

    def _resolve(self, reference: Any) -> Any:
        handle, layout = reference
        if layout is None:
            return self.load(handle)
        if (memory := self._loaded.get(handle)) is None:
            self._loaded[handle] = memory = self.map(handle)
        shape, dtype, offset, strides, is_writeable = layout
        array = np.ndarray(shape, dtype, memory, offset, strides)
        array.flags.writeable = is_writeable
        return array


def _segment_of(array: Any) -> Segment | None:
    return file if isinstance(file := file_of(array), Segment) else None


def _dumps(whole: Any, refer: Any, known: dict[int, Segment]) -> bytes:
    """Pickle an object, with references in place of its arrays and of the `known` objects."""

    class Pickler(pickle.Pickler):
        def persistent_id(self, part: Any) -> Any:
            is_by_reference = (isinstance(part, np.ndarray) and part.size > 0) or id(part) in known
            return refer(part) if is_by_reference else None

        def reducer_override(self, part: Any) -> Any:
            if isinstance(part, type) or not dataclasses.is_dataclass(part):
                return NotImplemented
            return type(part), tuple(getattr(part, f.name) for f in dataclasses.fields(part))

    Pickler(file := io.BytesIO(), pickle.HIGHEST_PROTOCOL).dump(whole)
    return file.getvalue()


def _loads(data: bytes, resolve: Any) -> Any:
    class Unpickler(pickle.Unpickler):
        def persistent_load(self, reference: Any) -> Any:
            return resolve(reference)

    return Unpickler(io.BytesIO(data)).load()
