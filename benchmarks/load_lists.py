"""The load lists of Larsen and Pacino, scored box by box by our reading of their objective.

Their model scores only the first departure. The cargo aboard does not move, a lone 20-foot box is
not loaded, and GM has no limit. Our solver minimises our own objective, and knows none of this.
"""

import dataclasses
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

from clpp_env import Instance, Plan, Vessel, read_instance
from clpp_env.files.larsen_pacino_cargo import Container, read_containers
from clpp_env.problem.cargo_types import LONE_TWENTY, PAIR, type_arrays
from clpp_env.problem.checker import busiest_pair
from clpp_env.problem.condition import Condition
from clpp_env.problem.ships.vessel import limits_of

WEIGHTS = {
    "UL": 1000,  # boxes left ashore
    "OV": 100,  # boxes above one that leaves earlier, in the same stack and the same half of it
    "HO": 100,  # deck cells that block the hold beneath, and hold cells loaded under a loaded cover
    "MK": 1,  # the most boxes loaded in two neighbouring bays
    "VM": 0.0001,  # the ship's moment about the keel
    "BP": 20,  # distinct destinations, summed over each cover's hold and deck
    "ES": -10,  # empty stacks
    "NR": 5,  # cells with a plug that hold a dry box
    "FB": -0.5,  # the destinations, counted from 1, of the boxes in the holds
}
_NO_PORT = 1000  # later than any


class LoadList(NamedTuple):
    voyage: Instance  # without its lone 20-foot boxes
    lone: int  # how many those are; they count as left ashore
    aboard: list[Container]


def read_load_list(path: Path, vessel: Vessel, min_gm: float | None) -> LoadList:
    vessel = dataclasses.replace(
        vessel, limits=dataclasses.replace(limits_of(vessel), min_gm=min_gm)
    )
    with warnings.catch_warnings(action="ignore"):  # each says that its boxes were paired
        voyage = read_instance(path, vessel=vessel, limits=True)
    is_lone = type_arrays(voyage.types).twenties == LONE_TWENTY
    _, containers = read_containers(path.read_text(), vessel)
    return LoadList(
        voyage.replace(cargo=voyage.cargo * ~is_lone[:, None, None]),
        int(voyage.cargo[is_lone].sum()),
        [one for one in containers if one.slot is not None],
    )


def their_terms(load_list: LoadList, plan: Plan) -> dict[str, float]:
    """Count each of WEIGHTS at a plan's first departure."""
    voyage, vessel = load_list.voyage, load_list.voyage.vessel
    layout, classes, was_aboard = plan.layouts[0], plan.classes[0], voyage.arrival > 0
    has_changed = (layout != voyage.arrival) | (classes != voyage.arrival_classes)
    if has_changed[was_aboard].any():
        raise ValueError("the plan moves cargo that was aboard, which their model forbids")
    types = type_arrays(voyage.types)
    is_new = (layout > 0) & ~was_aboard
    boxes = types.boxes[classes] * (layout > 0)
    is_pair = (types.twenties[classes] == PAIR) & (layout > 0)

    # The destination in each half of each cell. A pair aboard may have two.
    halves = np.stack([layout * is_new] * 2).astype(int)
    for box, destination, slot, half in load_list.aboard:
        assert slot is not None
        halves[half - 1 if box.feet == 20 else slice(None), *slot] = destination
    ports = np.where(halves > 0, halves, _NO_PORT)

    in_hold = np.broadcast_to((np.arange(vessel.shape[1]) < vessel.deck_row)[:, None], vessel.shape)
    parts = np.split(ports, [vessel.deck_row], axis=2)
    earliest = np.concatenate([np.minimum.accumulate(part, axis=2) for part in parts], axis=2)
    is_over = halves > earliest
    covers = np.broadcast_to(vessel.covers[:, None], vessel.shape)
    hatch_overstows = block_ports = 0
    for cover in np.unique(covers[vessel.cells]):
        hold, deck = (covers == cover) & in_hold, (covers == cover) & ~in_hold
        first = ports[:, hold].min(initial=_NO_PORT)
        hatch_overstows += int((halves.max(axis=0)[deck] > first).sum())
        if was_aboard[deck].any():
            hatch_overstows += int((is_new & hold).sum())
        block_ports += sum(len(set(halves[:, part].flat) - {0}) for part in (hold, deck))

    condition = Condition(voyage, layout, classes)
    stacks, used = (
        np.add.reduceat(one, [0, vessel.deck_row], axis=1) > 0 for one in (vessel.cells, layout > 0)
    )
    return {
        "UL": int(plan.port_ashore[0]) + load_list.lone,
        "OV": int(np.where(is_pair, is_over.sum(axis=0), is_over.any(axis=0)).sum()),
        "HO": hatch_overstows,
        "MK": busiest_pair((boxes * is_new).sum(axis=(1, 2))),
        "VM": condition.up * condition.displacement,
        "BP": block_ports,
        "ES": int((stacks & ~used).sum()),
        "NR": int(((limits_of(vessel).plugs > 0) & (types.reefers[classes] < boxes)).sum()),
        "FB": int(np.where(is_pair, halves.sum(axis=0), halves.max(axis=0))[in_hold].sum()),
    }


def their_score(terms: dict[str, float]) -> float:
    return sum(WEIGHTS[name] * count for name, count in terms.items())
