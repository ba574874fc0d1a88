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
_VECTOR = ir.VectorType(ir.FloatType(), UNITS)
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
