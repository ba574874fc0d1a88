"""Any policy as a solver: it plays one episode of the env that it is for."""

import bisect
import contextlib
from typing import Any, NamedTuple

import gymnasium as gym
import numpy as np
from gymnasium.spaces import flatdim

from baselines.games import RULE_GAME, SLOT_GAME, Game, games_for
from baselines.policies.interface import (
    WrappedPolicy,
    as_wrapped,
    chooser,
    game_of_policy,
    with_fitting_arguments,
)
from baselines.policies.misfits import OTHER_SIZE, Misfit, misfit
from clpp_env import InputError, Instance
from clpp_env.problem.validation import MAX_PORTS


class _Recorder(gym.Wrapper):
    """Plays one voyage, and notes what the env itself gets and gives.

    It is the innermost wrapper, since the others may change actions, rewards and infos.
    """

    _keeps_observations = True

    def __init__(self, env: gym.Env, voyage: Instance) -> None:
        super().__init__(env)
        self._voyage = voyage

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> Any:
        self.actions: list[int] = []
        self.objective = 0.0
        self.corrected = 0
        self.has_ended = False
        return self.env.reset(seed=seed, options=(options or {}) | {"instance": self._voyage})

    def step(self, action: Any) -> Any:
        outcome = self.env.step(action)
        _, reward, self.has_ended, _, info = outcome
        self.actions.append(int(np.ravel(action)[0]))
        self.objective -= float(reward)
        self.corrected += info.get("corrected", False)
        return outcome


class _Attempt(NamedTuple):
    """An env in which the policy might play."""

    game: Game
    env: gym.Env  # behind the policy's wrappers
    recorder: _Recorder
    misfit: Misfit | None


def play(search: Any, policy: Any) -> None:
    """Make one deterministic pass of a policy through its env, and offer the plan."""
    search.allow(1)
    wrapped = as_wrapped(policy)
    first, *others = _attempts(search, wrapped, game_of_policy(policy))
    try:
        _play_episode(search, wrapped.policy, first)
    except Exception as error:
        if first.misfit:  # told only now, since a policy may play beyond the spaces that it names
            raise InputError(first.misfit.message) from error
        # Both games take the paper's box, so a policy that fails in one may be the other's.
        if not others or not _reads_slot_keys(search, wrapped.policy):
            raise
        _play_episode(search, wrapped.policy, others[0])


def _attempts(search: Any, wrapped: WrappedPolicy, own_game: Game | None) -> list[_Attempt]:
    """List the envs that take the voyage and the wrappers, the best fit for the policy first."""
    attempts, refusals = [], []
    for game in [own_game] if own_game else games_for(search.instance):
        try:
            attempts.append(_padded_to_fit(search, wrapped, game))
        except Exception as error:
            refusals.append(error)
    if not attempts:
        raise refusals[0]
    return sorted(attempts, key=lambda attempt: attempt.misfit.distance if attempt.misfit else -1)


def _padded_to_fit(search: Any, wrapped: WrappedPolicy, game: Game) -> _Attempt:
    """A model that was trained on longer voyages too plays in an env of their size."""

    def attempt(ports: int) -> _Attempt:
        recorder = _Recorder(_make_env(search, game, ports), search.instance)
        env: gym.Env = recorder
        for wrapper in wrapped.wrappers:
            env = with_fitting_arguments(wrapper, wrapped.policy)(env)
        return _Attempt(game, env, recorder, misfit(wrapped.policy, env, bool(wrapped.wrappers)))

    plain = attempt(wrapped.ports)
    if not (plain.misfit and plain.misfit.distance == OTHER_SIZE):
        return plain
    space = wrapped.policy.observation_space
    with search.off_the_clock():
        ports = bisect.bisect_left(
            range(MAX_PORTS),
            flatdim(space),
            key=lambda n: flatdim(attempt(n).env.observation_space),
        )
    padded = attempt(ports)
    return padded if padded.env.observation_space == space else plain


def _make_env(search: Any, game: Game, ports: int = 2) -> gym.Env:
    """Make the game's env for the search's voyage, with spaces for at least so many ports."""
    voyage = search.instance
    suite = [voyage]
    if ports > voyage.ports:  # an env takes its size from its longest voyage
        no_cargo = np.zeros((len(voyage.weights), ports, ports), int)
        suite.append(voyage.replace(cargo=no_cargo, port_names=None))
    arguments = {"instance": suite, "alpha": search.alpha, "forecast_error": search.forecast_error}
    if game.plays_rules:
        arguments["rules"] = search.simulator.rules
    return game.envs[str(game.env_for(voyage))](**arguments)


def _play_episode(search: Any, policy: Any, attempt: _Attempt) -> None:
    game, env, recorder, _ = attempt
    has_masks = env.has_wrapper_attr("action_masks")
    masks = (lambda _: env.get_wrapper_attr("action_masks")()) if has_masks else None
    observation, _ = env.reset(seed=search.seed)
    choose = chooser(policy, masks, observation, is_wrapped=env is not recorder)
    while not recorder.has_ended:
        observation, *_ = env.step(choose(observation))
    if game.plays_rules:
        search.offer_actions(np.array(recorder.actions), recorder.objective)
    else:
        plan = recorder.get_wrapper_attr("plan")
        search.details["corrected"] = recorder.corrected
        search.offer(plan, plan.objective)


def _reads_slot_keys(search: Any, policy: Any) -> bool:
    """Show the policy one observation of the slot game, and see whether it reads that as one."""
    read = set()

    class Watched(dict[str, Any]):
        def __getitem__(self, key: str) -> Any:
            read.add(key)
            return super().__getitem__(key)

    observation, _ = _make_env(search, SLOT_GAME).reset(seed=search.seed)
    with contextlib.suppress(Exception):
        chooser(policy, lambda seen: seen["mask"].astype(bool), observation)(Watched(observation))
    return bool(read & (SLOT_GAME.keys - RULE_GAME.keys))
