"""Finding a policy by name or run folder."""

import os
from pathlib import Path

from agents.checkpoints import BEST, Checkpoint
from agents.rules.agent import Agent
from baselines import BeamPolicy
from clpp_env import InputError, RuleSet
from clpp_env.files.storage import PathLike, naming
from clpp_env.problem.limits import check_alpha
from clpp_env.rules.sets import NAMED_SETS, Rules

SHIPPED = ("ppo", "ppo-raw", "ppo-extended")


def load_policy(
    name: PathLike, alpha: float | None = None, rules: Rules | None = None
) -> Agent | BeamPolicy:
    """Load a policy with Stable-Baselines3's `predict`, for plain CLPP-v0 observations.

    Args:
        name: A shipped agent, "beam", a run folder (its best checkpoint) or a checkpoint file.
        alpha: The env's α. By default 0.5, or the only α that a run was trained at.
        rules: The env's rules. By default those that the agent was trained on; users' own rules
            must be given, since a run stores no code.
    """
    if name == "beam":
        return BeamPolicy(0.5 if alpha is None else alpha, rules=rules or "paper")
    return load_agent(name, alpha, rules)


def load_agent(name: PathLike, alpha: float | None, rules: Rules | None) -> Agent:
    path = find_checkpoint(name)
    checkpoint = Checkpoint.read(path)
    if alpha is None:
        alpha = checkpoint.alphas[0] if len(set(checkpoint.alphas)) == 1 else 0.5
    alpha = check_alpha(alpha)
    with naming(path):
        return Agent(checkpoint, alpha, RuleSet(rules or trained_rules(checkpoint)))


def find_checkpoint(name: PathLike) -> Path:
    path = Path(__file__).parent / "weights" / name if name in SHIPPED else Path(name)
    if not path.exists():
        raise InputError(
            f"unknown policy {os.fspath(name)!r}: not a run folder, nor one of {', '.join(SHIPPED)}"
        )
    if path.is_dir() and not (path / BEST).exists():
        raise InputError(f"{path} is not a run folder: it has no {BEST}")
    return path / BEST if path.is_dir() else path


def trained_rules(checkpoint: Checkpoint) -> str:
    for name in NAMED_SETS:
        if list(RuleSet(name).names) == checkpoint.rule_names:
            return name
    raise InputError(
        "this run was trained on rules of your own and stores no code: give them again with "
        f"rules= or --rules ({', '.join(checkpoint.rule_names)})"
    )
