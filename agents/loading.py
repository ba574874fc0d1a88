"""Finding a policy by name or run folder."""

import os
from pathlib import Path

from agents.checkpoints import BEST, RULE_AGENTS, SCORERS, SLOT_AGENTS, STACK_AGENT, Checkpoint
from agents.rules.agent import Agent
from agents.slots.scorer import Scorer
from agents.stacks.player import StackPlayer
from baselines import BeamPolicy
from baselines.slots.greedy import SlotGreedy
from baselines.slots.players import CompiledPlayer
from clpp_env import InputError, RuleSet
from clpp_env.files.storage import PathLike, naming
from clpp_env.problem.validation import check_alpha
from clpp_env.rules.sets import NAMED_SETS, Rules

SHIPPED = *RULE_AGENTS, "ppo-extended", *SLOT_AGENTS
SLOT_PLAYERS: dict[str, type] = dict.fromkeys(SCORERS, Scorer) | {STACK_AGENT: StackPlayer}
# A slot agent has a run folder for ships with a hold, and one for ships without. It may have
# a third, for voyages under limits.
_PARTS = "vessel", "box"
_UNDER_LIMITS = "limits"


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
    """
    alpha = None if alpha is None else check_alpha(alpha)
    if name == "beam":
        return BeamPolicy(0.5 if alpha is None else alpha, rules=rules or "paper")
    if name == "slot-greedy":
        return SlotGreedy()
    return load_agent(name, alpha, rules)


def load_agent(name: PathLike, alpha: float | None, rules: Rules | None) -> Agent | CompiledPlayer:
    paths = find_checkpoints(name, with_limits=True)
    checkpoints = [Checkpoint.read(path) for path in paths]
    first = checkpoints[0]
    if alpha is None:
        alpha = first.alphas[0] if len(set(first.alphas)) == 1 else 0.5
    alpha = check_alpha(alpha)
    with naming(paths[0]):
        if first.agent in SLOT_AGENTS:
            return SLOT_PLAYERS[first.agent](
                alpha, *(checkpoint.weights for checkpoint in checkpoints)
            )
        return Agent(first, alpha, RuleSet(rules or trained_rules(first)))


def find_checkpoints(name: PathLike, with_limits: bool = False) -> list[Path]:
    """Return an agent's checkpoints. That of a further set, for limits, comes only if asked for."""
    path = Path(__file__).parent / "weights" / name if name in SHIPPED else Path(name)
    if not path.exists():
        raise InputError(
            f"unknown policy {os.fspath(name)!r}: not a run folder, nor one of {', '.join(SHIPPED)}"
        )
    if not path.is_dir():
        return [path]
    for found in [path / BEST], [path / part / BEST for part in _PARTS]:
        if all(map(Path.exists, found)):
            further = path / _UNDER_LIMITS / BEST
            return (
                [*found, further] if with_limits and len(found) > 1 and further.exists() else found
            )
    raise InputError(f"{path} is not a run folder: it has no {BEST}")


def trained_rules(checkpoint: Checkpoint) -> str:
    for name in NAMED_SETS:
        if list(RuleSet(name).names) == checkpoint.rule_names:
            return name
    raise InputError(
        "this run was trained on rules of your own and stores no code: give them again with "
        f"rules= or --rules ({', '.join(checkpoint.rule_names)})"
    )
