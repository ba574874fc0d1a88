"""A search over the port calls that a slot policy draws."""

from collections.abc import Callable
from typing import Any, Self

import numpy as np

from baselines.search.core import Candidate
from baselines.search.tree import Nodes, TreeSearch
from baselines.slots.forecasts import sail_by_forecast
from baselines.slots.greedy import SlotGreedy
from baselines.slots.players import FindPlayer, Player, draw_seeds
from clpp_env import Instance, Plan, RuleSet
from clpp_env.compiled.threads import in_slices
from clpp_env.problem.objective import MOVES, in_moves
from clpp_env.problem.validation import MAX_THREADS, whole
from clpp_env.rules.sets import Rules
from clpp_env.slots.known import known_costs
from clpp_env.slots.observations import SlotStates
from clpp_env.slots.simulator import simulator_of

_CELLS_AT_ONCE = 10_000  # small ships play side by side, to spread Python's overhead
_ALPHA_UNDER_LIMITS = 0.5


class SlotSearch(TreeSearch):
    """A search in which the choice at a port is the seed with which `player` plays that call.

    A node's ship is a packed state. The seed 0 gives the player's own call. One evaluation is one
    voyage that the player finishes.
    """

    def __init__(
        self,
        instance: Instance,
        alpha: float,
        seed: int = 0,
        seconds: float | None = None,
        evaluations: int | None = None,
        threads: int = 1,
        rules: Rules = "paper",
    ) -> None:
        RuleSet(rules)  # this game plays no rules, but a mistake in them is still one
        super().__init__(instance, alpha, seed, seconds, evaluations)
        self.threads = whole("threads", threads, 1, MAX_THREADS)
        self.simulator = simulator_of(instance)
        self.at_once = self.threads * max(2, _CELLS_AT_ONCE // instance.capacity)
        self.player: Player = SlotGreedy()
        self.children: Callable[[Nodes], int] = lambda nodes: 1  # how many each of these nodes has
        self._start_log = self.simulator.new_log()  # of the calls that come before any choice
        self.start_ship = self.simulator.start(instance, self._start_log)

    def take_player(self, find_player: FindPlayer, policy: Any) -> Player:
        """Load the policy that the search draws its calls from.

        Under limits the search then goes on at one fixed α. At 1 it would not see an overrun, and
        at 0 it would not see cargo ashore.
        """
        with self.off_the_clock():
            self.player = find_player(policy, self.alpha)
        if self.instance.limits:
            self.aim_at(_ALPHA_UNDER_LIMITS)
        return self.player

    def root(self) -> Nodes:
        return Nodes(self.start_ship.copy(), np.zeros((1, 0), np.uint64), np.zeros((1, 2)))

    def expand(self, nodes: Nodes) -> Nodes:
        count = self.children(nodes)
        states, seeds = nodes.ships.repeat(count, axis=0), draw_seeds(self.rng, count * len(nodes))
        seeds[::count] = 0
        prefixes = np.column_stack([nodes.prefixes.repeat(count, axis=0), seeds])
        for start in range(0, len(states), self.at_once):
            self.stop_if_spent()
            part = slice(start, start + self.at_once)
            self.advance(states[part], seeds[part], prefixes.shape[1])
        return self.nodes(states, prefixes)

    def advance(self, states: np.ndarray, seeds: np.ndarray, level: int) -> None:
        """Play states, in place, until they are so many ports from the start."""
        simulator, stop = self.simulator, self.start_port + level

        def work(part: slice) -> None:
            self.player.play(simulator, states[part], seeds[part], stop, simulator.no_log)

        in_slices(work, len(states), self.threads)

    def totals(self, states: np.ndarray) -> np.ndarray:
        costs = self.simulator.states.view(states)["costs"]
        moves = in_moves(costs["moves"], costs["delay"], costs["ashore"])
        return np.column_stack([moves, costs["instability"]])

    def nodes(self, states: np.ndarray, prefixes: np.ndarray) -> Nodes:
        return Nodes(states, prefixes, self.totals(states))

    def least_totals(self, nodes: Nodes) -> np.ndarray:
        totals = nodes.totals.copy()
        totals[:, MOVES] += known_costs(SlotStates(self.simulator, nodes.ships))[0]
        return totals

    def replay(self, actions: np.ndarray) -> Plan:
        state, log = self.start_ship.copy(), self._start_log.copy()
        # A port at a time, so that Ctrl-C is heard.
        for stop, seed in enumerate(actions[:, None], self.start_port + 1):
            self.player.play(self.simulator, state, seed, stop, log)
        return self.simulator.plan(self.instance, self.alpha, log)

    def of_voyage(self, instance: Instance, seed: int) -> Self:
        return type(self)(instance, self.alpha, seed, threads=self.threads)

    def play_first_calls(self, plan_at: Callable[[np.ndarray, int], Self]) -> None:
        def play_call(seen: np.ndarray, port: int, log: np.ndarray) -> None:
            inner = plan_at(seen.copy(), port)
            inner.player.play(self.simulator, seen, inner.best_actions[:1], port + 1, log)

        plan = sail_by_forecast(
            self.simulator, self.instance, self.alpha, self.forecasts(), play_call
        )
        self.offer(plan, plan.objective)

    def play_through(self, player: Player) -> None:
        """Take this player, and offer its own plan."""
        self.player = player
        self.allow(1)
        seeds = np.zeros(self.steps, np.uint64)
        plan = self.replay(seeds)
        self.consider(Candidate(plan.objective, lambda: plan, seeds))
