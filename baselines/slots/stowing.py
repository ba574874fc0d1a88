"""Finds the actions of the slot game that give a plan's stowage.

The quay is served in descending order of *codes*, which join destination and class. A stack whose
new containers descend can be filled at any time. One with a higher code over a lower can be filled
only if the higher is off the quay meanwhile: not lifted yet, or *parked* on cargo that will be
lifted. To find such an order is a puzzle, which is solved here by repeated greedy attempts.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from clpp_env import Plan, PlanError
from clpp_env.problem.plan import lowest
from clpp_env.slots.kernel import step_one
from clpp_env.slots.simulator import SlotSimulator, simulator_of
from clpp_env.slots.state import stacks_of

Array = np.ndarray
_ATTEMPTS = 300  # for each port call
_MOST_LUCK = 3  # which outweighs any merit of a stack
_LUCKY_SHARE = 0.2  # of the later attempts' steps, which park or lift before they must
_NO_CONTAINER = -1


class Lesson(NamedTuple):
    """One step of a plan, for an agent that is offered some of the env's actions as its choices."""

    action: int  # the env's
    right: Array  # a mask of the choices that agree with the plan, or of none if none says `action`


def slot_actions(plan: Plan) -> list[int]:
    """Return the actions that give a checked plan, or raise if none are found."""
    return [action for _, actions in _calls(plan) for action in actions]


def lessons_of(plan: Plan, offer: Callable[[Array], Array]) -> Iterator[Lesson]:
    """Play a checked plan. `offer` gets each state, and returns the action of each choice."""
    simulator = simulator_of(plan.instance)
    state = simulator.start(plan.instance)
    (ship,) = simulator.states.view(state)
    for call, actions in _calls(plan):
        for action in actions:
            played = None
            while played != action:  # a run that is not on offer is placed one at a time
                played, right = call.lesson(ship, action, offer(state))
                yield Lesson(played, right)
                step_one(simulator.hull, state, simulator.no_log, played)


def _calls(plan: Plan) -> list[tuple["_Call", list[int]]]:
    simulator, calls = simulator_of(plan.instance), []
    stacks, log = stacks_of(simulator.vessel), simulator.new_log()
    state = simulator.start(plan.instance, log)
    while (port := simulator.states.view(state)["call"]["port"][0]) < simulator.ports - 1:
        _check_so_far(plan, simulator.plan(plan.instance, plan.alpha, log), port)
        call = _Call(simulator, stacks, plan, state.copy())
        actions = next(filter(None, map(call.attempt, range(_ATTEMPTS))), None)
        if actions is None:
            cause = "the quay serves the farthest and heaviest first"
            if plan.method == "slot-anneal":
                cause += "; slot-anneal keeps to that order if you set playable=true"
            raise _unreachable(plan, port, cause)
        for action in actions:
            step_one(simulator.hull, state, log, action)
        calls.append((call, actions))
    _check_so_far(plan, simulator.plan(plan.instance, plan.alpha, log), port)
    return calls


def _check_so_far(plan: Plan, played: Plan, ports: int) -> None:
    """Raise if the plan restows at a port at which the env takes no action."""
    differs = (played.kept != plan.kept)[:ports].any(axis=(1, 2))
    if differs.any():
        raise _unreachable(plan, differs.argmax(), "the ship passes a port with an empty quay")


def _unreachable(plan: Plan, port: int, cause: str) -> PlanError:
    return PlanError(
        f"{plan.instance.port_label(port)}: no actions of {plan.instance.variant.env_ids[-1]} were "
        f"found that give the plan's stowage, since {cause}"
    )


class _Progress(NamedTuple):
    """How far each stack of a ship is from the plan."""

    front: Array  # the codes of the first destination's containers, for as many as a stack takes
    is_shut: Array  # whether its cover has yet to be cleared
    must_lift: Array
    levels: Array  # where its next new container goes
    runs: Array  # how many of `front` the plan has from there up


