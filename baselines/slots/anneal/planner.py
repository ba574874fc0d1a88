"""One call of `slot-anneal`: the best of the policy's variations, repaired and improved."""

from typing import NamedTuple

import numpy as np

from baselines.slots.anneal.call import Call
from baselines.slots.anneal.cooling import RETRIES, anneal_call
from baselines.slots.anneal.loads import Ship, Stowed, loads_of
from baselines.slots.anneal.plugs import leave_surplus_reefers, plug_prices
from baselines.slots.players import NO_VARIATION, draw_seeds
from baselines.slots.search import SlotSearch
from clpp_env import Plan
from clpp_env.problem.objective import in_moves, weigh
from clpp_env.slots.known import known_costs
from clpp_env.slots.observations import SlotStates

USABLE = 0.97  # of the budget; the rest is for the last call's way to the end
_EVALUATIONS_PER_PLACEMENT = 100  # what the policy's play is charged, for each container
_REPAIRABLE = 0.1  # the weight of an overrun in a variation's score, since annealing removes it
_UNBOOKED = 0.1  # of the usual claim on the budget, for a call with no cargo booked
_LEAST_LOAD = 0.02  # of the ship: added to each call's load, since even a small one needs repairs
_FULL_FORESIGHT = 0.5  # of the ship: with this much still to load, the guide counts in full
# Under limits, the policy's play far ahead is mostly noise, since annealing will change it. So on a
# long voyage, with cargo booked at more than so many ports, it looks only a few calls ahead.
_LONG_VOYAGE, _CALLS_AHEAD = 10, 2


class _Shares(NamedTuple):
    of_a_call: float  # the most that a call takes of the budget left
    sampling: float  # the most of that for choosing among variations of the policy's call


_PLAIN = _Shares(1.0, 0.9)
_UNDER_LIMITS = _Shares(0.6, 0.4)  # annealing matters more, and a call may have to try again


class Played(NamedTuple):
    """A voyage up to some port: the state there, and the log of the calls before."""

    state: np.ndarray
    log: np.ndarray
    stowed: Stowed
    outside: int  # how many of the departures are outside limits


