"""SIMD operations on vectors of sixteen weights, with prefetching and bit counting.

They are portable: LLVM lowers a `<16 x i32>` to whatever the CPU has, be it one AVX-512 register,
two AVX2 ones or four of SSE2 or NEON. No load or store is masked, so an array that they touch needs
`SIMD_WIDTH` spare entries at its end.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from ridgeway.runtime.arrays import UInt32s
from ridgeway.runtime.jit import inlined, int64, uint64

SIMD_WIDTH = 16
_WORD = ir.IntType(32)
_VECTOR = ir.VectorType(_WORD, SIMD_WIDTH)


class _VectorType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("Vector")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: _VectorType) -> None:
        super().__init__(manager, vector, _VECTOR)


_vector = _VectorType()


def _address(context: Any, builder: Any, array_type: Any, array: Any, start: Any) -> Any:
    """Emit the address of `array[start]`, typed as a pointer to a vector."""
    fields = context.make_array(array_type)(context, builder, array)
    if context.enable_boundscheck:
        for index in (start, builder.add(start, start.type(SIMD_WIDTH - 1))):
            cgutils.do_boundscheck(context, builder, index, fields.nitems)
    return builder.bitcast(builder.gep(fields.data, [start]), _VECTOR.as_pointer())


def _repeat(builder: Any, word: Any) -> Any:
    single = builder.insert_element(_VECTOR(ir.Undefined), word, _WORD(0))
    return builder.shuffle_vector(single, single, _VECTOR([0] * SIMD_WIDTH))


@intrinsic
def load(typing: Any, array: Any, start: Any) -> Any:
    """Return `array[start:start + SIMD_WIDTH]` as a vector."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, array, *arguments), align=4)

    return _vector(array, types.int64), emit


@intrinsic
def store(typing: Any, array: Any, start: Any, vector: Any) -> Any:
    """Write a vector into `array[start:start + SIMD_WIDTH]`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, array, *arguments[:2]), align=4)

    return types.void(array, types.int64, _vector), emit


@intrinsic
def repeat(typing: Any, weight: Any) -> Any:
    """Return a vector whose elements all equal `weight`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _repeat(builder, arguments[0])

    return _vector(types.uint32), emit


@intrinsic
def min_plus(typing: Any, best: Any, vector: Any, weight: Any) -> Any:
    """Return `min(best, vector + weight)`, element by element."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sums = builder.add(arguments[1], _repeat(builder, arguments[2]))
        return builder.select(builder.icmp_unsigned("<", sums, arguments[0]), sums, arguments[0])

    return _vector(_vector, _vector, types.uint32), emit


@intrinsic
def mark_least(typing: Any, marks: Any, best: Any, vector: Any, weight: Any, mark: Any) -> Any:
    """Return `mark` in the elements where `vector + weight <= best`, and `marks` in the others."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sums = builder.add(arguments[2], _repeat(builder, arguments[3]))
        is_least = builder.icmp_unsigned("<=", sums, arguments[1])
        return builder.select(is_least, _repeat(builder, arguments[4]), arguments[0])

    return _vector(_vector, _vector, _vector, types.uint32, types.uint32), emit


@intrinsic
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Start fetching `array[index]` into the cache. Any index is safe."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        shape = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _WORD, _WORD, _WORD])
        function = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
        builder.call(function, [address, _WORD(0), _WORD(3), _WORD(1)])

    return types.void(array, types.int64), emit


@intrinsic
def count_ones(typing: Any, word: Any) -> Any:
    """Return the number of set bits."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.uint64), emit


@inlined
def bit_at(position: int) -> int:
    """Return the 64-bit word in which only the bit `position`, modulo 64, is set."""
    return uint64(1) << uint64(position & 63)


@inlined
def first_aligned(array: UInt32s) -> int:
    """Return the first index of `array` that starts a cache line.

    A vector that is stored at such an index can be loaded again with the least delay.
    """
    return -(int64(array.ctypes.data) // 4) % SIMD_WIDTH