class _Call:
    """One port call of a plan, from the state in which it starts. Arrays are by stack and level."""

    def __init__(
        self, simulator: SlotSimulator, stacks: dict[str, Array], plan: Plan, start: Array
    ) -> None:
        self._simulator, self._start = simulator, start
        (ship,) = simulator.states.view(start)
        self._port = port = ship["call"]["port"]
        _, self._rows, columns = simulator.vessel.shape
        self._levels = np.arange(2 * self._rows)  # room to look a whole stack ahead from any level
        self._size, self._block = stacks["size"], stacks["block"]
        self._is_cell = self._levels < self._size[:, None]
        self._cells = (stacks["bottom"][:, None] + columns * self._levels) * self._is_cell
        self._in_hold = stacks["bottom_row"] < simulator.vessel.deck_row
        self._wanted = self._codes(plan.layouts[port], plan.classes[port])
        stays = lowest(plan.layouts[port], plan.kept[port])
        self._keep = (stays.ravel()[self._cells] & self._is_cell).sum(axis=1)
        # How often, from this level up, a higher code goes on a lower one.
        self._rises = (np.diff(self._wanted, append=0) > 0)[:, ::-1].cumsum(axis=1)[:, ::-1].copy()
        self._starts = np.arange(len(self._size)) * len(self._levels)  # of such arrays' flat rows
        changes = (self._wanted > 0).sum(axis=1) + ship["kept"] > 2 * self._keep
        self._opens = np.bincount(self._block, changes & self._in_hold)[self._block] > 0
        # Stacks of one kind can stand in for each other, if balance counts for nothing.
        self._kinds = None
        if plan.alpha == 1 and not simulator.limits:
            place = self._block if simulator.vessel.deck_row else stacks["bay"]
            self._kinds = np.column_stack([place, stacks["bottom_row"], self._size])

    def attempt(self, number: int) -> list[int]:
        """Try to stow the call, and return no actions if that fails. Later attempts vary more."""
        simulator, state, actions = self._simulator, self._start.copy(), []
        (ship,) = simulator.states.view(state)
        rng, surplus = np.random.default_rng(number), self._surplus(ship)
        while ship["call"]["port"] == self._port:
            front, is_shut, must_lift, levels, runs = progress = self._progress(ship)
            # The ship would sail with the last container, so all lifts come before it.
            may_take = ship["waiting"].sum() - must_lift.any()
            is_ready = (runs > 0) & ~must_lift
            rises = self._rises.take(self._starts + levels)
            luck = min(number, _MOST_LUCK) * rng.random(len(runs))
            is_trying_its_luck = number > _MOST_LUCK and rng.random() < _LUCKY_SHARE
            if not ship["call"]["serving"]:  # a voyage with no cargo takes one step
                action = 0
            elif may_take and is_ready.any() and not (is_trying_its_luck and must_lift.any()):
                is_longest = runs == np.minimum(self._size - levels, np.count_nonzero(front > 0))
                stack = np.where(is_ready, is_longest + 2 * (rises > 0) + luck, -1).argmax()
                action = self._cells[stack, levels[stack] + min(runs[stack], may_take) - 1]
            elif may_take and surplus[front[0]]:
                surplus[front[0]] -= 1
                action = simulator.actions - 1
            elif must_lift.any():
                spots = self._parking(ship, must_lift & ~(is_shut & self._in_hold))
                pays = rises[~must_lift].any() or rng.random() < number / _ATTEMPTS
                if number and may_take and len(spots) and pays:
                    action = rng.choice(spots)
                elif is_trying_its_luck:  # lift as little as it can, to keep the rest off the quay
                    stack = rng.choice(np.flatnonzero(ship["kept"] > self._keep))
                    action = self._cells[stack, ship["kept"][stack] - 1]
                else:
                    merit = (runs > 0) + rises * (number % 2) + luck
                    action = self._lift(
                        ship, int(np.where(must_lift, merit, -1).argmax()), progress
                    )
            else:
                return []
            actions.append(int(action))
            step_one(simulator.hull, state, simulator.no_log, actions[-1])
        return actions

    def lesson(self, ship: np.void, action: int, offered: Array) -> tuple[int, Array]:
        """Return the action to play for one that is due, and a mask of the right offers."""
        *_, levels, runs = self._progress(ship)
        stacks = np.flatnonzero(runs)
        levels, runs = levels[stacks], runs[stacks]
        if self._kinds is not None:
            looks = np.column_stack(
                [self._kinds, ship["kept"], self._codes(ship["B"], ship["classes"])]
            )
            own, stacks = np.nonzero((looks[stacks, None] == looks).all(axis=2))
            levels, runs = levels[own], runs[own]
        first, is_free = self._cells[stacks, levels], levels >= ship["height"][stacks]
        whole = np.where(is_free, self._cells[stacks, levels + runs - 1], first)
        if action not in whole:  # it parks, or leaves ashore, or lifts what another stack needs
            return action, offered == action
        if action in offered:
            return action, np.isin(offered, whole)
        own = (whole == action).argmax()
        if first[own] in offered:
            return int(first[own]), np.isin(offered, np.append(whole, first[is_free]))
        return action, np.zeros(len(offered), bool)

    def _codes(self, layout: Array, classes: Array) -> Array:
        codes = (layout.astype(int) * self._simulator.classes + classes) * (layout > 0)
        return codes.ravel()[self._cells] * self._is_cell

    def _progress(self, ship: np.void) -> _Progress:
        served, classes = ship["call"]["serving"], self._simulator.classes
        waiting = np.arange(classes).repeat(ship["quay"][:, served - 1])[::-1][: self._rows]
        front = np.full(self._rows, _NO_CONTAINER)
        front[: len(waiting)] = served * classes + waiting
        is_shut = self._opens & (ship["kept_on_deck"][self._block] > 0)
        must_lift = (ship["kept"] > self._keep) | is_shut
        levels = np.where(must_lift, self._keep, ship["height"])
        places, runs = self._starts + levels, np.zeros(len(levels), int)
        # Few stacks want the first container, so only those are looked at further.
        keen = (self._wanted.take(places) == front[0]) & (self._in_hold | ~is_shut)
        ahead = self._wanted.take(places[keen, None] + self._levels[: self._rows])
        runs[keen] = (ahead == front).cumprod(axis=1).sum(axis=1)
        return _Progress(front, is_shut, must_lift, levels, runs)

    def _surplus(self, ship: np.void) -> Counter[int]:
        """Count, by code, the containers that the plan leaves ashore."""
        aboard = self._codes(ship["B"], ship["classes"])
        surplus = Counter(aboard[aboard > 0].tolist())
        for kind, index in np.argwhere(ship["quay"]).tolist():
            surplus[(index + 1) * self._simulator.classes + kind] += ship["quay"][kind, index]
        return surplus - Counter(self._wanted[self._wanted > 0].tolist())

    def _parking(self, ship: np.void, will_be_lifted: Array) -> Array:
        stacks = np.flatnonzero(will_be_lifted & (ship["height"] < self._size))
        cells = self._cells[stacks, ship["height"][stacks]]
        return cells[ship["mask"][cells] > 0]

    def _lift(self, ship: np.void, stack: int, progress: _Progress) -> int:
        """Return the action that lifts what a stack must lose, or first clears its cover."""
        keep, run = self._keep[stack], progress.runs[stack]
        if ship["kept"][stack] > keep and (self._in_hold[stack] or not progress.is_shut[stack]):
            return self._cells[stack, keep]
        same_cover = self._block == self._block[stack]
        in_hold = self._cells[self._is_cell & (same_cover & self._in_hold)[:, None]]
        for cell in (self._cells[stack, keep + run - 1], *in_hold) if run else in_hold:
            if ship["mask"][cell]:
                return cell
        # Nothing fits the hold just now, so the cover is cleared a stack at a time.
        return self._cells[np.argmax(same_cover & ~self._in_hold & (ship["kept"] > 0)), 0]
