"""What the slot kernel works on.

A *cell* is the flat index of a slot, so the cell above it is `cell + columns`. A *block* is a
hatch cover with the stacks beneath and on it; a stack that is over no hold is a block by itself.
Destinations count from 1, and `port` from 0. Tables of two or three axes are flat.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np

from clpp_env.compiled.packing import (
    Floats,
    Int8s,
    Int16s,
    Int32s,
    Int64s,
    Nested,
    nest,
    opener,
    pack,
)
from clpp_env.problem import objective
from clpp_env.problem.ships.limits import STACK_FIELDS, TABLE_FIELDS, Limits
from clpp_env.problem.ships.vessel import Vessel
from clpp_env.problem.stack_rules import ROUNDING


class Hull(NamedTuple):
    """A vessel and the size of its voyages. Stacks are in order of bay, block, hold, and column."""

    bays: int
    rows: int
    columns: int
    deck_row: int
    cells: int  # of the whole grid
    ashore_action: int  # it follows those of the cells, and is legal only under limits
    capacity: int
    stacks: int
    blocks: int
    ports: int
    classes: int
    stack_at: Int32s  # by cell
    level_at: Int16s  # by cell: its place in its stack, or -1 where the vessel has no cell
    bottom: Int32s  # by stack: its lowest cell
    bottom_row: Int32s  # by stack
    size: Int32s  # by stack
    bay: Int32s  # by stack
    column: Int32s  # by stack
    block: Int32s  # by stack
    first_stack: Int32s  # by block, and one beyond the last
    first_on_deck: Int32s  # by block: its stacks before this one are in the hold
    first_in_bay: Int32s  # by bay, and one beyond the last: a stack
    along: Floats  # by bay, row and column: metres from the mean position of all cells
    up: Floats
    across: Floats
    has_limits: int  # 1 for voyages under limits
    limits: Nested  # a `LimitTables`, to be opened only if there are limits


class LimitTables(NamedTuple):
    """A vessel's `Limits`, in the order in which the kernel reads them."""

    table_rows: int
    max_across: float  # ∞ for no limit
    min_gm: float  # -∞ for no limit
    arm_along: float
    arm_up: float
    arm_across: float
    lightship_moment: float  # about the keel
    plugs: Int8s  # by cell
    max_height: Floats  # by stack, with the allowance for rounding
    max_20: Floats
    max_40: Floats
    lightship: Floats  # by bay
    min_shear: Floats
    max_shear: Floats
    max_bending: Floats
    displacement: Floats  # by row of the hydrostatic table
    min_along: Floats
    max_along: Floats
    metacentre: Floats
    buoyancy: Floats  # [row of the table, bay]
    along: Floats  # by bay, row and column: the vessel's own positions, unlike those of `Hull`
    up: Floats
    across: Floats


CALL = np.dtype(
    [
        ("port", np.int64),
        ("cranes", np.int64),
        ("serving", np.int64),  # the first destination on the quay, or 0 if that is empty
        ("shifts", np.int64),  # so far in this call
        ("left_ashore", np.int64),  # the same, in boxes
        ("booked", np.int64),  # 1 if this port has cargo booked
    ]
)
# Of all the calls that have ended since an env last reported them, or since a search began.
COSTS = np.dtype([(name, cost.kind) for name, cost in objective.COSTS.items()])
TWENTIES, HEIGHT, REEFERS = range(3)  # the columns of `State.types`
STACK_HEIGHT, STACK_20, STACK_40 = range(3)  # the columns of `State.loads`


class State(NamedTuple):
    """One ship during a port call. The fields from B to `weights` are as in the observation."""

    call: Annotated[Any, CALL]
    costs: Annotated[Any, COSTS]
    B: Int8s
    classes: Int8s
    stayed: Int8s
    mask: Int8s  # only the envs keep this up to date
    quay: Int32s
    T: Int32s
    bay_moves: Int32s
    weights: Floats
    waiting: Int32s  # by destination: the quay, over all classes
    height: Int32s  # by stack
    kept: Int32s  # by stack: how many containers have stayed aboard since arrival
    kept_on_deck: Int32s  # by block
    # These are empty unless the voyage is under limits.
    types: Floats  # [class, column], as in the observation
    loads: Floats  # [stack, column]: the sums that its three limits bound
    front: Int8s  # working space: the classes of the first containers on the quay
    bay_weights: Floats  # working space


