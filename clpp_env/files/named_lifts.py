"""Gives a plan the real boxes that its move list names."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from clpp_env.problem.checker import score
from clpp_env.problem.errors import PlanError
from clpp_env.problem.manifest import Load, Manifest
from clpp_env.problem.plan import Plan


class NamedLift(NamedTuple):
    """What a line of a move list says of its boxes. The port and the slot count from 0."""

    line: int
    port: int
    is_on: bool
    slot: tuple[int, ...]
    containers: list[str]  # their numbers, forward and aft; either may be blank
    load: int | None  # as `Plan.loads` has it


def with_named_boxes(plan: Plan, lifts: list[NamedLift]) -> Plan:
    """Put each box where the list has it. Those that it does not name are dealt out as usual."""
    if not any(any(lift.containers) or lift.load for lift in lifts):
        return plan
    manifest = plan.instance.manifest
    by_containers = defaultdict(list)
    for index, load in enumerate(manifest):
        by_containers[_names(load)].append(index)

    loads = np.array([*plan.tracks.numbers, 0])[plan.tracks.ships[1:]]
    for lift in (one for one in lifts if one.is_on):
        if any(lift.containers):
            loads[lift.port][lift.slot] = _number(lift, manifest, by_containers)
        elif lift.load is not None:
            loads[lift.port][lift.slot] = lift.load
    for port, staying in enumerate(plan.staying[1:], 1):
        loads[port][staying] = loads[port - 1][staying]
    named = score(plan.instance, plan.layouts, plan.kept, plan.alpha, plan.classes, loads)

    for lift in (one for one in lifts if any(one.containers) and not one.is_on):
        there = _names(named.tracks.loads[named.tracks.ships[lift.port][lift.slot]])
        if there != frozenset(filter(None, lift.containers)):
            raise _refusal(lift, f"that cell holds {' and '.join(sorted(there)) or 'another box'}")
    return named


def _number(lift: NamedLift, manifest: Manifest, by_containers: dict[frozenset, list[int]]) -> int:
    """Return the load that a lift names. A box may be listed again at a later port."""
    indices = by_containers[frozenset(filter(None, lift.containers))]
    waiting = [index for index in indices if manifest[index].origin <= lift.port]
    if not waiting:
        raise _refusal(lift, "the voyage has no such box there, or pairs its boxes otherwise")
    index = max(waiting, key=lambda index: manifest[index].origin)
    boxes = manifest[index].boxes
    return -(index + 1) if boxes[1:] and boxes[0].number != lift.containers[0] else index + 1


def _names(load: Load) -> frozenset[str]:
    return frozenset(box.number for box in load.boxes if box.number)


def _refusal(lift: NamedLift, cause: str) -> PlanError:
    names = " and ".join(filter(None, lift.containers))
    return PlanError(f"line {lift.line} lifts {names}, but {cause}")
