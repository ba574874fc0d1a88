"""The voyage of `slot-anneal`: the policy's call at each port, repaired and improved."""

from typing import Annotated, Any, NamedTuple

import numpy as np

from baselines.search import BudgetSpent
from baselines.settings import Flag
from baselines.slots.anneal.call import Call, Ship
from baselines.slots.anneal.cooling import RETRIES, anneal_call
from baselines.slots.anneal.plugs import leave_surplus_reefers, plug_prices
from baselines.slots.forecasts import sail_by_forecast
from baselines.slots.players import FindPlayer, draw_seeds
from baselines.slots.search import SlotSearch
from clpp_env import InputError, Instance, Plan
from clpp_env.problem.objective import in_moves, weigh
from clpp_env.problem.stack_rules import Stacks
from clpp_env.problem.values import first_true
from clpp_env.problem.vessel import place
from clpp_env.slots.state import LOG_ARRAYS

# The budget where none is given, which takes a few seconds on any but a tiny ship.
_EVALUATIONS_PER_CELL_AND_PORT, _MOST_EVALUATIONS = 2000, 20_000_000
_EVALUATIONS_PER_PLACEMENT = 100  # what the policy's play is charged, for each container
_USABLE = 0.97  # of the budget; the rest is for the last call's way to the end
_REPAIRABLE = 0.1  # the weight of an overrun in that choice, since annealing removes it
_UNBOOKED = 0.1  # of the usual claim on the budget, for a call with no cargo booked
_LEAST_LOAD = 0.02  # of the ship: added to each call's load, since even a small one needs repairs
_FULL_FORESIGHT = 0.5  # of the ship: with this much still to load, the guide counts in full
_NO_VARIATION = np.zeros(1, np.uint64)


class _Shares(NamedTuple):
    of_a_call: float  # the most that a call takes of the budget left
    sampling: float  # the most of that for choosing among variations of the policy's call


_PLAIN = _Shares(1.0, 0.9)
_UNDER_LIMITS = _Shares(0.6, 0.4)  # annealing matters more, and a call may have to try again


def slot_anneal(
    find_player: FindPlayer,
    search: SlotSearch,
    *,
    policy: Any = "evolved",
    keep_aboard: Annotated[bool, Flag()] = False,
) -> None:
    """Anneal each port call in turn, starting from the policy's. The ship's limits are hard.

    An evaluation is one move tried. With `keep_aboard`, whatever is lifted at the first port, and
    is not for it, goes back to its own cell. The registry supplies `find_player`.
    """
    instance = search.instance
    homes = _homes(instance) if keep_aboard else None
    with search.off_the_clock():
        search.player = find_player(policy, search.alpha)
    if not search.has_budget:
        by_size = _EVALUATIONS_PER_CELL_AND_PORT * instance.capacity * instance.ports
        search.max_evaluations = min(by_size, _MOST_EVALUATIONS)
    if not search.forecast_error and homes is None:
        search.play_through(search.player)
        if not search.can_improve and search.best.plan().seaworthy is not False:
            return
    planner = _Planner(search, homes)
    try:
        plan = sail_by_forecast(
            search.simulator, instance, search.alpha, search.forecasts(), planner.play_call
        )
        _offer(search, plan)
    except (BudgetSpent, KeyboardInterrupt):
        if planner.latest is not None and not search.forecast_error:
            _offer(search, planner.finish_with_policy())
        raise


def _offer(search: SlotSearch, plan: Plan) -> None:
    """Offer a plan. Under limits, one with more departures within them wins at any cost."""
    if search.has_plan and search.instance.limits:
        lead = plan.within_limits.sum() - search.best.plan().within_limits.sum()
        if lead < 0:
            return
        if lead > 0:
            search.aim_at(search.alpha)  # which forgets the plan so far
    search.offer(plan, plan.objective)


class _Played(NamedTuple):
    """A call that has been played: the state at the next port, and the log up to there."""

    state: np.ndarray
    log: np.ndarray