class Log(NamedTuple):
    """A voyage's departures, as `Plan` holds them. With `legs` at 0, nothing is recorded."""

    legs: int
    layouts: Int8s
    classes: Int8s
    kept: Int32s
    port_moves: Int64s
    port_shifts: Int64s
    port_delay: Int64s
    port_ashore: Int64s
    port_instability: Floats


LOG_ARRAYS = tuple(name for name in Log._fields if name != "legs")
open_hull, open_limits = opener(Hull), opener(LimitTables)
open_state, open_log = opener(State), opener(Log)


def stacks_of(vessel: Vessel) -> dict[str, np.ndarray]:
    """Return the fields of `Hull` that describe stacks and blocks."""
    bays, rows, columns = vessel.shape
    on_deck = (np.arange(rows) >= vessel.deck_row)[:, None]
    parts = np.stack([vessel.cells & ~on_deck, vessel.cells & on_deck])
    deck, bay, column = np.nonzero(parts.any(axis=2))
    covers = vessel.covers[bay, column]
    # A stack over no hold gets a block of its own, after the covers of its bay.
    blocks = np.where(np.isin(covers, covers[deck == 0]), covers, vessel.cells.size + 1 + column)
    order = np.lexsort([column, deck, blocks, bay])
    deck, bay, column, blocks = deck[order], bay[order], column[order], blocks[order]

    starts = np.append(True, (np.diff(bay) != 0) | (np.diff(blocks) != 0))
    block, first_stack = starts.cumsum() - 1, np.append(starts.nonzero()[0], len(bay))
    bottom_row = parts.argmax(axis=2)[deck, bay, column]
    stack_at = np.zeros((2, bays, 1, columns), int)
    stack_at[deck, bay, 0, column] = np.arange(len(bay))
    return {
        "stack_at": np.where(on_deck, stack_at[1], stack_at[0]),
        "level_at": (parts.cumsum(axis=2) * parts).sum(axis=0) - 1,
        "bottom": (bay * rows + bottom_row) * columns + column,
        "bottom_row": bottom_row,
        "size": parts.sum(axis=2)[deck, bay, column],
        "bay": bay,
        "column": column,
        "block": block,
        "first_stack": first_stack,
        "first_on_deck": first_stack[:-1] + np.bincount(block, deck == 0).astype(int),
        "first_in_bay": np.searchsorted(bay, np.arange(bays + 1)),
    }


def pack_hull(
    vessel: Vessel, tables: dict[str, np.ndarray], ports: int, classes: int, limits: Limits | None
) -> np.ndarray:
    return pack(
        Hull,
        **dict(zip(("bays", "rows", "columns"), vessel.shape, strict=True)),
        **dict(zip(("along", "up", "across"), vessel.offsets, strict=True)),
        **tables,
        deck_row=vessel.deck_row,
        cells=vessel.cells.size,
        ashore_action=vessel.cells.size,
        capacity=vessel.capacity,
        stacks=len(tables["size"]),
        blocks=len(tables["first_on_deck"]),
        ports=ports,
        classes=classes,
        has_limits=limits is not None,
        limits=np.zeros(0) if limits is None else nest(_pack_limits(vessel, tables, limits)),
    )


def _pack_limits(vessel: Vessel, tables: dict[str, np.ndarray], limits: Limits) -> np.ndarray:
    on_deck = (tables["bottom_row"] >= vessel.deck_row).astype(int)
    stacks = on_deck, tables["bay"], tables["column"]
    unchanged = "plugs", "lightship", "min_shear", "max_shear", "max_bending", *TABLE_FIELDS
    return pack(
        LimitTables,
        **{name: getattr(limits, name) for name in unchanged},
        **{name: getattr(limits, name)[stacks] + ROUNDING for name in STACK_FIELDS},
        **{name: getattr(vessel, name) for name in ("along", "up", "across")},
        **dict(zip(("arm_along", "arm_up", "arm_across"), vessel.arms, strict=True)),
        table_rows=len(limits.displacement),
        max_across=np.inf if limits.max_across is None else limits.max_across,
        min_gm=-np.inf if limits.min_gm is None else limits.min_gm,
        lightship_moment=limits.lightship @ limits.lightship_up,
        buoyancy=limits.buoyancy.T,
    )
