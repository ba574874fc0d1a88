"""What counts as a policy: a function of an observation, or an object with `predict`."""

import copy
import functools
import inspect
import os
import reprlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import gymnasium as gym
import numpy as np

from baselines.games import ENV_IDS, RULE_GAME, Game, game_of_env, game_with_keys
from baselines.method import method_name
from baselines.policies.misfits import is_scaled
from baselines.policies.models import is_model, normaliser, without_training_state
from clpp_env import FlatObservation, InputError, RuleSet
from clpp_env.files.storage import PathLike
from clpp_env.problem.validation import check_ports
from clpp_env.problem.values import numbers

Wrapper = Callable[[gym.Env], gym.Env]


class WrappedPolicy:
    """A model together with the wrappers that it was trained behind, for `solve` and `compare`.

    Args:
        policy: A function of an observation, or an object with Stable-Baselines3's `predict`.
        wrappers: Innermost first. Each is a class or a function that takes an env and wraps it.
            `PlacementObservation` and `LookaheadObservation` get the arguments that fit the model.
        env_id: The id of its env. It is needed only on the paper's box, where the policy's spaces
            and the wrappers would fit both CLPP-v0 and CLPPSlots-v0.
        ports: For a policy that was trained on mixed lengths, the longest. A shorter voyage then
            takes the last ports, as it did in training. A model's spaces already tell this.
        batched: Whether the policy also takes a batch of observations, so that `compare` may play
            many voyages at once. Stable-Baselines3's models are known to.
        curve: Its learning curve, for `compare` to draw: a dict of "steps" and "excess" with a list
            for each, or a folder with a `validation.csv`.

    Raises:
        InputError: If an argument is none of these.
    """

    def __init__(
        self,
        policy: Any,
        *wrappers: Wrapper,
        env_id: str | None = None,
        ports: int = 2,
        batched: bool = False,
        curve: Mapping[str, Sequence[float]] | PathLike | None = None,
    ) -> None:
        if not is_policy(policy):
            raise InputError(f"expected a callable or an object with predict, not {policy!r}")
        for wrapper in wrappers:
            if not callable(wrapper):
                raise InputError(
                    "a wrapper is a class or a function that takes an env, and each is an "
                    f"argument of its own; not {reprlib.repr(wrapper)}"
                )
        if env_id not in (None, *ENV_IDS):
            raise InputError(f"env_id must be one of {', '.join(ENV_IDS)}, not {env_id!r}")
        if isinstance(policy, WrappedPolicy):
            raise InputError("this policy has its wrappers already: give them all in one place")
        if not wrappers and is_scaled(getattr(policy, "observation_space", None)):
            wrappers = (FlatObservation,)  # it was trained on CLPPFlat-v0
        self.policy = policy
        self.wrappers = wrappers
        self.env_id = env_id
        self.ports = check_ports(ports)
        self.batched = bool(batched) or is_model(policy)
        self.curve = curve if isinstance(curve, str | os.PathLike | None) else _checked_curve(curve)
        self.rules = getattr(policy, "rules", None)
        self.__name__ = "+".join(
            method_name(getattr(one, "func", one)) for one in (policy, *wrappers)
        )


def _checked_curve(curve: Any) -> dict[str, list[float]]:
    columns = dict(curve) if hasattr(curve, "keys") else {}
    if not columns.keys() >= {"steps", "excess"}:
        raise InputError('a curve is a folder, or a dict with lists of "steps" and of "excess"')
    shape = (np.size(columns["steps"]),)
    return {str(name): numbers(name, column, shape).tolist() for name, column in columns.items()}


def as_wrapped(policy: Any) -> WrappedPolicy:
    return policy if isinstance(policy, WrappedPolicy) else WrappedPolicy(policy)


def with_fitting_arguments(wrapper: Any, policy: Any) -> Any:
    """Our wrappers can tell from a model's space which arguments they had in its training."""
    space = getattr(policy, "observation_space", None)
    if isinstance(space, gym.spaces.Dict) and hasattr(wrapper, "arguments_for"):
        return functools.partial(wrapper, **wrapper.arguments_for(space))
    return wrapper


def is_policy(thing: Any) -> bool:
    return callable(thing) or hasattr(thing, "predict") or isinstance(thing, WrappedPolicy)


def portable(method: Any) -> Any:
    """Return a method as it is sent to another process: a model, without its env."""
    if not isinstance(method, WrappedPolicy):
        return without_training_state(method)
    light = copy.copy(method)
    light.policy = without_training_state(method.policy)
    return light


def game_of_policy(policy: Any) -> Game | None:
    """Return the game that a policy is known to be for, or None if it may be for either."""
    keys = getattr(getattr(policy, "observation_space", None), "spaces", ())
    if isinstance(keys, dict) and (game := game_with_keys(keys)):
        return game
    if isinstance(getattr(policy, "rules", None), RuleSet):
        return RULE_GAME
    return game_of_env(getattr(policy, "env_id", None))


def chooser(
    policy: Any,
    masks: Callable[[Any], np.ndarray] | None,
    first: Any,
    is_wrapped: bool = False,
    deterministic: bool = True,
) -> Callable[[Any], Any]:
    """Return a function from an observation to the policy's action, for one episode.

    It passes `predict` only the arguments that it takes, and keeps a recurrent model's state.
    `first` and `is_wrapped` are as for `normaliser`.
    """
    if not hasattr(policy, "predict"):
        return policy
    accepted = inspect.signature(policy.predict).parameters
    takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in accepted.values())
    normalise = normaliser(policy, first, is_wrapped)
    memory = None

    def choose(observation: Any) -> Any:
        nonlocal memory
        offered: dict[str, Any] = {"deterministic": deterministic, "state": memory}
        arguments = {
            name: value for name, value in offered.items() if takes_any or name in accepted
        }
        if "action_masks" in accepted and masks:  # sb3-contrib's
            arguments["action_masks"] = masks(observation)
        answer = policy.predict(normalise(observation) if normalise else observation, **arguments)
        action, memory = answer if isinstance(answer, tuple) else (answer, None)
        return action

    return choose
