"""The two games. All code that treats them differently asks this record."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

import gymnasium as gym
import numpy as np

from baselines.rules.search import RuleSearch
from baselines.search.tree import TreeSearch
from baselines.slots.search import SlotSearch
from clpp_env import CLPPEnv, CLPPSeaworthyEnv, CLPPSlotsEnv, InputError, Instance
from clpp_env.problem.validation import Shape
from clpp_env.problem.variants import RULES_ENV, SEAWORTHY_ENV, SLOTS_ENV
from clpp_env.rules import known as rule_costs
from clpp_env.rules import observations as rule_observations
from clpp_env.slots import known as slot_costs
from clpp_env.slots import observations as slot_observations


@dataclass(frozen=True, eq=False)
class Game:
    """One way to play a voyage.

    Attributes:
        envs: Its envs, by id.
        plays_rules: Whether its actions are a `RuleSet`'s.
        keys: The keys that all its observations have.
        read_observation: Checks an observation or a batch, and returns the game's states.
        known_costs: Gives the moves and the instability that such states are known to face.
        revised_cargo: Counts the containers that a step's corrected forecast adds to those moves.
            It is None if they leave out the moves that no plan avoids.
        search: The class of its searches.
    """

    envs: Mapping[str, Callable[..., gym.Env]]
    plays_rules: bool
    keys: frozenset[str]
    read_observation: Callable[[Any, Shape | None], Any]
    known_costs: Callable[[Any], tuple[np.ndarray, np.ndarray]]
    revised_cargo: Callable[[Any, Any, Any, np.ndarray], np.ndarray] | None
    search: Callable[..., TreeSearch]

    @property
    def name(self) -> str:
        """The id of its first env, by which messages know it."""
        return next(iter(self.envs))

    def env_for(self, instance: Instance) -> str | None:
        """Return the id of its env that takes this voyage, or None if it has none."""
        return next((env_id for env_id in instance.variant.env_ids if env_id in self.envs), None)

    def check_observation(self, observation: Any, shape: Shape | None = None) -> Any:
        """As `read_observation`, but the error names the other game if that is the cause."""
        found = game_with_keys(observation) if isinstance(observation, Mapping) else None
        if found is not None and found is not self:
            raise InputError(
                f"this is an observation of {found.name}, where {self.name}'s is expected"
            )
        return self.read_observation(observation, shape)


RULE_GAME = Game(
    envs={RULES_ENV: CLPPEnv},
    plays_rules=True,
    keys=rule_observations.KEYS,
    read_observation=rule_observations.check_observation,
    known_costs=rule_costs.known_costs,
    revised_cargo=None,
    search=RuleSearch,
)
SLOT_GAME = Game(
    envs={SLOTS_ENV: CLPPSlotsEnv, SEAWORTHY_ENV: CLPPSeaworthyEnv},
    plays_rules=False,
    keys=slot_observations.KEYS,
    read_observation=slot_observations.check_observation,
    known_costs=slot_costs.known_costs,
    revised_cargo=slot_costs.revised_cargo,
    search=SlotSearch,
)
GAMES = RULE_GAME, SLOT_GAME
ENV_IDS = tuple(env_id for game in GAMES for env_id in game.envs)


def game_of_env(env_id: Any) -> Game | None:
    return next((game for game in GAMES if env_id in tuple(game.envs)), None)


def games_for(*instances: Instance) -> list[Game]:
    """Return the games that take all of these voyages, the paper's first."""
    return [game for game in GAMES if all(game.env_for(instance) for instance in instances)]


def game_with_keys(keys: Collection[str]) -> Game | None:
    """Return the game that an observation or a space with these keys belongs to, if any."""
    if "B" not in keys:
        return None
    # The slot game has all the rule game's keys, so only its further ones tell them apart.
    return RULE_GAME if (SLOT_GAME.keys - RULE_GAME.keys).isdisjoint(keys) else SLOT_GAME
