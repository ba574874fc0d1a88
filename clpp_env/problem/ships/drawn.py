"""Ships drawn at random, which differ as real ones do.

Every number here, and the order of the draws, is part of those ships and so may not change. The
ranges were chosen with the three ships of Larsen and Pacino in view. Each part of a ship has its
own stream of random numbers, so that a further part leaves the others as they are.
"""

import dataclasses
import math
import reprlib
from typing import Any

import numpy as np

from clpp_env.problem.cargo_types import HIGH_CUBE_HEIGHT, STANDARD_HEIGHT
from clpp_env.problem.errors import InputError
from clpp_env.problem.ships import hydrostatics
from clpp_env.problem.ships.designs import Lines, build_hull
from clpp_env.problem.ships.hydrostatics import HullForm
from clpp_env.problem.ships.limits import Limits
from clpp_env.problem.ships.vessel import Vessel
from clpp_env.problem.ships.witness import Leaning, Witness, stow_witness
from clpp_env.problem.validation import check_seed, whole
from clpp_env.problem.values import is_list

DRAWN = "drawn"
CELLS = 500, 2000
FEWEST_CELLS, MOST_CELLS = 100, 20_000
_OWN_STREAM = 0x5419  # so that a ship shares no random numbers with the voyage of the same seed
_HULL, _STACKS, _WITNESS, _LIMITS, _TANKS = range(5)

# Each pair is a range to draw from evenly. First the proportions, against the columns.
_BAYS, _HOLD_ROWS, _DECK_ROWS = (0.95, 1.75), (0.42, 0.72), (0.38, 0.62)
_COLUMNS_PER_COVER = 3.0, 7.0
_LINES = {
    "entrance": (0.18, 0.48),
    "run": (0.22, 0.5),
    "bilge": (0.7, 1.7),
    "bow_width": (0.35, 0.8),
    "bow_height": (0.35, 0.9),
}
_ENGINE_ROOM, _BRIDGE = (0.58, 0.99), (0.2, 0.42)  # their places, from 0 at the bow to 1
_CHANCE_OF_A_BRIDGE_APART, _CHANCE_OF_AN_EMPTY_BOW = 0.35, 0.5

_HEIGHT_PER_CELL = 2.6, 2.86  # metres; it is raised until the ship can be filled to `_USABLE`
_USABLE = 0.9
_HIGH_CUBES = 0.57  # their share of average cargo
_STACK_WEIGHT = 0.95, 1.2  # times that of our own vessels
_PLUGS = 0.11, 0.27  # the share of the cells that have one

_LEANING = (-0.4, 0.4), (-0.35, 0.35), (0.0, 0.8)
_LIGHTSHIP_PER_CELL = 7.5, 11.0  # tonnes
_LIGHTSHIP_UP = 0.55, 0.75  # of the hull's depth
_LIGHTSHIP_AT_THE_ENDS = 0.0, 1.5
_LIGHTSHIP_CENTRE = 0.18  # of the length: the farthest that it lies from amidships
_TABLE_ROWS = 12, 32
_HEAVIEST = 1.25, 1.6  # the table's last row, against the witness
# The margins around the witness.
_TRIM_WINDOW = 0.0008, 0.006  # of the length; this and the next three are drawn on a log scale
_SPARE_GM = 0.04, 0.16  # of the height of its centre of gravity
_SHEAR = 0.015, 0.045  # of its displacement
_BENDING = 0.003, 0.01  # of that times the length, amidships
_BENDING_AT_THE_ENDS = 0.0007, 0.003
_MIN_GM = 0.15
_BALLAST_PER_CELL = 5.5, 9.5  # tonnes


def draw_vessel(seed: int, cells: tuple[int, int] = CELLS) -> Vessel:
    """Draw a container ship with limits and tanks. The same arguments always give the same ship.

    Ships differ in size, proportions, fullness, hatch covers, and the bays that have no cells. Each
    can sail only if her cargo is spread unevenly: fore or aft, toward her ends or her middle, and
    with the heavy boxes low. Wherever a vessel is named, "drawn:17" is `draw_vessel(17)`, and
    "drawn:17:5000-8000" is `draw_vessel(17, (5000, 8000))`.

    Args:
        seed: A whole number from 0.
        cells: The fewest and the most cells that she may have, from 100 to 20,000.

    Raises:
        InputError: If either is out of its range.
    """
    return draw_with_witness(seed, cells)[0]


def check_cells(cells: Any) -> tuple[int, int]:
    if not is_list(cells) or len(cells) != 2:
        raise InputError(
            f"cells must be a pair, the fewest and the most, not {reprlib.repr(cells)}"
        )
    fewest = whole("the fewest cells", cells[0], FEWEST_CELLS, MOST_CELLS)
    return fewest, whole("the most cells", cells[1], fewest, MOST_CELLS)


