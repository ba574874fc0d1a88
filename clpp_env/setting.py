"""What the single and the vector env share: their arguments, spaces and new voyages."""

from typing import Any

import numpy as np
from gymnasium import spaces

from clpp_env.problem.errors import InputError
from clpp_env.problem.generator import DEFAULTS, Generator
from clpp_env.problem.instance import Instance, check_instance
from clpp_env.problem.limits import check_alpha

RENDER_MODES = ["ansi", "rgb_array", "human"]
RENDER_FPS = 1


class Setting:
    """The ship, the number of ports and the source of voyages. None means not given."""

    def __init__(self, instance: Instance | None, **arguments: Any) -> None:
        given = {name: value for name, value in arguments.items() if value is not None}
        if instance is not None:
            check_instance(instance)
            for name in "bays", "rows", "columns", "ports":
                actual = getattr(instance, name)
                if given.setdefault(name, actual) != actual:
                    raise InputError(
                        f"the instance does not fit {name}={given[name]}: it has {actual} {name}"
                    )
        self.instance = instance
        self.generator = Generator(**DEFAULTS | given)
        self.shape, self.ports = self.generator.shape, self.generator.ports

    def observation_space(self) -> spaces.Dict:
        capacity = int(np.prod(self.shape))
        return spaces.Dict(
            B=spaces.Box(0, self.ports, self.shape, np.int8),
            T=spaces.Box(0, capacity, (self.ports, self.ports), np.int32),
            port=spaces.Discrete(self.ports),
        )

    def instance_for(self, options: dict[str, Any] | None) -> Instance | None:
        """The instance that a reset with these options plays, or None to draw one."""
        if not options:
            return self.instance
        for name in options.keys() - {"instance"}:
            raise InputError(f"unknown reset option {name!r}; the only one is 'instance'")
        instance = check_instance(options["instance"])
        if (instance.shape, instance.ports) != (self.shape, self.ports):
            raise InputError(
                f"the instance does not fit the env's spaces: it has a {instance.shape} ship and "
                f"{instance.ports} ports, the env a {self.shape} ship and {self.ports} ports; "
                'use gym.make("CLPP-v0", instance=...)'
            )
        return instance


class WithAlpha:
    """An env whose α may be set at any step, as a schedule would."""

    @property
    def alpha(self) -> float:
        """The weight of moves against instability."""
        return self._alpha

    @alpha.setter
    def alpha(self, alpha: float) -> None:
        self._alpha = check_alpha(alpha)


def check_render_mode(mode: str | None) -> str | None:
    if mode is not None and mode not in RENDER_MODES:
        raise InputError(f"render_mode must be one of {', '.join(RENDER_MODES)}, not {mode!r}")
    return mode
