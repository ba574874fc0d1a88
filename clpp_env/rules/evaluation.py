"""From actions to a plan."""

import numpy as np
from numpy.typing import ArrayLike

from clpp_env.problem.forecast import Forecasts
from clpp_env.problem.instance import Instance, check_paper
from clpp_env.problem.plan import Plan
from clpp_env.problem.validation import check_alpha
from clpp_env.rules.sets import Rules
from clpp_env.rules.simulator import Simulator


def evaluate(
    instance: Instance, actions: ArrayLike, alpha: float = 0.5, rules: Rules = "paper"
) -> Plan:
    """Play one action at each port but the last, exactly as CLPP-v0 would."""
    alpha = check_alpha(alpha)
    simulator = Simulator(check_paper(instance, "evaluate", "CLPPSlots-v0").shape, rules)
    played = simulator.rules.check_actions(actions, instance.ports - 1, "port but the last")
    return play_out(instance, played, alpha, simulator)


def play_out(
    instance: Instance,
    actions: np.ndarray,
    alpha: float,
    simulator: Simulator,
    forecasts: Forecasts | None = None,
) -> Plan:
    """For checked actions. With `forecasts`, that is what a user's rule sees of later ports."""
    transport, ships, calls = instance.transport.copy(), simulator.empty(1), []
    for port, action in enumerate(actions):
        if forecasts:
            ((transport,),) = forecasts.believed([0], [port])
        calls.append(
            (*simulator.trace(ships[0], transport, port, action), simulator.unpack(ships)[0])
        )
    outcomes, kept, layouts = zip(*calls, strict=True)
    moves, shifts, instability = map(np.array, zip(*outcomes, strict=True))
    return Plan(
        instance,
        alpha,
        np.array(layouts),
        np.array(kept),
        moves,
        shifts,
        instability,
        actions=actions.tolist(),
        rule_names=simulator.rules.names,
    )