def draw_with_witness(seed: int, cells: Any) -> tuple[Vessel, Witness]:
    fewest, most = check_cells(cells)

    def stream(part: int) -> np.random.Generator:
        sequence = np.random.SeedSequence(check_seed(seed), spawn_key=(_OWN_STREAM, part))
        return np.random.Generator(np.random.PCG64(sequence))

    vessel, form = _draw_hull(fewest, most, stream(_HULL))
    stack_limits = _draw_stack_limits(vessel, stream(_STACKS))
    rng = stream(_WITNESS)
    leaning = Leaning(*(rng.uniform(*span) for span in _LEANING))
    witness = stow_witness(vessel, stack_limits, leaning, rng)
    limits = _limits_around(witness, vessel, form, stack_limits, stream(_LIMITS))
    ballast = stream(_TANKS).uniform(*_BALLAST_PER_CELL) * vessel.capacity
    tanks = tuple(hydrostatics.design_tanks(form, ballast))
    name = f"{DRAWN}:{seed}" if (fewest, most) == CELLS else f"{DRAWN}:{seed}:{fewest}-{most}"
    return dataclasses.replace(vessel, name=name, limits=limits, tanks=tanks), witness


def _on_a_log_scale(rng: np.random.Generator, low: float, high: float) -> float:
    return low * (high / low) ** rng.random()


def _draw_hull(fewest: int, most: int, rng: np.random.Generator) -> tuple[Vessel, HullForm]:
    """Grow a hull of some proportions until she has enough cells, and take off those too many."""
    capacity = round(_on_a_log_scale(rng, fewest, most))
    proportions = np.array([rng.uniform(*span) for span in (_BAYS, _HOLD_ROWS, _DECK_ROWS)] + [1])
    columns_per_cover = rng.uniform(*_COLUMNS_PER_COVER)
    shape: Any = {name: rng.uniform(*span) for name, span in _LINES.items()}
    places = [rng.uniform(*_ENGINE_ROOM), rng.uniform(*_BRIDGE), 0.0]
    gaps = np.compress(
        rng.random(3) < [1, _CHANCE_OF_A_BRIDGE_APART, _CHANCE_OF_AN_EMPTY_BOW], places
    )

    scale = (capacity / proportions[0] / proportions[1:3].sum()) ** (1 / 3)  # as if she were a box
    while True:
        bays, hold_rows, deck_rows, columns = np.rint(scale * proportions).astype(int).tolist()
        lines = Lines(tuple(int(place * bays) for place in gaps), **shape)
        covers = max(1, round(columns / columns_per_cover))
        vessel, form = build_hull((bays, hold_rows + deck_rows, columns), hold_rows, covers, lines)
        if vessel.capacity >= capacity:
            break
        scale *= 1.02
    cells = vessel.cells.copy()
    bay, row, column = np.nonzero(cells)
    # From the top, the bow and the sides first, as the view from the bridge would have it.
    surplus = np.lexsort([-np.abs(vessel.across[column]), bay, -row])[: vessel.capacity - capacity]
    cells[bay[surplus], row[surplus], column[surplus]] = False
    used = cells[:, : 1 + np.flatnonzero(cells.any(axis=(0, 2)))[-1]]
    up = vessel.up[: used.shape[1]]
    return Vessel(used, hold_rows, vessel.hatches, vessel.along, up, vessel.across), form


