"""The vessel files of Larsen and Pacino's stowage benchmark.

Each `#` line names the values beneath it.
"""

import dataclasses
import itertools
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from clpp_env.files.numbered_lines import Line, numbered_lines
from clpp_env.problem.errors import InputError
from clpp_env.problem.ships.limits import STACK_FIELDS, TABLE_FIELDS, Limits
from clpp_env.problem.ships.tanks import Tank, in_bays
from clpp_env.problem.ships.vessel import Vessel
from clpp_env.problem.validation import MAX_SLOTS, Shape, check_shape

ROW_METRES = 2.61
_LEVELS = {"abovedeck": True, "belowdeck": False}  # whether the section is a stack on deck
_OF_THE_HULL = "ship", "bay", "stack", "cell", *_LEVELS
Section = tuple[str, list[Line]]


@dataclass
class _Stack:
    line: Line
    bay: int
    column: int
    across: float
    on_deck: bool
    cover: int
    rows: list[int] = field(default_factory=list)
    cells: list[Line] = field(default_factory=list)


def parse_vessel(text: str, name: str, needs_limits: bool = False) -> Vessel:
    """Read a vessel. Faulty limits are an error if they are needed, and otherwise a warning."""
    every_section = list(_sections(numbered_lines(text)))
    sections = (section for section in every_section if section[0] in _OF_THE_HULL)
    title, values = next(sections, ("", []))
    if title != "ship":
        raise InputError(
            "not a vessel that CLPP reads: neither our JSON, nor a Larsen and Pacino file, "
            "which starts with '# Ship'"
        )
    bays, columns, rows = (
        values[0].whole(k, what, 1, MAX_SLOTS) for k, what in enumerate(("bays", "stacks", "tiers"))
    )
    check_shape(bays, rows, columns)
    along, stacks = _read_bays(sections, bays, rows, columns)

    cells, hatches = np.zeros((bays, rows, columns), bool), np.zeros((bays, columns), int)
    across: dict[int, float] = {}
    deck_row = min((min(one.rows) for one in stacks if one.on_deck), default=rows)
    for one in stacks:
        if not one.on_deck and max(one.rows) >= deck_row:
            raise one.line.error(f"this hold reaches tier {deck_row}, where the deck begins")
        if hatches[one.bay, one.column] not in (0, one.cover):
            raise one.line.error("this stack's hold and deck belong to different covers")
        if across.setdefault(one.column, one.across) != one.across:
            raise one.line.error(f"in another bay this stack has the tcg {across[one.column]:g}")
        cells[one.bay, one.rows, one.column], hatches[one.bay, one.column] = True, one.cover
    up = ROW_METRES * (np.arange(rows) + 0.5)
    vessel = Vessel(cells, deck_row, hatches, along, up, _fill_in(across, columns), name)
    try:
        limits = _read_limits(every_section, stacks, vessel.shape)
    except InputError as error:
        if needs_limits:
            raise
        if "hydropoints" in dict(every_section):  # a file without them gives only a hull
            warnings.warn(f"{name}: its limits are left out: {error}", stacklevel=1)
        return vessel
    try:
        return dataclasses.replace(vessel, limits=limits, tanks=_read_tanks(every_section, bays))
    except InputError as error:  # no plan depends on them
        warnings.warn(f"{name}: its ballast tanks are left out: {error}", stacklevel=1)
        return dataclasses.replace(vessel, limits=limits)


def _read_tanks(sections: list[Section], bays: int) -> tuple[Tank, ...]:
    """Read the tanks. A tank's place along the ship follows from its bays, and not from its lcg."""
    tanks = []
    for (title, values), (next_title, coverage) in itertools.pairwise([*sections, ("", [])]):
        if title != "tanks" or not values:
            continue
        line = values[0]
        shares = [one.real(1, "the coverage") for one in coverage if next_title == "baycoverage"]
        if len(values) > 1 or not shares or min(shares) < 0 or not sum(shares):
            raise line.error("a tank is one line, and then a '### BayCoverage' with its shares")
        chosen = [one.whole(0, "the tank's bay", 0, bays - 1) for one in coverage]
        names = "capacity", "lcg", "tcg", "vcg_empty", "vcg_full"
        tonnes, _, across, low, high = (line.real(k, name) for k, name in enumerate(names))
        try:
            tanks.append(Tank(tonnes, across, low, high, in_bays(bays, chosen, shares)))
        except InputError as error:
            raise line.error(str(error)) from None
    return tuple(tanks)


