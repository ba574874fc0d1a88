"""The search that a rule agent imitates at the start of its training."""

import math
from typing import NamedTuple

import numpy as np
from gymnasium import spaces

from agents.rules.views import Alpha, Features, Lookahead
from agents.shaping import cost_scale
from clpp_env import CLPPVectorEnv
from clpp_env.compiled.jit import entry, inner
from clpp_env.compiled.lanes import copy_items
from clpp_env.problem.objective import weigh
from clpp_env.rules.kernel.call import load, unload
from clpp_env.rules.kernel.measures import instability, survey
from clpp_env.rules.kernel.paper_rules import Footprint
from clpp_env.rules.observations import States

Array = np.ndarray
Stretch = tuple[Array, int, int]  # a transport matrix, a first port, and the port to stop at
HORIZON = 16  # ports; beyond them only the overstowed containers count
ENDINGS = 2
GREEDY_HORIZON = 4


class Work(NamedTuple):
    ship: Array
    trial: Array
    chosen: Array
    ending: Array
    cargo: Array
    scratch: Array
    table: Array
    endings: Array  # the fixed rules; with none, the search is greedy up to its horizon


class TeacherView:
    """A `Lookahead` with one more key, which no network reads.

    - `regrets`: for each allowed rule, how much more than the best it costs by a short search, in
      units of `cost_scale`. All are 0 once `teaches` is false.

    The search sees the true voyages of `envs`. So under a forecast the agent learns what is best on
    average, rather than to trust the forecast. One view serves one α.
    """

    def __init__(self, view: Lookahead, envs: CLPPVectorEnv) -> None:
        self._view, self._envs, self.teaches = view, envs, True
        self._endings: Array | None = None
        regrets = spaces.Box(0, np.inf, view.space["allowed"].shape, np.float32)
        self.space = spaces.Dict({**view.space.spaces, "regrets": regrets})

    def __call__(self, states: States, alpha: Alpha) -> Features:
        features, simulator = self._view(states, alpha), self._view.simulator
        allowed = features["allowed"] > 0
        costs = np.zeros(allowed.shape)
        if self.teaches and (states.ports < states.transports.shape[1] - 1).any():  # not the finals
            if self._envs.forecast_error:
                states = states._replace(transports=self._envs.true_cargo()[:, 0])
            if self._endings is None:
                self._endings = self._best_endings(states.transports, float(alpha))
            cargo, scratch = simulator.workspace(states.transports.shape[1])
            work = Work._make(
                [*simulator.empty(4), cargo, scratch, simulator.rules.table, self._endings]
            )
            ships = simulator.pack(states.layouts)
            _search_all(ships, *states[1:], allowed, float(alpha), simulator.footprint, work, costs)
            costs -= costs.min(axis=1, keepdims=True, where=allowed, initial=np.inf)
            costs *= allowed / cost_scale(alpha, math.prod(states.shape))
        return features | {"regrets": costs.astype(np.float32)}

    def _best_endings(self, transports: Array, alpha: float) -> Array:
        """The best fixed rules for some whole voyages, or none if the greedy choice beats them."""
        simulator = self._view.simulator
        ship, steps = simulator.empty(1), transports.shape[1] - 1
        fixed = np.arange(len(simulator.rules))[:, None].repeat(steps, axis=1)
        totals = sum(simulator.follow(ship, transport, fixed) for transport in transports)
        greedy = sum(simulator.greedy(ship, transport, 0, alpha)[1] for transport in transports)
        costs = weigh(alpha, *np.vstack([totals, greedy]).T)
        return np.argsort(costs[:-1])[: ENDINGS * (costs[:-1].min() < costs[-1])].copy()


@inner
def _call(
    ship: Array,
    transport: Array,
    port: int,
    action: int,
    alpha: float,
    footprint: Footprint,
    work: Work,
) -> float:
    """Play a port call, and return its avoidable cost."""
    _, shifts, aboard = unload(ship, transport, port, work.table[action, 0], work.cargo)
    shifts += load(ship, footprint, work.table[action, 1], work.cargo, aboard, work.scratch)
    return 2 * alpha * shifts + ((1 - alpha) * instability(ship, footprint) if alpha < 1 else 0)


@inner
def _committed(ship: Array, alpha: float, work: Work) -> float:
    earliest, heights = work.scratch[0], work.scratch[1]
    return 2 * alpha * survey(ship, earliest, heights) if alpha else 0.0


@inner
def _finish(
    ship: Array, voyage: Stretch, most: float, alpha: float, footprint: Footprint, work: Work
) -> float:
    """The least cost of some ports by one of the fixed rules, or `most` if none is below that."""
    transport, first, stop = voyage
    for rule in work.endings:
        copy_items(work.ending, ship, ship.size)
        cost, port = 0.0, first
        while port < stop and cost < most:
            cost += _call(work.ending, transport, port, rule, alpha, footprint, work)
            port += 1
        most = min(most, cost + _committed(work.ending, alpha, work))
    return most


@inner
def _by_endings(voyage: Stretch, alpha: float, footprint: Footprint, work: Work) -> float:
    """The least cost for `work.ship`, if any rule is played once before a fixed rule takes over."""
    transport, first, stop = voyage
    least = _finish(work.ship, voyage, np.inf, alpha, footprint, work)
    for action in range(len(work.table) if first < stop else 0):
        copy_items(work.trial, work.ship, work.ship.size)
        own = _call(work.trial, transport, first, action, alpha, footprint, work)
        if own + _committed(work.trial, alpha, work) < least:
            rest = transport, first + 1, stop
            least = own + _finish(work.trial, rest, least - own, alpha, footprint, work)
    return least


@inner
def _greedily(voyage: Stretch, alpha: float, footprint: Footprint, work: Work) -> float:
    """The cost for `work.ship`, if each port plays the rule that is cheapest there."""
    (transport, first, stop), sunk = voyage, 0.0
    for port in range(first, stop):
        least, paid = np.inf, 0.0
        for action in range(len(work.table)):
            copy_items(work.trial, work.ship, work.ship.size)
            own = _call(work.trial, transport, port, action, alpha, footprint, work)
            known = own + _committed(work.trial, alpha, work)
            if known < least:
                least, paid = known, own
                copy_items(work.chosen, work.trial, work.ship.size)
        sunk += paid
        copy_items(work.ship, work.chosen, work.ship.size)
    return sunk + _committed(work.ship, alpha, work)


@entry
def _search_all(
    ships: Array,
    transports: Array,
    ports: Array,
    allowed: Array,
    alpha: float,
    footprint: Footprint,
    work: Work,
    costs: Array,
) -> None:
    last = transports.shape[1] - 1
    for i in range(len(ships)):
        transport, port = transports[i], ports[i]
        stop = min(last, port + (HORIZON if len(work.endings) else GREEDY_HORIZON))
        for action in range(len(work.table) if port < last else 0):
            if allowed[i, action]:
                copy_items(work.ship, ships[i], work.ship.size)
                costs[i, action] = _call(work.ship, transport, port, action, alpha, footprint, work)
                if len(work.endings):
                    costs[i, action] += _by_endings(
                        (transport, port + 1, stop), alpha, footprint, work
                    )
                else:
                    costs[i, action] += _greedily(
                        (transport, port + 1, stop), alpha, footprint, work
                    )
