"""The limits and the tanks of our own vessels, worked out from their hulls.

The ship is drawn up for a *design load*: 85% of every stack, at the mean weight of random cargo.
Her hull is made just wide enough to be stable if that is stowed well, and her own weight is spread
so that she is in trim with it. The bounds on shear and bending leave a margin around that
condition. So a good plan for a well-filled ship can meet every limit, and a careless one does not.

Every number here is part of the built-in vessels, and so may not change.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from clpp_env.problem.ships.limits import Limits
from clpp_env.problem.ships.tanks import Tank, in_bays
from clpp_env.problem.ships.vessel import Vessel

_SEAWATER = 1.025  # tonnes a cubic metre
_CELL_TONNES = 20.8  # the mean of random cargo
_DESIGN_FILL = 0.85
# The metacentre's height, as a share of that of the design load's centre of gravity. That load has
# its weights in any order, and stacks with the heavy ones low gain about a tenth.
_METACENTRE = 0.93
_LIGHTSHIP_PER_CELL = 9.0  # tonnes; the public ships have 8 to 10
_LIGHTSHIP_UP = 0.7  # of the hull's depth
_ENGINE_ROOM = 0.12  # the share of the lightship that stands under the bridge
_DEADWEIGHT = 1.05  # the most cargo, against a container of the mean weight in every cell
_TABLE_ROWS = 8
_TRIM_TOLERANCE = 0.002  # of the length, to either side of the centre of buoyancy
_SHEAR_MARGIN = 0.03  # of the design displacement
_BENDING_MARGIN = 0.008  # of that times the length, amidships; a third of it at the ends
MAX_ACROSS = 0.1  # metres, as on the public ships
# For each cell of a stack in the hold and on deck, as on the public ships.
MAX_20, MAX_40 = (24.0, 13.5), (28.8, 20.2)
_CELL_HEIGHT, _SPARE_HEIGHT = 2.75, 0.15  # metres: just over half a full stack may be high cubes
_PLUGGED_SHARE = 1 / 3  # of the rows on deck
BALLAST_PER_CELL = 7.5  # tonnes; the public ships have 7 to 7.5
_PEAK_TANK = 0.06  # the share of all ballast that is in each end of the ship
_BOTTOM = 0.4  # the share of the rest that is in the double bottom
_MOST_TANK_GROUPS = 12
_BOTTOM_UP, _SIDE_TANK_UP = 0.05, (0.15, 0.5)  # of the hull's depth
_WING_ACROSS = 0.45  # of its width


class HullForm(NamedTuple):
    """A hull's shape, cut into horizontal slices of equal thickness."""

    widths: np.ndarray  # (D, slices): at each bay, in metres
    slice_height: float
    bay_length: float
    depth: float  # from the keel to the deck
    engine_room: int | None  # its bay


def design_limits(vessel: Vessel, form: HullForm) -> Limits:
    cargo = vessel.cells * (_DESIGN_FILL * _CELL_TONNES)
    empty_weight = _LIGHTSHIP_PER_CELL * vessel.capacity
    empty_up = _LIGHTSHIP_UP * form.depth
    weight = empty_weight + cargo.sum()
    centre_up = (empty_weight * empty_up + cargo.sum(axis=(0, 2)) @ vessel.up) / weight
    curves = Curves(widened(form, weight, _METACENTRE * centre_up))

    deadweight = _DEADWEIGHT * _CELL_TONNES * vessel.capacity
    table = np.linspace(empty_weight, empty_weight + deadweight, _TABLE_ROWS)
    buoyancy = np.column_stack([curves.buoyancy(row) for row in table])
    centres = vessel.along @ buoyancy / table
    before = np.append(centres[0], centres[:-1])  # a row's window serves down to the row before
    length = form.bay_length * len(vessel.along)

    afloat, cargo_by_bay = curves.buoyancy(weight), cargo.sum(axis=(1, 2))
    centre = vessel.along @ (afloat - cargo_by_bay) / empty_weight
    shares = lightship_shares(form, vessel.along, centre)
    shear, bending = stresses(form, empty_weight * shares + cargo_by_bay - afloat)
    amidships = 1 - (2 * vessel.along / length) ** 2

    return Limits(
        **_stack_limits(vessel),
        lightship=np.round(empty_weight * shares, 1),
        lightship_up=np.full(len(shares), round(empty_up, 2)),
        displacement=np.round(table, 1),
        min_along=np.round(np.minimum(before, centres) - _TRIM_TOLERANCE * length, 2),
        max_along=np.round(np.maximum(before, centres) + _TRIM_TOLERANCE * length, 2),
        metacentre=np.round([curves.metacentre(row) for row in table], 2),
        buoyancy=np.round(buoyancy, 1),
        min_shear=np.floor(np.minimum(shear, 0) - _SHEAR_MARGIN * weight),
        max_shear=np.ceil(np.maximum(shear, 0) + _SHEAR_MARGIN * weight),
        max_bending=np.ceil(
            np.abs(bending) + _BENDING_MARGIN * weight * length * (1 + 2 * amidships) / 3
        ),
        max_across=MAX_ACROSS,
    )


