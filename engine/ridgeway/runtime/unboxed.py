"""Tuples of arrays that are converted for kernels once, not at every call.

numba *unboxes* each array of each argument whenever Python calls a kernel. That takes a quarter of
a microsecond, and the kernel of a route takes sixty arrays.
"""

from typing import Any, Generic, TypeVar, cast

import numba
import numpy as np
from numba import types
from numba.core import config
from numba.extending import NativeValue, intrinsic, models, register_model, typeof_impl, unbox

from ridgeway.runtime.arrays import Bytes
from ridgeway.runtime.jit import bind_kernel, kernel

_Tuple = TypeVar("_Tuple", bound=tuple[Any, ...])
_MAX_BYTES = 8192  # of an unboxed tuple; an array takes about 64
_converters: dict[type, tuple[Any, Any]] = {}  # by class of tuple, its numba type and its kernel


class Unboxed(bytes, Generic[_Tuple]):
    """A named tuple in the form that kernels use. They get the tuple back from `contents`.

    All tuples of one class must have the same types and array layouts, as for `monomorphic`.
    """

    value: _Tuple  # which keeps the arrays alive
    numba_type: Any


def unboxed(value: _Tuple) -> Unboxed[_Tuple]:
    """Return a named tuple as an `Unboxed`."""
    memory = np.empty(_MAX_BYTES, np.uint8)
    if type(value) not in _converters:
        # Cached beside the tuple's class, since numba cannot read a cache that names a lost class.
        store = bind_kernel(kernel(_store_all, module=type(value).__module__), (), value, memory)
        _converters[type(value)] = _UnboxedType(numba.typeof(value)), store
    kind, store = _converters[type(value)]
    assert not config.BOUNDSCHECK or numba.typeof(value) == kind.contents, type(value)
    result: Unboxed[_Tuple] = Unboxed(memory[: store(value, memory)])
    result.value, result.numba_type = value, kind
    return result


class _UnboxedType(types.Type):  # type: ignore[misc]
    def __init__(self, contents: Any) -> None:
        self.contents = contents
        super().__init__(f"Unboxed({contents})")

    @property
    def key(self) -> Any:
        return self.contents


register_model(_UnboxedType)(models.OpaqueModel)
typeof_impl.register(Unboxed)(lambda value, _: value.numba_type)


@unbox(_UnboxedType)
def _address_of(kind: Any, given: Any, call: Any) -> Any:
    return NativeValue(call.pyapi.bytes_as_string(given))


@intrinsic
def _load(typing: Any, kind: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = context.get_value_type(kind.contents).as_pointer()
        return builder.load(builder.bitcast(arguments[0], pointer), align=1)

    return kind.contents(kind), emit


contents = cast(Any, _load)
"""Return the tuple of an `Unboxed`. Only kernels can call it."""


@intrinsic
def _store(typing: Any, kind: Any, memory: Any) -> Any:
    """Write a value into `memory`, and return its size."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        value, data = arguments[0], context.make_array(memory)(context, builder, arguments[1]).data
        size = context.get_abi_sizeof(value.type)
        assert size <= _MAX_BYTES
        builder.store(value, builder.bitcast(data, value.type.as_pointer()), align=1)
        return context.get_constant(types.int64, size)

    return types.int64(kind, memory), emit


def _store_all(value: Any, memory: Bytes) -> int:
    return _store(value, memory)  # type: ignore[no-any-return]