class _Planner:
    def __init__(self, search: SlotSearch, homes: Ship | None) -> None:
        self._search, self._simulator, self._homes = search, search.simulator, homes
        self._log = self._simulator.new_log()
        self._simulator.start(search.instance, self._log)
        self.latest: _Played | None = None
        self._shares, self._plug_cells = _PLAIN, 0
        if limits := search.instance.limits:
            self._shares = _UNDER_LIMITS
            self._plug_cells = int(np.count_nonzero(limits.plugs[search.instance.vessel.cells]))

    def play_call(self, seen: np.ndarray, port: int, log: np.ndarray) -> None:
        """Decide one call, from the state as it is seen, and write it to the log."""
        search = self._search
        (earlier,) = self._simulator.logs.view(self._log)
        for name in LOG_ARRAYS:
            earlier[name][port:] = 0
        (ship,) = self._simulator.states.view(seen)
        later = ship["T"].sum(axis=(0, 2))
        claims = self._claims(ship, port)
        homes = self._homes if port == 0 else None
        if homes is None:
            leave_surplus_reefers(ship, self._plug_cells)
        started = search.spent
        share = max(_USABLE - started, 0) * min(claims[0] / claims.sum(), self._shares.of_a_call)
        foresight = min(later.sum() / (_FULL_FORESIGHT * search.instance.capacity), 1.0)
        sampling = self._shares.sampling

        chosen, score = self._sample(seen, port, started + share * sampling * foresight)
        (record,) = self._simulator.logs.view(chosen.log)
        call = Call(
            self._simulator, seen, (record["layouts"][port], record["classes"][port]), homes
        )
        call.price_plugs(plug_prices(ship, self._plug_cells))
        try:
            is_within = anneal_call(search, call, started + share, foresight)
            for retry in range(1, 1 + RETRIES):
                if not is_within:  # try again, for twice as long and less bound to the guide
                    until = search.spent + min(share * 2**retry, (_USABLE - search.spent) / 3)
                    is_within = anneal_call(search, call, until, foresight / 2**retry, retry)
        finally:  # so that an interrupted search still has this call
            annealed = self._log.copy()
            self.latest = _Played(call.depart(annealed), annealed)
        if score is not None and not search.instance.limits and score < self._score(self.latest):
            self.latest = chosen
        self._log = self.latest.log
        log[:] = self._log
        self.latest = _Played(self.latest.state, self._log.copy())

    def finish_with_policy(self) -> Plan:
        assert self.latest is not None
        state, log = self.latest
        search = self._search
        search.player.play(self._simulator, state, _NO_VARIATION, self._simulator.ports - 1, log)
        return self._simulator.plan(search.instance, search.alpha, log)

    def _claims(self, ship: Any, port: int) -> np.ndarray:
        """Return the claim on the budget of this call, and then of each later one."""
        capacity = self._search.instance.capacity
        loads = ship["T"].sum(axis=(0, 2))[port:-1].astype(float)
        loads[0] = ship["waiting"].sum()
        is_booked = loads > 0
        is_booked[0] = ship["call"]["booked"]
        claims = np.sqrt(loads + _LEAST_LOAD * capacity)
        return np.where(is_booked, claims, _UNBOOKED * claims)

    def _sample(self, seen: np.ndarray, port: int, until: float) -> tuple[_Played, float | None]:
        """Return the best of the policy's own call and some variations, with its score if known."""
        search = self._search
        best = self._play(seen, port, _NO_VARIATION)
        if search.spent >= until:
            return best, None
        lowest = self._score(best)
        while search.spent < until:
            other = self._play(seen, port, draw_seeds(search.rng, 1))
            score = self._score(other)
            if score < lowest:
                best, lowest = other, score
        return best, lowest

    def _play(self, seen: np.ndarray, port: int, seed: np.ndarray) -> _Played:
        state, log = seen.copy(), self._log.copy()
        self._charge(self._simulator.states.view(seen)["waiting"].sum())
        self._search.player.play(self._simulator, state, seed, port + 1, log)
        return _Played(state, log)

    def _score(self, played: _Played) -> float:
        """Return what the voyage would cost from this call on, if the policy finished it."""
        search, simulator = self._search, self._simulator
        state = played.state.copy()
        (ship,) = simulator.states.view(state)
        self._charge(ship["waiting"].sum() + ship["T"].sum())
        search.player.play(simulator, state, _NO_VARIATION, simulator.ports - 1, simulator.no_log)
        costs = ship["costs"]
        moves = in_moves(costs["moves"], costs["delay"], costs["ashore"])
        if search.instance.limits:
            return float(moves + _REPAIRABLE * costs["instability"])
        return float(weigh(search.alpha, moves, costs["instability"]))

    def _charge(self, containers: int) -> None:
        self._search.allow(_EVALUATIONS_PER_PLACEMENT * max(int(containers), 1))


def _homes(instance: Instance) -> Ship:
    """Return the cargo that `keep_aboard` holds in its cells, or raise if some cannot go back."""
    layout = np.where(instance.arrival > 1, instance.arrival, 0)
    classes = instance.arrival_classes * (layout > 0)
    vessel = instance.vessel
    stranded = (layout > 0) & ~vessel.supported(layout > 0)
    cause = "stands on cargo for that port"
    if not stranded.any() and instance.limits:
        opened = vessel.covers[(instance.arrival[:, : vessel.deck_row] == 1).any(axis=1)]
        stranded = Stacks(vessel, instance.types, layout, classes).broken
        stranded &= np.isin(vessel.covers, opened)[:, None]
        stranded[:, : vessel.deck_row] = False
        cause = "is on a cover that must be cleared there, and breaks a stack rule"
    if slot := first_true(stranded):
        raise InputError(
            f"keep_aboard cannot be met at the first port: the container at {place(*slot)} {cause}"
        )
    return layout, classes
