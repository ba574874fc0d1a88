"""Vector operations on one row of a block of 64 stacks.

A *mask* is an int64 with one bit for each stack of the block. The operations are portable LLVM,
which picks the widest instructions that the processor has.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from clpp_env.compiled.jit import inner

LANES = 64
_BYTES = ir.VectorType(ir.IntType(8), LANES)
_BITS = ir.VectorType(ir.IntType(1), LANES)


def _address(context: Any, builder: Any, kind: Any, array: Any, *index: Any) -> Any:
    view = context.make_array(kind)(context, builder, array)
    return cgutils.get_item_pointer(context, builder, kind, view, index)


def _block(context: Any, builder: Any, kind: Any, ship: Any, row: Any, block: Any) -> Any:
    """Return a pointer to one row of a block, as a vector."""
    first = builder.mul(block, block.type(LANES))
    return builder.bitcast(_address(context, builder, kind, ship, row, first), _BYTES.as_pointer())


def _repeat(builder: Any, byte: Any) -> Any:
    """Return a vector with this byte in every lane."""
    vector = builder.insert_element(_BYTES(None), byte, ir.IntType(32)(0))
    return builder.shuffle_vector(vector, vector, ir.VectorType(ir.IntType(32), LANES)(None))


@intrinsic
def holding(typing: Any, ship: Any, row: Any, block: Any, destination: Any) -> Any:
    """Return the mask of the slots that hold this destination; 0 asks for the free ones."""

    def build(context: Any, builder: Any, _: Any, args: Any) -> Any:
        slots = builder.load(_block(context, builder, ship, *args[:3]), align=1)
        equal = builder.icmp_signed("==", slots, _repeat(builder, args[3]))
        return builder.bitcast(equal, ir.IntType(LANES))

    return types.int64(ship, types.intp, types.intp, types.int8), build


@intrinsic
def above_a_lower(typing: Any, ship: Any, block: Any) -> Any:
    """Count the slots of a block whose number is greater than that of some slot beneath."""

    def build(context: Any, builder: Any, _: Any, args: Any) -> Any:
        rows = cgutils.unpack_tuple(
            builder, context.make_array(ship)(context, builder, args[0]).shape
        )[0]
        lowest = cgutils.alloca_once_value(builder, _BYTES([127] * LANES))
        total = cgutils.alloca_once_value(builder, rows.type(0))
        with cgutils.for_range(builder, rows) as loop:
            slots = builder.load(
                _block(context, builder, ship, args[0], loop.index, args[1]), align=1
            )
            greater = builder.icmp_signed(">", slots, builder.load(lowest))
            builder.store(builder.select(greater, builder.load(lowest), slots), lowest)
            found = builder.ctpop(builder.bitcast(greater, rows.type))
            builder.store(builder.add(builder.load(total), found), total)
        return builder.load(total)

    return types.int64(ship, types.intp), build


@intrinsic
def put(typing: Any, ship: Any, row: Any, block: Any, mask: Any, destination: Any) -> Any:
    """Write this destination into the slots of the mask; 0 empties them."""

    def build(context: Any, builder: Any, _: Any, args: Any) -> Any:
        address = _block(context, builder, ship, *args[:3])
        old, new = builder.load(address, align=1), _repeat(builder, args[4])
        builder.store(builder.select(builder.bitcast(args[3], _BITS), new, old), address, align=1)
        return context.get_dummy_value()

    return types.void(ship, types.intp, types.intp, types.int64, types.int8), build


@intrinsic
def copy_items(typing: Any, target: Any, source: Any, length: Any) -> Any:
    """Copy the first `length` items of a contiguous array. Slice assignment is far slower."""

    def build(context: Any, builder: Any, _: Any, args: Any) -> Any:
        to = context.make_array(target)(context, builder, args[0])
        origin = context.make_array(source)(context, builder, args[1])
        cgutils.raw_memcpy(builder, to.data, origin.data, args[2], to.itemsize)
        return context.get_dummy_value()

    return types.void(target, source, types.intp), build


@intrinsic
def clear(typing: Any, array: Any) -> Any:
    """Fill a contiguous array with zeros. Slice assignment is far slower."""

    def build(context: Any, builder: Any, _: Any, args: Any) -> Any:
        view = context.make_array(array)(context, builder, args[0])
        cgutils.memset(builder, view.data, builder.mul(view.nitems, view.itemsize), 0)
        return context.get_dummy_value()

    return types.void(array), build


@intrinsic
def not_negative(typing: Any, indices: Any) -> Any:
    """Promise this of a tuple of indices. numba otherwise tests the sign of one at each use."""

    def build(context: Any, builder: Any, _: Any, args: Any) -> Any:
        for index in cgutils.unpack_tuple(builder, args[0]):
            builder.assume(builder.icmp_signed(">=", index, index.type(0)))
        return context.get_dummy_value()

    return types.void(indices), build


@intrinsic
def count(typing: Any, mask: Any) -> Any:
    """Count the stacks in a mask."""

    def build(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.ctpop(args[0])

    return types.int64(types.int64), build


@intrinsic
def first_lane(typing: Any, mask: Any) -> Any:
    """Return the position of the mask's first stack."""

    def build(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.cttz(args[0], cgutils.false_bit)

    return types.int64(types.int64), build


@intrinsic
def per_lane(typing: Any, like: Any) -> Any:
    """Return working space for a number in each lane. It lasts until the caller returns."""
    number = types.unliteral(like)

    def build(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return cgutils.alloca_once(builder, context.get_value_type(number), size=LANES)

    return types.CPointer(number)(number), build


@inner
def between(block: int, start: int, stop: int) -> int:
    """Return the mask of the stacks start..stop-1, which must overlap the block."""
    low = max(start - block * LANES, 0)
    high = min(stop - block * LANES, LANES)
    return (-1 << low) & ~(-2 << (high - 1))


@inner
def take(mask: int, wanted: int, from_right: bool) -> int:
    """Return the mask's first or last `wanted` stacks, or all if it has no more."""
    if count(mask) <= wanted:
        return mask
    on_left = count(mask) - wanted if from_right else wanted
    # A binary search for the lane with `on_left` stacks before it. It multiplies to avoid branches.
    split = 0
    for step in (32, 16, 8, 4, 2, 1):
        split += step * (count(mask & ~(-1 << (split + step))) <= on_left)
    right = mask & (-1 << split)
    return right if from_right else mask ^ right


@inner
def sum_of_lanes(mask: int) -> int:
    """Add up the positions of the mask's stacks, one binary digit at a time."""
    return (
        count(mask & ~0x5555555555555555)
        + 2 * count(mask & ~0x3333333333333333)
        + 4 * count(mask & ~0x0F0F0F0F0F0F0F0F)
        + 8 * count(mask & ~0x00FF00FF00FF00FF)
        + 16 * count(mask & ~0x0000FFFF0000FFFF)
        + 32 * count(mask & ~0x00000000FFFFFFFF)
    )
