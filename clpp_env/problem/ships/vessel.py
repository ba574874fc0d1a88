"""A ship: its cells, holds and hatch covers, and where they lie."""

import functools
import reprlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from clpp_env.problem.errors import InputError
from clpp_env.problem.ships.limits import Limits
from clpp_env.problem.ships.tanks import Tank, check_tanks
from clpp_env.problem.text import printable
from clpp_env.problem.validation import MAX_METRES, MAX_SLOTS, Shape, check_shape, whole
from clpp_env.problem.values import check_text, first_true, frozen, numbers


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Vessel:
    """One validated, immutable ship in a grid of D bays, R rows (0 at the bottom) and C columns.

    A bay and column has up to two stacks, one in the hold and one on deck, each of consecutive
    cells. A hatch cover carries the deck stacks of all its columns.

    Args:
        cells: (D, R, C): where a 40-foot container fits.
        deck_row: Rows from this one up are on deck, and those below are the hold. 0 means no hold.
        hatches: (D, C): the number, within its bay, of the cover at that column; 0 for none.
        along, up, across: The centres of the bays, rows and columns, in metres. `up` rises; the
            other two may run either way.
        name: A label for tables. It plays no part in equality.
        limits: What a voyage under limits needs. Other voyages ignore them, and so does equality:
            compare `limits` themselves.
        tanks: Her ballast tanks, which only `least_ballast` uses. Equality ignores them too.

    Attributes:
        shape: (D, R, C).

    Raises:
        InputError: For a gap in a stack, a hold with no cover, positions out of order, or limits
            of another shape.
    """

    cells: np.ndarray
    deck_row: int
    hatches: np.ndarray
    along: np.ndarray
    up: np.ndarray
    across: np.ndarray
    name: str
    limits: Limits | None
    tanks: tuple[Tank, ...]

    def __init__(
        self,
        cells: ArrayLike,
        deck_row: int,
        hatches: ArrayLike,
        along: ArrayLike,
        up: ArrayLike,
        across: ArrayLike,
        name: str = "",
        limits: Limits | None = None,
        tanks: Sequence[Tank] = (),
    ) -> None:
        grid = _check_cells(cells)
        bays, rows, columns = grid.shape
        vars(self).update(
            cells=frozen(grid),
            deck_row=whole("deck_row", deck_row, 0, rows),
            hatches=frozen(_check_hatches(hatches, (bays, columns))),
            along=frozen(_check_positions("along", along, bays)),
            up=frozen(_check_positions("up", up, rows)),
            across=frozen(_check_positions("across", across, columns)),
            name=check_text("a vessel's name", name),
            limits=limits,
            tanks=check_tanks(tanks, bays),
        )
        self._check_stacks()
        if limits is not None:
            if not isinstance(limits, Limits):
                raise InputError(f"limits must be a Limits or None, not {reprlib.repr(limits)}")
            limits.check_shapes(self.shape)

    @staticmethod
    def box(bays: int, rows: int, columns: int) -> "Vessel":
        """Return the paper's ship of these sizes: every cell, no hold, and centres at index + ½."""
        return _box(check_shape(bays, rows, columns))

    @property
    def shape(self) -> Shape:
        bays, rows, columns = self.cells.shape
        return bays, rows, columns

    @functools.cached_property
    def capacity(self) -> int:
        """The number of cells."""
        return int(np.count_nonzero(self.cells))

    @functools.cached_property
    def is_box(self) -> bool:
        return self == _box(self.shape)

    @functools.cached_property
    def offsets(self) -> tuple[np.ndarray, ...]:
        """`along`, `up` and `across`, each measured from the mean position of all cells."""
        places = self.along, self.up, self.across
        counts = (self.cells.sum(axis=others) for others in ((1, 2), (0, 2), (0, 1)))
        return tuple(
            frozen(place - (count * place).sum() / self.capacity)
            for place, count in zip(places, counts, strict=True)
        )

    @functools.cached_property
    def covers(self) -> np.ndarray:
        """(D, C): each column's cover, numbered over the whole ship from 1; 0 for none."""
        keys = np.arange(len(self.hatches))[:, None] * (MAX_SLOTS + 1) + self.hatches
        known = np.unique(keys[self.hatches > 0])
        return frozen(np.where(self.hatches > 0, np.searchsorted(known, keys) + 1, 0))

    @functools.cached_property
    def arms(self) -> tuple[float, ...]:
        """Half the span of `along`, `up` and `across`, and at least 1 m: see `Condition`."""
        return tuple(max(np.ptp(one) / 2, 1.0) for one in (self.along, self.up, self.across))

    def supported(self, occupied: np.ndarray) -> np.ndarray:
        """Return the mask of the slots that are lowest in their stack, or on a container."""
        rests = np.ones_like(occupied)
        rests[:, 1:] = (occupied | ~self.cells)[:, :-1]
        rests[:, self.deck_row : self.deck_row + 1] = True  # these stand on the covers
        return rests

    def _check_stacks(self) -> None:
        hold, deck = self.cells[:, : self.deck_row], self.cells[:, self.deck_row :]
        for where, part in ("in the hold", hold), ("on deck", deck):
            starts = (np.diff(part.astype(np.int8), axis=1, prepend=0) > 0).sum(axis=1)
            if broken := first_true(starts > 1):
                bay, column = broken
                raise InputError(
                    f"the stack {where} at bay {bay + 1}, column {column + 1} has a gap: "
                    "its cells must be consecutive"
                )
        if uncovered := first_true(hold.any(axis=1) & (self.hatches == 0)):
            bay, column = uncovered
            raise InputError(f"the hold at bay {bay + 1}, column {column + 1} has no hatch cover")

    def _fields(self) -> tuple[Any, ...]:
        return self.cells, self.deck_row, self.hatches, self.along, self.up, self.across

    @functools.cached_property
    def _key(self) -> tuple[Any, ...]:
        return self.shape, *(np.asarray(field).tobytes() for field in self._fields())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Vessel) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __reduce__(self) -> tuple[Any, ...]:
        # Through the constructor, so that a copy is immutable too.
        return Vessel, (*self._fields(), self.name, self.limits, self.tanks)

    def __str__(self) -> str:
        grid = " × ".join(map(str, self.shape))
        return grid if self.is_box else f"{self.name or grid} ({self.capacity:,} cells)"

    def __repr__(self) -> str:
        return printable(f"<Vessel {self}>")