def _draw_stack_limits(vessel: Vessel, rng: np.random.Generator) -> dict[str, Any]:
    parts = np.split(vessel.cells, [vessel.deck_row], axis=1)
    sizes = np.array([part.sum(axis=1) for part in parts])
    height = rng.uniform(*_HEIGHT_PER_CELL)
    while _usable_share(sizes, height) < _USABLE:
        height += 0.01
    strength = rng.uniform(*_STACK_WEIGHT, size=(2, 1, 1)) * sizes

    # Plugs are in the lowest cells of some holds and decks, in tiers of two.
    levels = np.concatenate([part.cumsum(axis=1) for part in parts], axis=1) - 1
    bay, row, _ = cells = np.nonzero(vessel.cells)
    turns = rng.random((2, vessel.shape[0]))[(row >= vessel.deck_row).astype(int), bay]
    count = round(rng.uniform(*_PLUGS) * vessel.capacity)
    plugged = np.argsort(turns + levels[cells] // 2 * rng.uniform(0.3, 1), kind="stable")[:count]
    plugs = np.zeros(vessel.shape, int)
    plugs[tuple(index[plugged] for index in cells)] = 1
    return {
        "plugs": plugs,
        "max_height": np.round(height * sizes, 2),
        "max_20": np.round(np.reshape(hydrostatics.MAX_20, (2, 1, 1)) * strength, 1),
        "max_40": np.round(np.reshape(hydrostatics.MAX_40, (2, 1, 1)) * strength, 1),
    }


def _usable_share(sizes: np.ndarray, height: float) -> float:
    """Estimate the share of the cells that average cargo can fill, at this height for each."""
    extra = HIGH_CUBE_HEIGHT - STANDARD_HEIGHT
    sizes = np.sort(sizes[sizes > 0])[::-1]
    when_full = np.minimum(sizes * (height - STANDARD_HEIGHT) // extra, sizes)  # high cubes
    # A stack that gives up a cell takes only high cubes, and the tallest gain the most by that.
    cells = sizes.sum() - np.arange(len(sizes) + 1)
    high_cubes = when_full.sum() + np.append(0, np.cumsum(sizes - 1 - when_full))
    return float(np.max(cells * (high_cubes >= _HIGH_CUBES * cells)) / sizes.sum())


def _limits_around(
    witness: Witness, vessel: Vessel, form: HullForm, stacks: Any, rng: np.random.Generator
) -> Limits:
    """Spread the ship's own weight so that the witness is in trim, and leave narrow margins."""
    cargo = witness.tonnes.sum(axis=(1, 2))
    empty = rng.uniform(*_LIGHTSHIP_PER_CELL) * vessel.capacity
    empty_up = round(rng.uniform(*_LIGHTSHIP_UP) * form.depth, 2)
    weight, length = empty + cargo.sum(), form.bay_length * len(cargo)
    centre_up = (empty * empty_up + witness.tonnes.sum(axis=(0, 2)) @ vessel.up) / weight
    metacentre = centre_up * (1 + _on_a_log_scale(rng, *_SPARE_GM)) + _MIN_GM
    curves = hydrostatics.Curves(hydrostatics.widened(form, weight, metacentre))

    rows = int(rng.uniform(*_TABLE_ROWS))
    table = np.round(np.linspace(empty, rng.uniform(*_HEAVIEST) * weight, rows), 1)
    buoyancy = np.column_stack([curves.buoyancy(row) for row in table])
    heights = np.array([curves.metacentre(row) for row in table])
    heights *= metacentre / np.interp(weight, table, heights)
    centres = vessel.along @ buoyancy / table
    centres = (centres + np.append(centres[0], centres[:-1])) / 2  # a row serves down to the last
    half_window = _on_a_log_scale(rng, *_TRIM_WINDOW) * length / 2

    in_trim = centres[np.searchsorted(table, weight)]
    wanted = (weight * in_trim - cargo @ vessel.along) / empty
    wanted = np.clip(wanted, -_LIGHTSHIP_CENTRE * length, _LIGHTSHIP_CENTRE * length)
    at_the_ends = rng.uniform(*_LIGHTSHIP_AT_THE_ENDS)
    lightship = empty * hydrostatics.lightship_shares(form, vessel.along, wanted, at_the_ends)
    centres += (lightship + cargo) @ vessel.along / weight - in_trim  # what her weight cannot undo
    afloat = [np.interp(weight, table, curve) for curve in buoyancy]
    shear, bending = hydrostatics.stresses(form, lightship + cargo - afloat)
    spare_shear = _on_a_log_scale(rng, *_SHEAR) * weight
    middle, ends = (_on_a_log_scale(rng, *span) for span in (_BENDING, _BENDING_AT_THE_ENDS))
    spare_bending = (
        ends + (middle - ends) * np.cos(math.pi / 2 * vessel.along / vessel.arms[0]) ** 2
    )
    list_of_witness = abs(witness.tonnes.sum(axis=(0, 1)) @ vessel.across) / weight
    return Limits(
        **stacks,
        lightship=np.round(lightship, 1),
        lightship_up=np.full(len(cargo), empty_up),
        displacement=table,
        min_along=np.round(centres - half_window, 3),
        max_along=np.round(centres + half_window, 3),
        metacentre=np.round(heights, 2),
        buoyancy=np.round(buoyancy, 1),
        min_shear=np.floor(np.minimum(shear, 0) - spare_shear),
        max_shear=np.ceil(np.maximum(shear, 0) + spare_shear),
        max_bending=np.ceil(np.abs(bending) + spare_bending * weight * length),
        max_across=max(hydrostatics.MAX_ACROSS, math.ceil(100 * list_of_witness) / 100),
        min_gm=_MIN_GM,
    )
