"""Our own vessels, all from one small design."""

import dataclasses
import functools
from typing import NamedTuple

import numpy as np

from clpp_env.problem.errors import InputError
from clpp_env.problem.ships.hydrostatics import (
    BALLAST_PER_CELL,
    HullForm,
    design_limits,
    design_tanks,
)
from clpp_env.problem.ships.vessel import Vessel
from clpp_env.problem.validation import MAX_ROWS, MAX_SLOTS, Shape, check_shape, whole

# From centre to centre, in metres: a 40-foot box and its lashing bridge, and its height and width.
_BAY, _ROW, _COLUMN = 14.4, 2.6, 2.5
_COVER = 1.8  # the deck's cargo stands this much above the hold's
_SLICES = 32  # of the hull, from the keel to the deck, for its hydrostatics
_STEM = 0.1  # columns: the least half-width of the hull

# Bays, rows in the hold, rows on deck, columns and covers. A changed vessel needs a new name.
BUILT_IN = {
    "coaster": (7, 3, 3, 6, 1),
    "feeder": (10, 4, 5, 9, 2),
    "panamax": (17, 7, 6, 13, 3),
    "large": (24, 10, 9, 21, 4),
}


class Lines(NamedTuple):
    """The shape of a hull. The defaults are those of `design_vessel`."""

    empty_bays: tuple[int, ...]  # the last of them has the engine room
    entrance: float = 0.3  # the share of her length over which she widens from the bow
    run: float = 0.35  # and that over which she narrows toward the stern
    bilge: float = 1.3  # how much she narrows toward the keel
    bow_width: float = 0.5  # of the deck at the bow, against its width amidships
    bow_height: float = 0.55  # the same, for the deck's cargo


def design_vessel(
    bays: int, hold_rows: int, deck_rows: int, columns: int, covers: int = 3, name: str = ""
) -> Vessel:
    """A container ship of any size, with its bow at bay 1.

    The hull is fullest amidships, and narrows toward the keel, the bow and the stern. The deck's
    cargo is lower near the bow, so that the bridge can see over it. From 5 bays up, one bay two
    thirds of the way aft has no cells: the bridge stands there. Its `limits` and `tanks` are worked
    out from that hull.

    Args:
        bays: Including the bridge's.
        hold_rows, deck_rows: The height of the hold and of the deck's cargo, amidships.
        columns: Across the deck. From 7 up, the outer two stand on the ship's sides, over no hold.
        covers: Hatch covers to a bay, side by side.
        name: A label for tables.

    Raises:
        InputError: For a size out of range, or more covers than columns.
    """
    hold_rows = whole("hold_rows", hold_rows, 0, MAX_ROWS)
    deck_rows = whole("deck_rows", deck_rows, 0 if hold_rows else 1, MAX_ROWS)
    bays, rows, columns = check_shape(bays, hold_rows + deck_rows, columns)
    if whole("covers", covers, 1, MAX_SLOTS) > columns:
        raise InputError(f"{covers} covers do not fit across {columns} columns")

    lines = Lines(empty_bays=(2 * bays // 3,) if bays >= 5 else ())
    vessel, form = build_hull((bays, rows, columns), hold_rows, covers, lines)
    limits, tanks = (
        design_limits(vessel, form),
        design_tanks(form, BALLAST_PER_CELL * vessel.capacity),
    )
    return dataclasses.replace(vessel, name=name, limits=limits, tanks=tuple(tanks))


def build_hull(shape: Shape, hold_rows: int, covers: int, lines: Lines) -> tuple[Vessel, HullForm]:
    """Return a vessel with no limits yet, and the shape of her shell."""
    bays, rows, columns = shape
    aft = ((np.arange(bays) + 0.5) / bays)[:, None, None]  # 0 at the bow, 1 at the stern
    row = np.arange(rows)[:, None]
    side = np.abs(np.arange(columns) - (columns - 1) / 2)  # columns from the centre line
    deck_width = columns / 2 * np.minimum(lines.bow_width + 3 * aft, 1)  # half of it, in columns
    side_stacks = 1 if columns >= 7 else 0
    below_deck = 1 - (row + 0.5) / max(hold_rows, 1)
    hold_width = _narrowed(deck_width - side_stacks, aft, below_deck, lines)
    deck_height = np.ceil((rows - hold_rows) * np.minimum(lines.bow_height + 1.5 * aft, 1))
    cells = np.where(
        row < hold_rows, side <= hold_width, (side <= deck_width) & (row < hold_rows + deck_height)
    )
    cells[list(lines.empty_bays)] = False

    hatches = 1 + np.arange(columns) * covers // columns
    along = np.round(_BAY * ((bays - 1) / 2 - np.arange(bays)), 2)
    up = np.round(_ROW * (np.arange(rows) + 0.5) + _COVER * (np.arange(rows) >= hold_rows), 2)
    across = _COLUMN * (np.arange(columns) - (columns - 1) / 2)
    covered = hatches * cells.any(axis=1) * (hold_rows > 0)
    vessel = Vessel(cells, hold_rows, covered, along, up, across)

    # The shell has the hold's shape, around the whole deck. With no hold it is a shallow barge.
    depth = _ROW * max(hold_rows, 1)
    below_deck = 1 - (np.arange(_SLICES) + 0.5) / _SLICES
    half_widths = _narrowed(deck_width[:, 0], aft[:, 0], below_deck, lines)
    widths = 2 * _COLUMN * np.maximum(half_widths, _STEM)
    engine_room = max(lines.empty_bays, default=None)
    return vessel, HullForm(widths, depth / _SLICES, _BAY, depth, engine_room)


def _narrowed(width: np.ndarray, aft: np.ndarray, depth: np.ndarray, lines: Lines) -> np.ndarray:
    """Narrow a width toward the ship's ends, and from a `depth` of 0 at the deck to 1 at the keel.

    The numbers only shape the hull. Changing one changes the built-in and the drawn vessels.
    """
    fullness = np.minimum(np.minimum(aft / lines.entrance, (1.1 - aft) / lines.run), 1)
    return width * (1 - (1.15 - fullness) * depth**3 * lines.bilge) * (0.6 + 0.4 * fullness)


@functools.cache
def built_in(name: str) -> Vessel:
    return design_vessel(*BUILT_IN[name], name=name)
