"""The search that a rule agent imitates at the start of its training."""

import math
from typing import NamedTuple

import numpy as np
from gymnasium import spaces

from agents.rules.views import Alpha, Features, View
from agents.shaping import cost_scale
from agents.source import Source
from clpp_env import CLPPVectorEnv
from clpp_env.compiled.jit import entry, inner
from clpp_env.compiled.lanes import copy_items
from clpp_env.problem.objective import weigh
from clpp_env.rules.kernel.batch import Work
from clpp_env.rules.kernel.call import load, unload
from clpp_env.rules.kernel.measures import instability, overstowed
from clpp_env.rules.observations import States
from clpp_env.rules.simulator import Simulator

Array = np.ndarray
Stretch = tuple[Array, int, int]  # a transport matrix, a first port, and the port to stop at
HORIZON = 16  # ports that a fixed rule is played for; beyond them only overstowed containers count
ENDINGS = 2  # fixed rules that are tried to finish a voyage; each one adds a rollout per choice
GREEDY_HORIZON = 4  # shorter, since the greedy search plays every rule at each of its ports


class Lesson(NamedTuple):
    """What the search needs. It plays each rule on `work.ship`, and one more on `work.trial`."""

    alpha: float
    endings: Array  # the fixed rules; with none, the search is greedy up to its horizon
    work: Work


class TeacherView:
    """Adds the verdict of a short search to the features of a view.

    The new key, `regrets`, is for the imitation loss, and no network reads it. For each allowed
    rule it holds how much more than the best rule it costs, in units of `cost_scale`. All regrets
    are 0 once `is_active` is false.

    The search sees the true voyages of `envs`. So under a forecast the agent learns what is best on
    average, rather than to trust the forecast. One view serves one α.
    """

    def __init__(self, view: View, envs: CLPPVectorEnv) -> None:
        self._view = view
        self._envs = envs
        self._simulator = Simulator(Source(envs).shape, envs.rules)
        self.is_active = True
        self._endings: Array | None = None
        regrets = spaces.Box(0, np.inf, (len(envs.rules),), np.float32)
        self.space = spaces.Dict({**view.space.spaces, "regrets": regrets})

    def __call__(self, states: States, alpha: Alpha) -> Features:
        features = self._view(states, alpha)
        costs = np.zeros((len(states.ports), len(self._envs.rules)))
        # The final observations of finished voyages have no choice left to score.
        has_choices = (states.ports < states.transports.shape[1] - 1).any()
        if self.is_active and has_choices:
            if self._envs.forecast_error:
                states = states._replace(transports=self._envs.true_cargo()[:, 0])
            allowed = features.get("allowed", np.ones(costs.shape)) > 0
            costs = self._costs(states, float(alpha), allowed)
            costs -= costs.min(axis=1, keepdims=True, where=allowed, initial=np.inf)
            costs *= allowed / cost_scale(alpha, math.prod(states.shape))
        return features | {"regrets": costs.astype(np.float32)}

    def _costs(self, states: States, alpha: float, allowed: Array) -> Array:
        """Return the search's cost of each allowed rule, and 0 for the others."""
        simulator = self._simulator
        if self._endings is None:
            self._endings = self._best_endings(states.transports, alpha)
        lesson = Lesson(alpha, self._endings, simulator.work(states.transports.shape[1]))
        ships, costs = simulator.pack(states.layouts), np.zeros(allowed.shape)
        _search_all(ships, *states[1:], allowed, lesson, costs)
        return costs

    def _best_endings(self, transports: Array, alpha: float) -> Array:
        """Return the fixed rules that do best on these voyages, or none if greedy beats them."""
        simulator = self._simulator
        ship = simulator.empty(1)
        steps = transports.shape[1] - 1
        fixed = np.arange(len(simulator.rules))[:, None].repeat(steps, axis=1)
        totals = sum(simulator.follow(ship, transport, fixed) for transport in transports)
        greedy = sum(simulator.greedy(ship, transport, 0, alpha)[1] for transport in transports)
        costs = weigh(alpha, *np.vstack([totals, greedy]).T)
        fixed_costs, greedy_cost = costs[:-1], costs[-1]
        count = ENDINGS if fixed_costs.min() < greedy_cost else 0
        return np.argsort(fixed_costs)[:count].copy()


