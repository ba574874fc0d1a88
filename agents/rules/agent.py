"""A trained agent as a policy on plain CLPP-v0 observations."""

from collections.abc import Callable
from typing import Any

import numpy as np
from gymnasium import spaces

from agents.checkpoints import FEATURES, RAW_AGENTS, Checkpoint
from agents.rules.scoring import Actor
from agents.rules.stack_view import ByStack
from agents.rules.views import Features, Lookahead, Relative, View
from baselines.games import RULE_GAME
from clpp_env import InputError, RuleSet
from clpp_env.problem.actions import check_allowed
from clpp_env.problem.forecast import Forecasts
from clpp_env.problem.validation import Shape
from clpp_env.rules.observations import States
from clpp_env.rules.simulator import Simulator
from clpp_env.support.imports import import_extra


def make_view(agent: str, shape: Shape, rules: RuleSet, coming_cargo: bool) -> View:
    if agent == "ppo-raw":
        return Relative(shape)
    if agent == "ppo-raw-v1":
        return ByStack()
    return Lookahead(shape, rules, coming_cargo, FEATURES[agent])


class Agent:
    """Plays a checkpoint at one α, on any ship and voyage. `rules` are those of its actions."""

    def __init__(self, checkpoint: Checkpoint, alpha: float, rules: RuleSet) -> None:
        self.alpha, self.rules, self._checkpoint = alpha, rules, checkpoint
        self._views: dict[Shape, View] = {}
        self._rng = np.random.default_rng(0)
        raw = checkpoint.agent in RAW_AGENTS
        if raw and list(rules.names) != checkpoint.rule_names:
            raise InputError(
                f"a {checkpoint.agent} agent plays only the rules that it was trained on"
            )
        self._network = (
            _raw_network(checkpoint, rules)
            if raw
            else Actor(checkpoint.weights, checkpoint.features)
        )

    def predict(
        self,
        observation: Any,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = True,
        action_masks: Any = None,
    ) -> tuple[np.ndarray, Any]:
        """Stable-Baselines3's signature, for one CLPP-v0 observation or a batch."""
        logits = self._logits(RULE_GAME.check_observation(observation))
        if not deterministic:
            logits = logits + self._rng.gumbel(size=logits.shape)
        actions = logits.argmax(axis=1)
        return check_allowed(actions, action_masks).reshape(np.shape(observation["B"])[:-3]), state

    def _logits(self, states: States) -> np.ndarray:
        if states.shape not in self._views:
            kind, coming_cargo = self._checkpoint.agent, self._checkpoint.coming_cargo
            view = make_view(kind, states.shape, self.rules, coming_cargo)
            self._views[states.shape] = view
        return self._network(self._views[states.shape](states, self.alpha))

    def finish(
        self,
        simulator: Simulator,
        ships: np.ndarray,
        transports: np.ndarray,
        port: int,
        forecasts: Forecasts | None = None,
    ) -> tuple[np.ndarray, np.ndarray]:
        """End a voyage from `port` on each ship. Returns sequences and (moves, instability)."""
        ships, totals = ships.copy(), np.zeros((len(ships), 2))
        sequences = np.zeros((len(ships), transports.shape[1] - 1 - port), np.int64)
        for k in range(sequences.shape[1]):
            ports = np.full(len(ships), port + k)
            if forecasts:
                transports = forecasts.believed(np.arange(len(ships)), ports)[:, 0]
            actions = self._logits(States(simulator.unpack(ships), transports, ports)).argmax(
                axis=1
            )
            totals += simulator.step(ships, transports, ports, actions).totals
            sequences[:, k] = actions
        return sequences, totals


def _raw_network(checkpoint: Checkpoint, rules: RuleSet) -> Callable[[Features], np.ndarray]:
    import_extra("stable_baselines3", "train")
    import torch

    from agents.rules.networks import policy_of

    kind, arguments = policy_of(checkpoint.agent, len(rules))
    space = make_view(checkpoint.agent, (1, 1, 1), rules, checkpoint.coming_cargo).space
    with torch.random.fork_rng():  # building a network must not disturb a seeded run
        policy = kind(
            space, spaces.Discrete(len(rules)), lambda _: 0, ortho_init=False, **arguments
        )
    try:
        policy.load_state_dict({k: torch.tensor(v) for k, v in checkpoint.weights.items()})
    except RuntimeError:
        raise InputError(f"the weights do not fit the {checkpoint.agent} network") from None

    @torch.no_grad()
    def logits(features: Features) -> np.ndarray:
        choice: Any = policy.get_distribution({k: torch.tensor(v) for k, v in features.items()})
        return choice.distribution.logits.numpy()

    return logits
