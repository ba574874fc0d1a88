"""What the envs add to a port call: moving on to the next port, and writing the observation."""

import numpy as np

from clpp_env.compiled.jit import entry, inner, unrolled_entry
from clpp_env.rules.kernel.call import call_port
from clpp_env.rules.kernel.measures import write_layout
from clpp_env.rules.kernel.paper_rules import Footprint

Array = np.ndarray


@inner
def _sail(ship: Array, transport: Array, port: int) -> None:
    """Leave a port: clear its row of the transport matrix, and empty the ship at the end."""
    transport[port] = 0
    if port == len(transport) - 2:
        ship[:] = 0  # the last port's discharge belongs to this step


@unrolled_entry
def step_and_observe(
    ship: Array,
    transport: Array,
    port: int,
    action: int,
    layout: Array,
    table: Array,
    cargo: Array,
    scratch: Array | None,
) -> tuple[int, int, float]:
    """Do a whole step of one env at once, since a call from Python costs as much as the step."""
    footprint: Footprint = (layout.shape[0], layout.shape[2])
    outcome = call_port(ship, footprint, transport, port, table[action], cargo, scratch)
    _sail(ship, transport, port)
    write_layout(ship, layout)
    return outcome


@entry
def sail_all(ships: Array, transports: Array, ports: Array) -> None:
    """After their port calls, move on all ships that have a port left."""
    for i in range(len(ships)):
        if ports[i] < transports.shape[1] - 1:
            _sail(ships[i], transports[i], ports[i])
            ports[i] += 1


@entry
def write_layouts(ships: Array, layouts: Array) -> None:
    """Write each ship into its layout of (bays, rows, columns)."""
    for i in range(len(ships)):
        write_layout(ships[i], layouts[i])