@inner
def _play_call(ship: Array, transport: Array, port: int, action: int, lesson: Lesson) -> float:
    """Play a port call, and return its avoidable cost."""
    alpha, _, work = lesson
    _, shifts, aboard = unload(ship, transport, port, work.table[action, 0], work.waiting)
    shifts += load(ship, work.footprint, work.table[action, 1], work.waiting, aboard, work.scratch)
    imbalance = instability(ship, work.footprint) if alpha < 1 else 0.0
    return 2 * alpha * shifts + (1 - alpha) * imbalance


@inner
def _overstow_cost(ship: Array, lesson: Lesson) -> float:
    """Return the cost of the shifts that the ship's overstowed containers will need."""
    return 2 * lesson.alpha * overstowed(ship)


@inner
def _finish(ship: Array, voyage: Stretch, limit: float, lesson: Lesson) -> float:
    """Return the least cost of the ports under one fixed rule, or `limit` if that is lower."""
    transport, first, stop = voyage
    ending = lesson.work.unloaded
    for rule in lesson.endings:
        copy_items(ending, ship, ship.size)
        cost = 0.0
        port = first
        while port < stop and cost < limit:
            cost += _play_call(ending, transport, port, rule, lesson)
            port += 1
        limit = min(limit, cost + _overstow_cost(ending, lesson))
    return limit


@inner
def _cost_by_endings(voyage: Stretch, lesson: Lesson) -> float:
    """Return the least cost for `work.ship` of playing any rule once, and then a fixed rule."""
    transport, first, stop = voyage
    work = lesson.work
    least = _finish(work.ship, voyage, np.inf, lesson)
    for action in range(len(work.table) if first < stop else 0):
        copy_items(work.trial, work.ship, work.ship.size)
        own = _play_call(work.trial, transport, first, action, lesson)
        if own + _overstow_cost(work.trial, lesson) < least:
            least = own + _finish(work.trial, (transport, first + 1, stop), least - own, lesson)
    return least


@inner
def _greedy_cost(voyage: Stretch, lesson: Lesson) -> float:
    """Return the cost for `work.ship` if each port plays the rule that is cheapest there."""
    transport, first, stop = voyage
    work = lesson.work
    total = 0.0
    for port in range(first, stop):
        copy_items(work.arrival, work.ship, work.ship.size)
        least = np.inf
        paid = 0.0
        for action in range(len(work.table)):
            copy_items(work.trial, work.arrival, work.ship.size)
            own = _play_call(work.trial, transport, port, action, lesson)
            known = own + _overstow_cost(work.trial, lesson)
            if known < least:
                least = known
                paid = own
                copy_items(work.ship, work.trial, work.ship.size)
        total += paid
    return total + _overstow_cost(work.ship, lesson)


@entry
def _search_all(
    ships: Array, transports: Array, ports: Array, allowed: Array, lesson: Lesson, costs: Array
) -> None:
    """Fill `costs` with the search's cost of each allowed rule on each ship."""
    work, last = lesson.work, transports.shape[1] - 1
    horizon = HORIZON if len(lesson.endings) else GREEDY_HORIZON
    for i in range(len(ships)):
        rest = transports[i], ports[i] + 1, min(last, ports[i] + horizon)
        for action in range(len(work.table)):
            if allowed[i, action] and ports[i] < last:
                copy_items(work.ship, ships[i], work.ship.size)
                costs[i, action] = _play_call(work.ship, transports[i], ports[i], action, lesson)
                if len(lesson.endings):
                    costs[i, action] += _cost_by_endings(rest, lesson)
                else:
                    costs[i, action] += _greedy_cost(rest, lesson)