@functools.lru_cache(16)
def _box(shape: Shape) -> Vessel:
    along, up, across = (np.arange(size) + 0.5 for size in shape)
    return Vessel(np.ones(shape, bool), 0, np.zeros(shape[::2], int), along, up, across)


def _check_cells(cells: Any) -> np.ndarray:
    if getattr(cells, "ndim", 0) == 3:
        check_shape(*cells.shape)  # before a huge array is read
    grid = numbers("cells", cells)
    if grid.ndim != 3:
        raise InputError(f"cells must have shape (bays, rows, columns), not {grid.shape}")
    check_shape(*grid.shape)
    if ((grid != 0) & (grid != 1)).any():
        raise InputError("cells must hold only true and false, or 1 and 0")
    if not grid.any():
        raise InputError("the vessel has no cells")
    return grid.astype(bool)


def _check_hatches(hatches: Any, shape: tuple[int, int]) -> np.ndarray:
    covers = numbers("hatches", hatches, shape).astype(float)
    if ((covers < 0) | (covers > MAX_SLOTS) | (covers % 1 != 0)).any():
        raise InputError(f"hatches must hold whole numbers from 0 to {MAX_SLOTS:,}")
    return covers.astype(np.int32)


def _check_positions(name: str, positions: Any, count: int) -> np.ndarray:
    places = numbers(name, positions, (count,)).astype(float) + 0.0  # -0.0 must equal 0.0
    if np.abs(places).max() > MAX_METRES:
        raise InputError(f"{name} has a position beyond the limit of {MAX_METRES:,} m")
    steps = np.diff(places)
    falling = name != "up" and count > 1 and places[-1] < places[0]
    if wrong := first_true(steps >= 0 if falling else steps <= 0):
        (index,) = wrong
        order = "strictly ascending" if name == "up" else "strictly ascending or descending"
        raise InputError(
            f"the positions in {name} are out of order, with {places[index + 1]:g} after "
            f"{places[index]:g}: they must be {order}"
        )
    return places


def most_cranes(vessel: Vessel) -> int:
    """Return one for every three bays. With more, no plan keeps two bays near a crane's share."""
    return max(1, vessel.shape[0] // 3)


def limits_of(vessel: Vessel) -> Limits:
    """Return a vessel's limits, or raise if it has none."""
    if vessel.limits is None:
        raise InputError(
            f"the vessel {vessel} has no limits, so it cannot sail a voyage under limits: give it "
            "some by Vessel(..., limits=Limits(...)), or use a built-in vessel or design_vessel"
        )
    return vessel.limits


def place(bay: int, row: int, column: int) -> str:
    """Return a slot, given from 0, as text for people."""
    return f"bay {bay + 1}, row {row + 1}, column {column + 1}"
