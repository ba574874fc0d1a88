"""Finding a policy by name or run folder."""

import os
from pathlib import Path

from agents.checkpoints import BEST, Checkpoint
from agents.rules.agent import Agent
from agents.spec import AGENTS, ANY, BOX, LIMITS, VESSEL
from baselines import BeamPolicy
from baselines.slots.greedy import SlotGreedy
from baselines.slots.players import CompiledPlayer
from clpp_env import InputError
from clpp_env.files.storage import PathLike, naming
from clpp_env.problem.validation import check_alpha
from clpp_env.rules.sets import Rules


def load_policy(
    name: PathLike, alpha: float | None = None, rules: Rules | None = None
) -> Agent | BeamPolicy | CompiledPlayer:
    """Load a policy with Stable-Baselines3's `predict`, for plain observations of its env.

    Args:
        name: A shipped agent, "beam", "slot-greedy", a run folder (its best checkpoint) or a
            checkpoint file.
        alpha: The env's α. By default 0.5, or the only α that a run was trained at.
        rules: For CLPP-v0, the env's rules. By default those that the agent was trained on; users'
            own rules must be given, since a run stores no code.

    Raises:
        InputError: For an unknown name, weights that cannot be read, or a bad α or rules.
    """
    alpha = None if alpha is None else check_alpha(alpha)
    if name == "beam":
        return BeamPolicy(0.5 if alpha is None else alpha, rules=rules or "paper")
    if name == "slot-greedy":
        return SlotGreedy()
    return load_agent(name, alpha, rules)


def load_agent(name: PathLike, alpha: float | None, rules: Rules | None) -> Agent | CompiledPlayer:
    paths = find_checkpoints(name)
    sets = {part: Checkpoint.read(path) for part, path in paths.items()}
    part, first = next(iter(sets.items()))
    if alpha is None:
        alpha = first.alphas[0] if len(set(first.alphas)) == 1 else 0.5
    with naming(paths[part]):
        return AGENTS[first.agent].player(sets, check_alpha(alpha), rules)


def find_checkpoints(name: PathLike) -> dict[str, Path]:
    """Return the checkpoints of a shipped agent, a run folder or a file, by their sets' names."""
    shipped = {spec.name: spec.weights for spec in AGENTS.values() if spec.weights}
    path = shipped[name] if isinstance(name, str) and name in shipped else Path(name)
    if not path.exists():
        raise InputError(
            f"unknown policy {os.fspath(name)!r}: not a run folder, nor one of {', '.join(shipped)}"
        )
    if not path.is_dir():
        return {ANY: path}
    if (path / BEST).exists():
        return {ANY: path / BEST}
    paths = {part: path / part / BEST for part in (VESSEL, BOX, LIMITS)}
    if not (paths[VESSEL].exists() and paths[BOX].exists()):
        cure = "give a model of your own as FILE.py:NAME, or as a WrappedPolicy"
        raise InputError(f"{path} is not a run folder: it has no {BEST}; {cure}")
    return {part: file for part, file in paths.items() if file.exists()}


def first_checkpoint(name: PathLike) -> Checkpoint:
    return Checkpoint.read(next(iter(find_checkpoints(name).values())))
