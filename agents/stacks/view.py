"""A state of the slot game as a row of facts for each stack."""

import functools

import numpy as np
from gymnasium import spaces

from agents.choices import ChoiceView
from agents.stacks.describe import NO_SLOT, describe_ship, for_batches
from agents.stacks.describe_v2 import describe_all_facts, tables_packing
from agents.stacks.facts import BOUND, FACTS, FILL, LIFT, RECORDS, WAYS
from agents.stacks.totals import totals_packing
from clpp_env import Vessel
from clpp_env.problem.validation import MAX_SLOTS, whole
from clpp_env.slots.observations import SlotStates
from clpp_env.slots.simulator import SlotSimulator, simulator_for
from clpp_env.slots.state import stacks_of

Array = np.ndarray
_DESCRIBE = {1: for_batches(describe_ship), 2: for_batches(describe_all_facts)}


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
        records = RECORDS[self._version]
        facts = np.zeros((len(rows), self._stacks), records.stack)
        context = np.zeros(len(rows), records.context)
        context["alpha"] = alpha
        self.slots = np.full((len(rows), self.size), NO_SLOT)
        work = workspace(simulator, self._version)
        _DESCRIBE[self._version](simulator.hull, rows, work, facts, context, self.slots)
        mask = (self.slots != NO_SLOT).view(np.int8)
        seen = {"stacks": _as_floats(facts), "context": _as_floats(context), "mask": mask}
        if self._version > 1:
            ways = self.slots[:, :-1].reshape(len(rows), self._stacks, -1)
            cells = np.maximum(ways[:, :, FILL], ways[:, :, LIFT])
            seen["groups"] = _groups_by_cell(simulator).take(cells, axis=0)
        return seen

    def actions(self, choices: Array) -> Array:
        """Return the env's actions. An illegal choice is replaced by the next legal one."""
        slots = super().actions(choices)
        for env in np.flatnonzero(slots == NO_SLOT):
            from_choice_on = np.roll(self.slots[env], -choices[env])
            slots[env] = from_choice_on[from_choice_on != NO_SLOT][0]
        return slots


def workspace(simulator: SlotSimulator, version: int) -> tuple[Array, ...]:
    """Return new working space for describing one whole ship."""
    totals, tables = totals_packing(simulator).zeros(1), tables_packing(simulator).zeros(1)
    facts = np.zeros(simulator.stacks, RECORDS[version].stack)
    slots = np.zeros(len(WAYS) * simulator.stacks, np.int64)
    return totals, tables, facts, slots, facts.view(np.float32)


@functools.lru_cache(64)
def _groups_by_cell(simulator: SlotSimulator) -> Array:
    """Return each cell's bay and cover, from 1, and at the end zeros for NO_SLOT."""
    tables = stacks_of(simulator.vessel)
    by_stack = np.column_stack([tables["bay"], tables["block"]]) + 1
    return np.vstack([by_stack[tables["stack_at"].ravel()], [0, 0]]).astype(np.int32)


def _as_floats(records: Array) -> Array:
    floats = records.view(np.float32).reshape(*records.shape, -1)
    return floats.clip(-BOUND, BOUND, out=floats)
