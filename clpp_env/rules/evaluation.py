"""Turns a sequence of actions into a plan."""

import numpy as np
from numpy.typing import ArrayLike

from clpp_env.problem.forecast import Forecasts
from clpp_env.problem.instance import Instance, check_variant
from clpp_env.problem.plan import Plan
from clpp_env.problem.validation import check_alpha
from clpp_env.problem.variants import PAPER
from clpp_env.rules.sets import Rules
from clpp_env.rules.simulator import Simulator


def evaluate(
    instance: Instance, actions: ArrayLike, alpha: float = 0.5, rules: Rules = "paper"
) -> Plan:
    """Play one action at each port but the last, exactly as CLPP-v0 would.

    Args:
        actions: The index of a rule for each of those ports.
        instance, alpha, rules: As in `CLPPEnv`, but with one `Instance`.

    Raises:
        InputError: For a bad argument, or a voyage that is not of the paper's problem.
        RuleError: If your own rule fails, or does something illegal.
    """
    alpha = check_alpha(alpha)
    simulator = Simulator(check_variant(instance, [PAPER], "evaluate").shape, rules)
    played = simulator.rules.check_actions(actions, instance.ports - 1, "port but the last")
    return play_out(instance, played, alpha, simulator)


def play_out(
    instance: Instance,
    actions: np.ndarray,
    alpha: float,
    simulator: Simulator,
    forecasts: Forecasts | None = None,
) -> Plan:
    """Play actions that were already validated, and return the plan.

    With `forecasts`, a user's rule sees the forecast of later ports instead of their true cargo.
    """
    transport = instance.transport.copy()
    ships = simulator.empty(1)
    outcomes = []
    kept = []
    layouts = []
    for port, action in enumerate(actions):
        if forecasts:
            transport = forecasts.believed([0], [port])[0, 0]
        outcome, kept_heights = simulator.trace(ships[0], transport, port, action)
        outcomes.append(outcome)
        kept.append(kept_heights)
        layouts.append(simulator.unpack(ships)[0])
    stowage = np.array(layouts), np.array(kept)
    moves, shifts, instability = map(np.array, zip(*outcomes, strict=True))
    names = simulator.rules.names
    return Plan(instance, alpha, *stowage, moves, shifts, instability, actions.tolist(), names)
