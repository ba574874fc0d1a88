"""Positions as planners write them: bay, row and tier, by ISO 9711.

The trade's *row* is our column, and its *tier* is our row.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from clpp_env.problem.manifest import Box
from clpp_env.problem.ships.vessel import Vessel

ROW_IS_TIER = "our row is the trade's tier, counted from the bottom, and our column is its row"
# A tier has two digits, so a ship with more than nine on deck starts them lower, as the trade does.
_FIRST_TIERS_ON_DECK, _LAST_TIER = range(82, 0, -10), 98
_ON_CENTRE_LINE = 0.01  # metres


class Position(NamedTuple):
    bay: int
    row: int
    tier: int

    def __str__(self) -> str:
        return f"{self.bay:03}{self.row:02}{self.tier:02}"


class Numbering:
    """The trade's numbers for a vessel. Her first bay is at the bow, and `across` is to starboard.

    Attributes:
        rows: For each of our columns: odd to starboard, even to port, and 0 on the centre line.
        tiers: For each of our rows: 2, 4, … in the hold, and 82, 84, … on deck; or
            72, 74, … if there are more than nine.
    """

    def __init__(self, vessel: Vessel) -> None:
        across = vessel.across
        if not across.min() < 0 < across.max():  # it is measured from one side, as a box's is
            across = across - (across.min() + across.max()) / 2
        starboard, port = across[across > _ON_CENTRE_LINE], across[across < -_ON_CENTRE_LINE]
        self.rows = [
            2 * int(np.sum(starboard <= place)) - 1
            if place > _ON_CENTRE_LINE
            else 2 * int(np.sum(port >= place))
            for place in across
        ]
        on_deck = vessel.shape[1] - vessel.deck_row
        self.tiers = [2 * (row + 1) for row in range(vessel.deck_row)]
        fitting = (
            first
            for first in _FIRST_TIERS_ON_DECK
            if 2 * vessel.deck_row < first <= _LAST_TIER - 2 * (on_deck - 1)
        )
        first = next(fitting, 2 * vessel.deck_row + 2)
        self.tiers += [first + 2 * row for row in range(on_deck)]

    def positions(self, slot: Sequence[int], boxes: Sequence[Box]) -> list[Position]:
        """Return the position of each box of a cell, whose bay, row and column count from 0."""
        bay, row, column = slot
        return [
            Position(forty_foot_bay(bay) + offset, self.rows[column], self.tiers[row])
            for offset in bay_offsets(boxes)
        ]

    def half_position(self, slot: Sequence[int], half: int) -> Position:
        """Return the position of a cell's forward half, which is 0, or of its aft half."""
        return self.positions(slot, [Box(20), Box(20)])[half]


def forty_foot_bay(bay: int) -> int:
    return 4 * bay + 2


def bay_label(vessel: Vessel, bay: int) -> str:
    """Return the number that pictures give a bay: the trade's, but on the paper's box our own."""
    return str(bay + 1) if vessel.is_box else f"{forty_foot_bay(bay):03}"


def bay_offsets(boxes: Sequence[Box]) -> list[int]:
    """A 20-foot box has the odd bay before its cell's, and the second of a pair the one after."""
    return [-1, 1][: len(boxes)] if boxes[0].feet == 20 else [0]