def design_tanks(form: HullForm, tonnes: float) -> list[Tank]:
    """Share out so much ballast among two peak tanks, and three tanks to every few bays.

    Those are one in the double bottom and one in each wing, and hold more where the hull is fuller.
    """
    bays = len(form.widths)
    low, high = (round(share * form.depth, 2) for share in _SIDE_TANK_UP)
    peak = round(_PEAK_TANK * tonnes, 1)
    fore, aft = (Tank(peak, 0, low, high, in_bays(bays, bay)) for bay in (0, bays - 1))
    tanks = []
    for group in np.array_split(np.arange(bays), min(math.ceil(bays / 2), _MOST_TANK_GROUPS)):
        part = (1 - 2 * _PEAK_TANK) * tonnes * form.widths[group].sum() / form.widths.sum()
        bottom, wing = (max(round(part * one, 1), 0.1) for one in (_BOTTOM, (1 - _BOTTOM) / 2))
        side, shares = round(_WING_ACROSS * form.widths[group, -1].mean(), 2), in_bays(bays, group)
        tanks.append(Tank(bottom, 0, 0, round(_BOTTOM_UP * form.depth, 2), shares))
        tanks += [Tank(wing, across, low, high, shares) for across in (-side, side)]
    return [fore, *tanks, aft]


def stresses(form: HullForm, loads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the shear forces and bending moments, given each bay's weight less its buoyancy."""
    shear = np.cumsum(loads)
    return shear, np.append(0, np.cumsum(shear[:-1] * form.bay_length))


class Curves:
    """A hull's hydrostatic curves, on an even keel, with a point at the top of each slice."""

    def __init__(self, form: HullForm) -> None:
        tonnes = _SEAWATER * form.bay_length * form.slice_height * form.widths
        heights = form.slice_height * (np.arange(tonnes.shape[1]) + 0.5)
        self._by_bay = tonnes.cumsum(axis=1)
        self.displacement = self._by_bay.sum(axis=0)
        self.centre_of_buoyancy = np.cumsum(tonnes.sum(axis=0) * heights) / self.displacement
        # The metacentric radius is the waterplane's moment of inertia over the displaced volume.
        inertia = form.bay_length * (form.widths**3).sum(axis=0) / 12
        self.radius = _SEAWATER * inertia / self.displacement

    def buoyancy(self, weight: float) -> np.ndarray:
        """Return each bay's, for a ship of this weight."""
        slices = len(self.displacement)
        draught = np.interp(weight, self.displacement, np.arange(slices))
        lower = min(int(draught), slices - 2)
        below, above = self._by_bay[:, lower], self._by_bay[:, lower + 1]
        sections = below + (draught - lower) * (above - below)
        return weight * sections / sections.sum()

    def metacentre(self, weight: float) -> float:
        return float(np.interp(weight, self.displacement, self.centre_of_buoyancy + self.radius))


def widened(form: HullForm, weight: float, metacentre: float) -> HullForm:
    """Widen a hull until a ship of this weight floats with her metacentre at least this high."""
    curves = Curves(form)
    factors = weight / curves.displacement  # the widening that floats her at each draught
    heights = curves.centre_of_buoyancy + factors**2 * curves.radius
    if heights.min() >= metacentre:
        factor = factors[-1]
    else:
        too_low = int(np.argmax(heights < metacentre))
        around = [too_low, max(too_low - 1, 0)]
        factor = np.interp(metacentre, heights[around], factors[around])
    return form._replace(widths=form.widths * max(factor, 1.0))


def lightship_shares(
    form: HullForm, along: np.ndarray, centre: float, at_the_ends: float = 0.0
) -> np.ndarray:
    """Spread the empty ship's weight like her hull, tilted so that its centre is at `centre`.

    Her ends weigh exp(`at_the_ends`) times as much as that.
    """
    places = along / max(np.abs(along).max(), 1.0)
    shares = form.widths.sum(axis=1) * np.exp(at_the_ends * places**2)
    shares /= shares.sum()
    if form.engine_room is not None:
        shares *= 1 - _ENGINE_ROOM
        shares[form.engine_room] += _ENGINE_ROOM
    low, high = -4.0, 4.0  # the tilt, as the log of the factor at the bow
    for _ in range(40):
        tilt = (low + high) / 2
        tilted = shares * np.exp(tilt * places)
        if along @ tilted / tilted.sum() < centre:
            low = tilt
        else:
            high = tilt
    return tilted / tilted.sum()


def _stack_limits(vessel: Vessel) -> dict[str, Any]:
    hold, deck = np.split(vessel.cells, [vessel.deck_row], axis=1)
    cells = np.array([hold.sum(axis=1), deck.sum(axis=1)])
    # The lowest rows on deck have plugs in every other bay, and the hold's floor in the others.
    plugs = np.zeros(vessel.shape, int)
    plugs[::2, vessel.deck_row : vessel.deck_row + math.ceil(_PLUGGED_SHARE * deck.shape[1])] = 1
    plugs[1::2, : vessel.deck_row] = hold[1::2].cumsum(axis=1) == 1
    return {
        "plugs": plugs * vessel.cells,
        "max_height": np.round(_CELL_HEIGHT * cells + _SPARE_HEIGHT * (cells > 0), 2),
        "max_20": np.round(np.reshape(MAX_20, (2, 1, 1)) * cells, 1),
        "max_40": np.round(np.reshape(MAX_40, (2, 1, 1)) * cells, 1),
    }
