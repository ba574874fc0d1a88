"""Why a model cannot play in an env, from the spaces that it was trained on."""

from typing import Any, NamedTuple

import gymnasium as gym
from gymnasium import spaces

_WRAPPER_WITH_KEY = {
    "allowed": "LookaheadObservation",
    "features": "PlacementObservation",
    "stacks": "StackObservation",
}
_SAME_ARGUMENTS = (
    ". Or else a wrapper from its training is missing, such as LookaheadObservation, or lacks its "
    "arguments, such as placements"
)
OTHER_ACTIONS, OTHER_SIZE, OTHER_KEYS = range(3)


class Misfit(NamedTuple):
    distance: int  # where several envs were tried, the nearest one's message is given
    message: str


def misfit(model: Any, env: gym.Env, has_wrappers: bool) -> Misfit | None:
    """Return why a model does not fit an env, or None if it fits or names no spaces."""
    seen, given = getattr(model, "observation_space", None), env.observation_space
    if not isinstance(seen, spaces.Space):
        return None
    theirs, ours = _shapes(seen), _shapes(given)
    if theirs.keys() != ours.keys():
        likely = [name for key, name in _WRAPPER_WITH_KEY.items() if key in theirs]
        wrapper = [*likely, "FlatObservation" if is_scaled(seen) else "FlattenObservation"][0]
        behind = " behind these wrappers" if has_wrappers else ""
        return Misfit(
            OTHER_KEYS,
            f"this model takes {_kind(theirs)}, but the env gives {_kind(ours)}"
            f"{behind}: give the wrappers that it was trained "
            f"behind, as in WrappedPolicy(model, {wrapper}) or --policy FILE.py:NAME+{wrapper}, "
            "with any others before it",
        )
    for key in theirs:
        if theirs[key] != ours[key]:
            return Misfit(
                OTHER_SIZE,
                f"this model fits only one size of voyage: it takes {key or 'observations'} of "
                f"shape {theirs[key]}, and this voyage gives {ours[key]}; compare it on the ship "
                "and rules that it was trained on, with no more ports, or train it for a suite, as "
                f"in gym.make('CLPP-v0', like='rules-v0'){_SAME_ARGUMENTS if has_wrappers else ''}",
            )
    actions = getattr(model, "action_space", env.action_space)
    if _shapes(actions) != _shapes(env.action_space):
        return Misfit(
            OTHER_ACTIONS,
            f"this model has the actions {actions}, and the env {env.action_space}: give the "
            "rules and wrappers that it was trained with",
        )
    return None


def _shapes(space: spaces.Space) -> dict[str, tuple[int, ...] | None]:
    parts = space.spaces if isinstance(space, spaces.Dict) else {"": space}
    return {
        key: (int(part.n),) if isinstance(part, spaces.Discrete) else part.shape
        for key, part in parts.items()
    }


def _kind(shapes: dict[str, Any]) -> str:
    return "flat observations" if "" in shapes else f"observations with {', '.join(shapes)}"


def is_scaled(space: Any) -> bool:
    return isinstance(space, spaces.Box) and bool((space.low == -1).all() & (space.high == 1).all())
