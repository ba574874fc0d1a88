"""Playing a slot voyage call by call, with later ports' cargo shown only as a forecast."""

from collections.abc import Callable

import numpy as np

from baselines.slots.greedy import SlotGreedy
from baselines.slots.players import NO_VARIATION, Player
from clpp_env import Instance, Plan
from clpp_env.problem.forecast import Forecasts
from clpp_env.slots.kernel import depart_as_logged
from clpp_env.slots.simulator import SlotSimulator
from clpp_env.slots.state import LOG_ARRAYS

# Plays one port call into a log. It gets the state as it is seen, the port, and that log.
PlayCall = Callable[[np.ndarray, int, np.ndarray], None]


def play_by_forecast(
    simulator: SlotSimulator, instance: Instance, alpha: float, forecasts: Forecasts, player: Player
) -> Plan:
    """Make one pass of a slot policy, which has no need to plan beyond the present call."""
    return sail_by_forecast(simulator, instance, alpha, forecasts, _own_calls(simulator, player))


def sail_by_forecast(
    simulator: SlotSimulator, instance: Instance, alpha: float, forecasts: Forecasts, own: PlayCall
) -> Plan:
    """Have each call played on a copy that shows the forecast, and stow the true ship alike."""
    log = simulator.new_log()
    state = simulator.start(instance, log)
    (true,) = simulator.states.view(state)
    (whole,) = simulator.logs.view(log)
    pass_through = _own_calls(simulator, SlotGreedy())  # with nothing to load, any player will do
    for port in range(true["call"]["port"], simulator.ports - 1):
        seen, call_log = state.copy(), simulator.new_log()
        simulator.states.view(seen)["T"] = forecasts.shown([0], [port], with_present=False)
        play = own if true["call"]["serving"] else pass_through
        play(seen, port, call_log)
        for name in LOG_ARRAYS:
            whole[name][port] = simulator.logs.view(call_log)[name][0, port]
        depart_as_logged(simulator.hull, state, call_log)
    return simulator.plan(instance, alpha, log)


def _own_calls(simulator: SlotSimulator, player: Player) -> PlayCall:
    return lambda seen, port, log: player.play(simulator, seen, NO_VARIATION, port + 1, log)
