"""A state of the slot game as a row of facts for each stack."""

import numpy as np
from gymnasium import spaces

from agents.choices import ChoiceView
from agents.stacks.describe import NO_SLOT, describe_all
from agents.stacks.facts import BOUND, CONTEXT, CONTEXT_FACTS, STACK, STACK_FACTS, WAYS
from agents.stacks.totals import totals_packing
from clpp_env import Vessel
from clpp_env.problem.validation import MAX_SLOTS, whole
from clpp_env.slots.observations import SlotStates
from clpp_env.slots.simulator import simulator_for

Array = np.ndarray


class StackView(ChoiceView):
    """Gives the observations of `StackObservation`, which describes them."""

    def __init__(self, vessel: Vessel, stacks: int | None = None) -> None:
        if stacks is None:
            stacks = simulator_for(vessel, 2, 1).stacks
        self._stacks = whole("stacks", stacks, 1, MAX_SLOTS)
        super().__init__(len(WAYS) * self._stacks + 1)
        self.space = spaces.Dict(
            stacks=spaces.Box(-BOUND, BOUND, (self._stacks, len(STACK_FACTS)), np.float32),
            context=spaces.Box(-BOUND, BOUND, (len(CONTEXT_FACTS),), np.float32),
            mask=spaces.Box(0, 1, (self.size,), np.int8),
        )

    def __call__(self, states: SlotStates, alpha: float | Array) -> dict[str, Array]:
        simulator, rows = states
        facts = np.zeros((len(rows), self._stacks), STACK)
        context = np.zeros(len(rows), CONTEXT)
        context["alpha"] = alpha
        self.slots = np.full((len(rows), self.size), NO_SLOT)
        own_facts = np.zeros(simulator.stacks, STACK)
        own_slots = np.zeros(len(WAYS) * simulator.stacks, np.int64)
        work = totals_packing(simulator).zeros(1), own_facts, own_slots, own_facts.view(np.float32)
        describe_all(simulator.hull, rows, work, facts, context, self.slots)
        mask = (self.slots != NO_SLOT).view(np.int8)
        return {"stacks": _as_floats(facts), "context": _as_floats(context), "mask": mask}

    def actions(self, choices: Array) -> Array:
        """Return the env's actions. An illegal choice is replaced by the next legal one."""
        slots = super().actions(choices)
        for env in np.flatnonzero(slots == NO_SLOT):
            from_choice_on = np.roll(self.slots[env], -choices[env])
            slots[env] = from_choice_on[from_choice_on != NO_SLOT][0]
        return slots


def _as_floats(records: Array) -> Array:
    floats = records.view(np.float32).reshape(*records.shape, -1)
    return floats.clip(-BOUND, BOUND, out=floats)
