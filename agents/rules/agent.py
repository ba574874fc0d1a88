"""A trained agent as a policy on plain CLPP-v0 observations."""

from collections.abc import Callable, Mapping
from typing import Any, cast

import numpy as np
from gymnasium import spaces

from agents.checkpoints import Checkpoint
from agents.rules.lookahead import Choices
from agents.rules.scoring import Actor
from agents.rules.views import Features, Lookahead, View
from agents.spec import AGENTS
from baselines.games import RULE_GAME
from baselines.policies.base import Policy
from baselines.rules.search import RuleSearch
from baselines.search.tree import Nodes
from clpp_env import InputError, RuleSet
from clpp_env.problem.validation import Shape
from clpp_env.rules.observations import States
from clpp_env.rules.sets import NAMED_SETS, Rules
from clpp_env.rules.simulator import Simulator
from clpp_env.support.imports import import_extra

Array = np.ndarray


def trained_rules(checkpoint: Checkpoint) -> str:
    for name in NAMED_SETS:
        if list(RuleSet(name).names) == checkpoint.rule_names:
            return name
    raise InputError(
        "this run was trained on rules of your own and stores no code: give them again with "
        f"rules= or --rules ({', '.join(checkpoint.rule_names)})"
    )


class Agent(Policy):
    """Plays a checkpoint at one α, on any ship and voyage. `rules` are those of its actions."""

    def __init__(self, sets: Mapping[str, Checkpoint], alpha: float, rules: Rules | None) -> None:
        self._checkpoint, *_ = sets.values()
        self.alpha = alpha
        self.rules = RuleSet(rules or trained_rules(self._checkpoint))
        self._views: dict[Shape, View] = {}
        self._rng = np.random.default_rng(0)
        self._network = self._load_network()

    def _load_network(self) -> Callable[[Features], Array]:
        return Actor(self._checkpoint.weights, self._checkpoint.features)

    def _view(self, shape: Shape) -> View:
        if shape not in self._views:
            spec = AGENTS[self._checkpoint.agent]
            self._views[shape] = spec.view(shape, self.rules, self._checkpoint.coming_cargo)
        return self._views[shape]

    def _actions(self, observation: Any, deterministic: bool) -> Array:
        logits = self._logits(RULE_GAME.check_observation(observation))
        if not deterministic:
            logits = logits + self._rng.gumbel(size=logits.shape)
        return logits.argmax(axis=1)

    def _logits(self, states: States) -> Array:
        return self._network(self._view(states.shape)(states, self.alpha))

    @property
    def has_values(self) -> bool:
        """Whether its network estimates the cost to come, which `outlook` needs."""
        return self._checkpoint.features == 3

    def outlook(self, search: RuleSearch, nodes: Nodes) -> Array:
        """Score nodes of one port by their cost so far plus their cost to come. Less is better."""
        # They stand for the choices of one state. What they all share does not change their order.
        moves, instability = (nodes.totals - nodes.totals.min(axis=0)).T.copy()
        shifts = moves.astype(np.int64) // 2
        choices = Choices(search.simulator.empty(1), nodes.ships, shifts, instability)
        port = search.start_port + nodes.prefixes.shape[1] - 1
        view = cast(Lookahead, self._view(search.simulator.shape))
        features = view.of_choices(choices, search.transport, port, self.alpha)
        scores = -self._network(features)[0]
        # Equal scores are those of mirrored ships, of which a beam needs only one.
        _, first = np.unique(scores, return_index=True)
        distinct = np.full(len(scores), np.inf)
        distinct[first] = scores[first]
        return distinct

    def finish(
        self, simulator: Simulator, ships: Array, transports: Array, port: int, forecast: Any = None
    ) -> tuple[Array, Array]:
        """End a voyage from `port` on each ship. Returns sequences and (moves, instability)."""
        ships, totals = ships.copy(), np.zeros((len(ships), 2))
        sequences = np.zeros((len(ships), transports.shape[1] - 1 - port), np.int64)
        for k in range(sequences.shape[1]):
            ports = np.full(len(ships), port + k)
            if forecast:
                transports = forecast.believed(np.arange(len(ships)), ports)[:, 0]
            states = States(simulator.unpack(ships), transports, ports)
            actions = self._logits(states).argmax(axis=1)
            totals += simulator.step(ships, transports, ports, actions).totals
            sequences[:, k] = actions
        return sequences, totals


class TorchAgent(Agent):
    """An agent whose network has no twin in NumPy, and so needs torch to play."""

    def _load_network(self) -> Callable[[Features], Array]:
        checkpoint = self._checkpoint
        if list(self.rules.names) != checkpoint.rule_names:
            raise InputError(
                f"a {checkpoint.agent} agent plays only the rules that it was trained on"
            )
        import_extra("stable_baselines3", "train")
        import torch

        from agents.rules.networks import policy_of

        space, actions = self._view((1, 1, 1)).space, len(self.rules)
        kind, arguments = policy_of(AGENTS[checkpoint.agent], space, actions)
        with torch.random.fork_rng():  # building a network must not disturb a seeded run
            policy = kind(
                space, spaces.Discrete(actions), lambda _: 0, ortho_init=False, **arguments
            )
        try:
            policy.load_state_dict({k: torch.tensor(v) for k, v in checkpoint.weights.items()})
        except RuntimeError:
            raise InputError(f"the weights do not fit the {checkpoint.agent} network") from None

        @torch.no_grad()
        def logits(features: Features) -> Array:
            choice = policy.get_distribution({k: torch.tensor(v) for k, v in features.items()})
            return choice.distribution.logits.numpy()

        return logits