def _read_limits(sections: list[Section], stacks: list[_Stack], shape: Shape) -> Limits:
    def lines_of(wanted: str) -> list[list[Line]]:
        return [values for title, values in sections if title == wanted]

    def columns(lines: list[Line], first: int, names: Sequence[str]) -> dict[str, list[float]]:
        return {name: [line.real(k, name) for line in lines] for k, name in enumerate(names, first)}

    ship = lines_of("ship")[0][0]
    bays = [values[0] for values in lines_of("bay")]
    table = [line for values in lines_of("hydropoints") for line in values]
    if not table:
        raise InputError("the file has no '## HydroPoints', which a voyage under limits needs")
    curves = lines_of("buoyancypoints")
    for index, bay in enumerate(bays):
        if index >= len(curves) or len(curves[index]) != len(table):
            raise bay.error(f"this bay needs a buoyancy for each of the {len(table)} hydro points")

    plugs = np.zeros(shape)
    stack_limits = np.zeros((len(STACK_FIELDS), 2, shape[0], shape[2]))
    for one in stacks:
        plugs[one.bay, one.rows, one.column] = [line.real(1, "reefer") for line in one.cells]
        stack_limits[:, int(one.on_deck), one.bay, one.column] = [
            one.line.real(k, name) for k, name in enumerate(STACK_FIELDS, 1)
        ]
    fields: dict[str, Any] = dict(zip(STACK_FIELDS, stack_limits, strict=True))
    fields |= columns(table, 0, TABLE_FIELDS)
    fields |= columns(
        bays, 2, ("min_shear", "max_shear", "max_bending", "lightship", "lightship_up")
    )
    return Limits(
        **fields,
        plugs=plugs,
        buoyancy=[[line.real(0, "the buoyancy") for line in curve] for curve in curves],
        max_across=ship.real(3, "the tolerance of the tcg"),
    )


def _sections(lines: list[Line]) -> Iterator[Section]:
    """Yield each heading's first word in lower case, and the lines of values beneath it."""
    starts = [k for k, line in enumerate(lines) if line.words[0].startswith("#")]
    for start, stop in zip(starts, [*starts[1:], len(lines)], strict=False):
        title = " ".join(lines[start].words).strip("# ").partition(":")[0].strip().lower()
        values = lines[start + 1 : stop]
        if not values and title in _OF_THE_HULL:
            raise lines[start].error("no values follow this heading; is the file cut off?")
        if not values and stop == len(lines):
            raise lines[start].error("the file is cut off at this heading")
        yield title, values


def _read_bays(
    sections: Iterator[Section], bays: int, rows: int, columns: int
) -> tuple[list[float], list[_Stack]]:
    along: list[float] = []
    stacks: list[_Stack] = []
    positions: dict[tuple[int, int], float] = {}
    column, across, line = columns - 1, 0.0, Line(1, [])
    for title, values in sections:
        line = values[0]
        if title == "bay":
            if line.real(0, "the bay's index") != len(along) or len(along) == bays:
                raise line.error(f"the bays must run from 0 to {bays - 1}, in order")
            if column not in (-1, columns - 1):
                raise line.error(f"the bay before has {column + 1} of its {columns} stacks")
            along.append(line.real(1, "the bay's lcg"))
            column = -1
        elif title == "stack" and along:
            column = line.whole(0, "the stack's index", column + 1, columns - 1)
            across = positions[len(along) - 1, column] = line.real(1, "the stack's tcg")
        elif title in _LEVELS and along and column >= 0:
            cover = (line.whole(0, "the identifier", 1, MAX_SLOTS) + 1) // 2
            stacks.append(_Stack(line, len(along) - 1, column, across, _LEVELS[title], cover))
        elif title == "cell" and stacks and not stacks[-1].rows:
            stacks[-1].rows = [one.whole(0, "the tier", 0, rows - 1) for one in values]
            stacks[-1].cells = values
            values[-1].real(1, "the cell's reefer mark")
        else:
            raise line.error(f"a {title} section cannot stand here")
    if len(along) < bays or column < columns - 1:
        raise InputError(
            f"the file is cut off: it ends after {len(along)} of {bays} bays, the last with "
            f"{column + 1} of {columns} stacks"
        )
    for one in stacks:
        if not one.rows:
            raise one.line.error("this stack lists no cells; is the file cut off?")
    # A file that is cut within its very last stack still parses. It shows only because that stack
    # alone has a position but no cells, or fewer cells than its height allows.
    filled = {(one.bay, one.column) for one in stacks}
    bare = [place for place, tcg in positions.items() if tcg and place not in filled]
    short = [
        one
        for one in stacks
        if len(one.rows) < int(one.line.real(1, "maxHeight") / ROW_METRES - 0.1)
    ]
    if bare == [(bays - 1, columns - 1)] or (len(stacks) > 2 and short == stacks[-1:]):
        raise line.error("the last stack lacks cells that it should have; is the file cut off?")
    return along, stacks


def _fill_in(across: dict[int, float], columns: int) -> np.ndarray:
    """Return each column's position. One with no cell in any bay continues its neighbours'."""
    known = sorted(across)
    if len(known) < 2:
        return np.arange(columns) + (across[known[0]] - known[0] if known else 0.0)
    places, indices = [across[column] for column in known], np.arange(columns)
    step = (places[-1] - places[0]) / (known[-1] - known[0])
    return np.interp(indices, known, places) + step * (indices - indices.clip(known[0], known[-1]))
