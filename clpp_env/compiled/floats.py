"""Vector operations on float32 for small networks.

Their order and rounding are fixed, so a network gives the same scores on every processor.
"""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

UNITS = 8  # of a network's hidden layer; eight float32 values fill a 256-bit register
LANES = 64  # of a wider layer, which are summed at once: they fill eight such registers
_VECTOR = ir.VectorType(ir.FloatType(), UNITS)
_WIDE = ir.VectorType(ir.FloatType(), LANES)
_INDEX = ir.IntType(32)


def record_reader(dtype: np.dtype) -> Any:
    """Return a compiled function `(floats, start)` that views `floats[start:]` as such a record."""
    record = numba.from_dtype(dtype)

    @intrinsic
    def record_at(typing: Any, floats: Any, start: Any) -> Any:
        def build(context: Any, builder: Any, _: Any, args: Any) -> Any:
            return builder.bitcast(builder.gep(args[0], [args[1]]), context.get_value_type(record))

        return record(floats, types.intp), build

    return record_at


def network(inputs: int) -> Any:
    """Return a compiled function `(weights, features, start)` that scores `features[start:]`.

    The network has one hidden layer. `weights` has UNITS to a row: a row for each input, then the
    biases, the lowest value of each unit (0 for a ReLU, -inf for a linear unit) and the units'
    weights in the score.
    """

    @intrinsic
    def score(typing: Any, weights: Any, features: Any, start: Any) -> Any:
        def build(context: Any, builder: Any, _: Any, args: Any) -> Any:
            def row(index: int) -> Any:
                address = builder.gep(args[0], [_INDEX(index * UNITS)])
                return builder.load(builder.bitcast(address, _VECTOR.as_pointer()), align=4)

            def shuffle(vector: Any, order: list[int]) -> Any:
                return builder.shuffle_vector(vector, vector, ir.VectorType(_INDEX, UNITS)(order))

            signature = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
            fma = cgutils.get_or_insert_function(builder.module, signature, f"llvm.fma.v{UNITS}f32")
            first = builder.gep(args[1], [args[2]])
            zeros = _VECTOR(None)
            sums = [row(inputs), zeros, zeros, zeros]  # the first starts from the biases
            for k in range(inputs):
                value = builder.load(builder.gep(first, [_INDEX(k)]))
                repeated = shuffle(builder.insert_element(zeros, value, _INDEX(0)), [0] * UNITS)
                turn = k % len(sums)  # separate sums need not wait for each other
                sums[turn] = builder.call(fma, [repeated, row(k), sums[turn]])
            units = builder.fadd(builder.fadd(*sums[:2]), builder.fadd(*sums[2:]))
            floor = row(inputs + 1)
            units = builder.select(builder.fcmp_ordered(">", units, floor), units, floor)
            total = builder.fmul(units, row(inputs + 2))
            for distance in 4, 2, 1:  # add up the vector's items, halving it each time
                total = builder.fadd(total, shuffle(total, [k ^ distance for k in range(UNITS)]))
            return builder.extract_element(total, _INDEX(0))

        return types.float32(weights, features, types.intp), build

    return score


@intrinsic
def not_zero(typing: Any, floats: Any, start: Any) -> Any:
    """Return a bit for each of the LANES floats from `start` on, which is set unless it is 0."""

    def build(context: Any, builder: Any, _: Any, args: Any) -> Any:
        address = builder.bitcast(builder.gep(args[0], [args[1]]), _WIDE.as_pointer())
        differs = builder.fcmp_unordered("!=", builder.load(address, align=4), _WIDE(None))
        return builder.bitcast(differs, ir.IntType(LANES))

    return types.int64(floats, types.intp), build


@intrinsic
def add_products(
    typing: Any, sums: Any, weights: Any, inputs: Any, starts: Any, chosen: Any
) -> Any:
    """Add the inputs whose bits are `chosen`, each times its row of LANES weights, to LANES sums.

    The arguments are pointers, and `starts` has the index from which each of the three is used.
    """

    def build(context: Any, builder: Any, _: Any, args: Any) -> Any:
        offsets = cgutils.unpack_tuple(builder, args[3])
        target, rows, values = (builder.gep(args[k], [offsets[k]]) for k in range(3))
        target, rows = (builder.bitcast(one, _WIDE.as_pointer()) for one in (target, rows))
        signature = ir.FunctionType(_WIDE, [_WIDE] * 3)
        fma = cgutils.get_or_insert_function(builder.module, signature, f"llvm.fma.v{LANES}f32")
        total = cgutils.alloca_once_value(builder, builder.load(target, align=4))
        left = cgutils.alloca_once_value(builder, args[4])
        with cgutils.for_range(builder, builder.ctpop(args[4])):
            bits = builder.load(left)
            index = builder.cttz(bits, cgutils.true_bit)
            builder.store(builder.and_(bits, builder.sub(bits, bits.type(1))), left)
            value = builder.load(builder.gep(values, [index]))
            first = builder.insert_element(_WIDE(None), value, _INDEX(0))
            repeated = builder.shuffle_vector(first, first, ir.VectorType(_INDEX, LANES)(None))
            row = builder.load(builder.gep(rows, [index]), align=4)
            builder.store(builder.call(fma, [repeated, row, builder.load(total)]), total)
        builder.store(builder.load(total), target, align=4)
        return context.get_dummy_value()

    return types.void(sums, weights, inputs, types.UniTuple(types.intp, 3), types.int64), build
