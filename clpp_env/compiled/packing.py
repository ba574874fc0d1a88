"""Named arrays packed into one row of bytes.

A call into compiled code pays for each array that it passes, and a search copies its states all
the time. A packed row is one argument and one copy, and both sides still see names:

    class Stacks(NamedTuple):
        count: int              # a number, read when the row is opened
        heights: Int32s         # an array; flat in compiled code
        totals: Annotated[Any, RECORD]    # one record, whose fields can be written

    open_stacks = opener(Stacks)          # compiled: open_stacks(rows, i).heights[0] += 1
    packing = Packing(Stacks, heights=(9,))
    rows = packing.zeros(4)               # Python: packing.view(rows)["heights"]

A field of the type `Nested` holds a whole packed row of another named tuple. It is one pointer
until it is opened, as in `open_stacks(outer.stacks, 0)`, so code that never needs it pays little.
"""

import functools
import typing
from typing import Annotated, Any

import numba
import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

Int8s = Annotated[Any, np.dtype(np.int8)]
Int16s = Annotated[Any, np.dtype(np.int16)]
Int32s = Annotated[Any, np.dtype(np.int32)]
Int64s = Annotated[Any, np.dtype(np.int64)]
Float32s = Annotated[Any, np.dtype(np.float32)]
Floats = Annotated[Any, np.dtype(np.float64)]
Nested = Int64s  # in words, so that the fields within it are aligned
_LINE = 64  # bytes; a vector that lies across two cache lines takes twice as long to load


def _dtypes(kind: Any) -> dict[str, np.dtype]:
    return {
        name: np.dtype(hint) if hint in (int, float) else typing.get_args(hint)[1]
        for name, hint in kind.__annotations__.items()
    }


def _is_array(kind: Any, name: str) -> bool:
    hint = kind.__annotations__[name]
    return hint not in (int, float) and not typing.get_args(hint)[1].names


class Packing:
    """Where a named tuple's fields lie in a row. The row starts with their offsets."""

    def __init__(self, kind: Any, **shapes: int | tuple[int, ...]) -> None:
        for name in filter(functools.partial(_is_array, kind), kind._fields):
            assert name in shapes, f"{name} needs a shape, since compiled code checks no bounds"
        fields = [(name, dtype, shapes.get(name, ())) for name, dtype in _dtypes(kind).items()]
        self._dtype = np.dtype([("offsets", np.int64, (len(fields),)), *fields], align=True)
        offsets = [self._dtype.fields[name][1] for name in kind._fields]  # type: ignore[index]
        self._header = np.array(offsets, np.int64).view(np.uint8)
        self.bytes = self._dtype.itemsize

    def zeros(self, count: int) -> np.ndarray:
        rows = np.zeros((count, self.bytes), np.uint8)
        rows[:, : len(self._header)] = self._header
        return rows

    def view(self, rows: np.ndarray) -> Any:
        """The rows as records, which share their memory."""
        return rows.view(self._dtype)[:, 0]


def pack(kind: Any, **values: Any) -> np.ndarray:
    """Return one row that holds these values."""
    packing = Packing(kind, **{name: np.shape(value) for name, value in values.items()})
    rows = packing.zeros(1)
    for name, value in values.items():
        packing.view(rows)[name][0] = value
    return rows


def nest(row: np.ndarray) -> np.ndarray:
    """Return one packed row as the value of a `Nested` field."""
    return row[0].view(np.int64)


def opener(kind: Any) -> Any:
    """Return a compiled function from `rows, index` to the named tuple in that row."""

    @intrinsic
    def open_row(typing: Any, rows: Any, index: Any) -> Any:
        members = []
        for name, dtype in _dtypes(kind).items():
            item = numba.from_dtype(dtype)
            members.append(types.CPointer(item) if _is_array(kind, name) else item)
        result = types.BaseTuple.from_types(members, kind)

        def build(context: Any, builder: Any, _: Any, args: Any) -> Any:
            if isinstance(rows, types.CPointer):  # a nested row
                start = builder.bitcast(args[0], cgutils.voidptr_t)
            else:
                array = context.make_array(rows)(context, builder, args[0])
                place = [args[1], args[1].type(0)]
                start = cgutils.get_item_pointer(context, builder, rows, array, place)
            offsets = builder.bitcast(start, args[1].type.as_pointer())
            values = []
            for k, member in enumerate(members):
                offset = builder.load(builder.gep(offsets, [args[1].type(k)]))
                address, wanted = builder.gep(start, [offset]), context.get_value_type(member)
                if isinstance(member, types.Number):
                    values.append(builder.load(builder.bitcast(address, wanted.as_pointer())))
                else:
                    values.append(builder.bitcast(address, wanted))
            return context.make_tuple(builder, result, values)

        return result(rows, types.int64), build

    return open_row


def align_end(row: np.ndarray) -> np.ndarray:
    """Copy one row so that it ends on a cache line, as do last fields that fill whole lines."""
    room = np.empty((1, row.size + _LINE), np.uint8)
    start = -(room.ctypes.data + row.size) % _LINE
    room[:, start : start + row.size] = row
    return room[:, start : start + row.size]
