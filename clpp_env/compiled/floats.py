"""Vector operations on float32 for small networks.

Their order and rounding are fixed, so a network scores alike on every processor.
"""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

UNITS = 8
_UNITS = ir.VectorType(ir.FloatType(), UNITS)
_INDEX = ir.IntType(32)


def record_reader(dtype: np.dtype) -> Any:
    """A compiled function from `floats, index` to the record of this type at that index."""
    record = numba.from_dtype(dtype)

    @intrinsic
    def record_at(typing: Any, floats: Any, index: Any) -> Any:
        def build(context: Any, builder: Any, _: Any, args: Any) -> Any:
            return builder.gep(builder.bitcast(args[0], context.get_value_type(record)), [args[1]])

        return record(floats, types.intp), build

    return record_at


def network(inputs: int) -> Any:
    """A compiled function from `weights, features, start` to the score of `features[start:]`.

    `weights` has UNITS to a row: a row for each input, then the biases, the lowest value of each
    unit (0 for a ReLU, -inf for a linear unit) and the units' weights in the score.
    """

    @intrinsic
    def score(typing: Any, weights: Any, features: Any, start: Any) -> Any:
        def build(context: Any, builder: Any, _: Any, args: Any) -> Any:
            def row(index: int) -> Any:
                address = builder.gep(args[0], [_INDEX(index * UNITS)])
                return builder.load(builder.bitcast(address, _UNITS.as_pointer()), align=4)

            def shuffle(vector: Any, order: list[int]) -> Any:
                return builder.shuffle_vector(vector, vector, ir.VectorType(_INDEX, UNITS)(order))

            signature = ir.FunctionType(_UNITS, [_UNITS] * 3)
            fma = cgutils.get_or_insert_function(builder.module, signature, f"llvm.fma.v{UNITS}f32")
            first, sums = builder.gep(args[1], [args[2]]), [row(inputs), *[_UNITS(None)] * 3]
            for k in range(inputs):  # in four sums, which need not wait for each other
                value = builder.load(builder.gep(first, [_INDEX(k)]))
                spread = shuffle(
                    builder.insert_element(_UNITS(None), value, _INDEX(0)), [0] * UNITS
                )
                sums[k % 4] = builder.call(fma, [spread, row(k), sums[k % 4]])
            units = builder.fadd(builder.fadd(*sums[:2]), builder.fadd(*sums[2:]))
            floor = row(inputs + 1)
            units = builder.select(builder.fcmp_ordered(">", units, floor), units, floor)
            total = builder.fmul(units, row(inputs + 2))
            for distance in 4, 2, 1:
                total = builder.fadd(total, shuffle(total, [k ^ distance for k in range(UNITS)]))
            return builder.extract_element(total, _INDEX(0))

        return types.float32(weights, features, types.intp), build

    return score