class CallPlanner:
    """Plans port calls. `homes` is the cargo that must stay in its cells at the first port."""

    def __init__(self, search: SlotSearch, homes: Ship | None, playable: bool) -> None:
        self._search, self._simulator, self._homes = search, search.simulator, homes
        self._playable = playable
        self.latest: Played | None = None  # for a search that is cut short to finish from
        self._shares, self._plug_cells, self._least_score = _PLAIN, 0, -np.inf
        voyage = search.instance
        self._loads = loads_of(voyage)
        self.looks_to_the_end = not voyage.limits or voyage.booked.sum() <= _LONG_VOYAGE
        if voyage.limits:
            self._shares = _UNDER_LIMITS
            self._least_score = voyage.lower_bound if self.looks_to_the_end else -np.inf
            self._plug_cells = int(np.count_nonzero(voyage.limits.plugs[voyage.vessel.cells]))

    def start(self) -> Played:
        log = self._simulator.new_log()
        return Played(self._simulator.start(self._search.instance, log), log, {}, 0)

    def port(self, played: Played) -> int:
        return int(self._simulator.states.view(played.state)["call"]["port"][0])

    def claims(self, played: Played) -> np.ndarray:
        """Return the claim on the budget of the next call, and then of each later one."""
        (ship,) = self._simulator.states.view(played.state)
        loads = ship["T"].sum(axis=(0, 2))[self.port(played) : -1].astype(float)
        loads[0] = ship["waiting"].sum()
        is_booked = loads > 0
        is_booked[0] = ship["call"]["booked"]
        claims = np.sqrt(loads + _LEAST_LOAD * self._search.instance.capacity)
        return np.where(is_booked, claims, _UNBOOKED * claims)

    def share_of_call(self, played: Played, until: float) -> float:
        """Return the next call's share of the budget, if the voyage may spend it up to `until`."""
        claims, left = self.claims(played), max(until - self._search.spent, 0)
        return left * min(claims[0] / claims.sum(), self._shares.of_a_call)

    def plan_call(self, played: Played, share: float) -> Played:
        """Decide the next call in about this share of the budget."""
        search, port = self._search, self.port(played)
        start = played._replace(state=played.state.copy())
        (ship,) = self._simulator.states.view(start.state)
        if not ship["call"]["serving"]:
            return self._play(start, NO_VARIATION)
        homes = self._homes if port == 0 else None
        if homes is None:
            leave_surplus_reefers(ship, self._plug_cells)
        started = search.spent
        foresight = min(ship["T"].sum() / (_FULL_FORESIGHT * search.instance.capacity), 1.0)
        chosen, score = self._sample(start, started + share * self._shares.sampling * foresight)
        (record,) = self._simulator.logs.view(chosen.log)
        guide = record["layouts"][port], record["classes"][port]
        loads = self._loads.of_call(ship, start.stowed, homes)
        call = Call(self._simulator, start.state, guide, loads, self._playable)
        call.price_plugs(plug_prices(ship, self._plug_cells))
        is_within = False
        try:
            is_within = anneal_call(search, call, started + share, foresight)
            for retry in range(1, 1 + RETRIES):
                if not is_within:  # try again, for twice as long and less bound to the guide
                    until = search.spent + min(share * 2**retry, (USABLE - search.spent) / 3)
                    is_within = anneal_call(search, call, until, foresight / 2**retry, retry)
        finally:  # so that an interrupted search still has this call
            log = start.log.copy()
            stowed = {**start.stowed, port: call.stowed()}
            self.latest = Played(call.depart(log), log, stowed, start.outside + (not is_within))
        if score is not None and not search.instance.limits and score < self.score(self.latest):
            self.latest = chosen
        return self.latest

    def finish_with_policy(self, played: Played) -> Plan:
        search, state, log = self._search, played.state.copy(), played.log.copy()
        search.player.play(self._simulator, state, NO_VARIATION, self._simulator.ports - 1, log)
        return self.with_boxes(self._simulator.plan(search.instance, search.alpha, log), played)

    def with_boxes(self, plan: Plan, played: Played) -> Plan:
        """Return a plan that starts as `played` does, with the places of its real boxes."""
        return self._loads.place(plan, played.stowed)

    def score(self, played: Played) -> float:
        """Return what the voyage would cost, if the policy went on with it."""
        search, simulator = self._search, self._simulator
        state, stop = played.state.copy(), simulator.ports - 1
        if not self.looks_to_the_end:
            stop = min(self.port(played) + _CALLS_AHEAD, stop)
        (ship,) = simulator.states.view(state)
        self._charge(ship["waiting"].sum() + ship["T"][:, :stop].sum())
        search.player.play(simulator, state, NO_VARIATION, stop, simulator.no_log)
        costs, ((known,), _) = ship["costs"], known_costs(SlotStates(simulator, state))
        moves = in_moves(costs["moves"] + known, costs["delay"], costs["ashore"])
        if search.instance.limits:
            return float(moves + _REPAIRABLE * costs["instability"])
        return float(weigh(search.alpha, moves, costs["instability"]))

    def _sample(self, start: Played, until: float) -> tuple[Played, float | None]:
        """Return the best of the policy's own call and some variations, with its score if known."""
        search = self._search
        best = self._play(start, NO_VARIATION)
        if search.spent >= until:
            return best, None
        lowest = self.score(best)
        while search.spent < until and lowest > self._least_score:
            other = self._play(start, draw_seeds(search.rng, 1))
            score = self.score(other)
            if score < lowest:
                best, lowest = other, score
        return best, lowest

    def _play(self, start: Played, seed: np.ndarray) -> Played:
        state, log = start.state.copy(), start.log.copy()
        self._charge(self._simulator.states.view(state)["waiting"].sum())
        self._search.player.play(self._simulator, state, seed, self.port(start) + 1, log)
        return start._replace(state=state, log=log)

    def _charge(self, containers: int) -> None:
        self._search.allow(_EVALUATIONS_PER_PLACEMENT * max(int(containers), 1))
