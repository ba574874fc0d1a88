"""A state of the slot game as a row of facts for each stack."""

import numpy as np
from gymnasium import spaces

from agents.choices import ChoiceView
from agents.stacks.describe import describe_ship, for_batches
from agents.stacks.describe_v2 import describe_all_facts, tables_packing
from agents.stacks.facts import BOUND, CONTEXT_FACTS, FACTS, RECORDS, WAYS
from agents.stacks.totals import totals_packing
from clpp_env import Vessel
from clpp_env.problem.validation import MAX_SLOTS, whole
from clpp_env.slots.observations import SlotStates
from clpp_env.slots.simulator import SlotSimulator, simulator_for

Array = np.ndarray
_DESCRIBE = {
    1: for_batches(describe_ship, RECORDS[1]),
    2: for_batches(describe_all_facts, RECORDS[2]),
}
_ALPHA = list(CONTEXT_FACTS).index("alpha")


class StackView(ChoiceView):
    """Gives the observations of `StackObservation`, which describes them."""

    def __init__(self, vessel: Vessel, stacks: int | None = None, version: int = 1) -> None:
        if stacks is None:
            stacks = simulator_for(vessel, 2, 1).stacks
        self._stacks = whole("stacks", stacks, 1, MAX_SLOTS)
        self._version = whole("version", version, 1, max(FACTS))
        super().__init__(len(WAYS) * self._stacks + 1)
        of_a_stack, of_the_context = map(len, FACTS[self._version])
        self.space = spaces.Dict(
            stacks=spaces.Box(-BOUND, BOUND, (self._stacks, of_a_stack), np.float32),
            context=spaces.Box(-BOUND, BOUND, (of_the_context,), np.float32),
            mask=spaces.Box(0, 1, (self.size,), np.int8),
        )
        if self._version > 1:
            self.space["groups"] = spaces.Box(0, MAX_SLOTS, (self._stacks, 2), np.int32)

    def __call__(self, states: SlotStates, alpha: float | Array) -> dict[str, Array]:
        simulator, rows = states
        count, stacks, version = len(rows), self._stacks, self._version
        of_a_stack, of_the_context = FACTS[version]
        facts = np.zeros((count, stacks * len(of_a_stack)), np.float32)
        context = np.zeros((count, len(of_the_context)), np.float32)
        context[:, _ALPHA] = alpha
        mask = np.empty((count, self.size), np.int8)
        groups = np.zeros((count, stacks if version > 1 else 0, 2), np.int32)
        self.slots = np.empty((count, self.size), np.int64)
        # Only a sample is drawn from a description of the whole ship.
        work = workspace(simulator, version, simulator.stacks if simulator.stacks > stacks else 0)
        _DESCRIBE[version](simulator.hull, rows, work, (facts, context, mask, groups), self.slots)
        seen: dict[str, Array] = {
            "stacks": facts.reshape(count, stacks, -1),
            "context": context,
            "mask": mask,
        }
        return seen | {"groups": groups} if version > 1 else seen


def workspace(simulator: SlotSimulator, version: int, stacks: int) -> tuple[Array, ...]:
    """Return new working space for describing a ship, with the facts and slots of some stacks."""
    totals, tables = totals_packing(simulator).zeros(1), tables_packing(simulator).zeros(1)
    facts = np.empty(stacks * len(FACTS[version][0]), np.float32)
    return totals, tables, facts, np.empty(len(WAYS) * stacks, np.int64)
