"""An env's arguments, checked, and the voyages that they give."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from clpp_env.files.vessels import VesselSource, read_vessel_in_place_of_box
from clpp_env.machinery.voyage import Voyage
from clpp_env.problem.errors import InputError
from clpp_env.problem.forecast import Forecasts, check_forecast_error
from clpp_env.problem.instance import Instance, check_instance, check_paper
from clpp_env.problem.variants import RULES_ENV, SLOTS_ENV
from clpp_env.voyages.generator import BOX, Generator
from clpp_env.voyages.suites import Instances, load_suite


class Setting:
    """The ship, the number of ports and the source of voyages.

    An argument of None was not given, and so comes from the instances or is the default.
    """

    env_id = SLOTS_ENV

    def __init__(
        self,
        instance: Instances | None,
        kind: str | Sequence[str] | None,
        forecast_error: float,
        fill: float | None = None,
        vessel: VesselSource | None = None,
        **arguments: int | None,
    ) -> None:
        self.forecast_error = check_forecast_error(forecast_error)
        given: dict[str, Any] = {k: value for k, value in arguments.items() if value is not None}
        if vessel is not None:
            given["vessel"] = read_vessel_in_place_of_box(vessel, not given.keys().isdisjoint(BOX))
        suite = [] if instance is None else self._load(instance, given)
        if suite:
            if fill is not None:
                raise InputError("fill is for random voyages, and instance gives your own")
            ports = max(one.ports for one in suite)
            given = {"vessel": suite[0].vessel, "ports": ports, "cranes": suite[0].cranes}
        box: Any = tuple(given.get(name, size) for name, size in BOX.items())
        self.generator = generator = Generator(
            given.get("vessel", box),
            given.get("ports", 10),
            "mixed" if kind is None else kind,
            given.get("cranes", 3 if "vessel" in given else 1),
            1.0 if fill is None else fill,
        )
        self.vessel, self.shape = generator.vessel, generator.vessel.shape
        self.ports = generator.ports
        self.classes = max((len(one.weights) for one in suite), default=len(generator.weights))
        self.suite = [self._padded(one) for one in suite]
        self.only_voyage = self.suite[0] if len(suite) == 1 else None

    def check(self, instance: Any) -> Instance:
        """Return the instance, if the env takes voyages of its variant."""
        return check_instance(instance)

    def voyage_for(self, options: dict[str, Any] | None) -> Voyage | None:
        """Return the voyage that a reset with these options plays, or None to draw one."""
        if not options:
            return self.only_voyage
        if unknown := options.keys() - {"instance"}:
            raise InputError(f"unknown reset option {unknown.pop()!r}; the only one is 'instance'")
        instance = self.check(options["instance"])
        theirs = instance.vessel, instance.ports, len(instance.weights)
        ours = self.vessel, self.ports, self.classes
        if theirs != ours and all(instance != own.instance for own in self.suite):
            sizes = "the ship {}, {} ports and {} weight classes"
            raise InputError(
                f"the instance does not fit the env's spaces: it has {sizes.format(*theirs)}, and "
                f'the env {sizes.format(*ours)}; use gym.make("{self.env_id}", instance=...)'
            )
        return self._padded(instance)

    def draw(self, seed: np.ndarray) -> Voyage:
        """Draw a voyage from an array of one raw 64-bit seed. The array is overwritten."""
        if self.suite:
            return self.suite[int(seed[0]) % len(self.suite)]
        return Voyage(self.generator.draw(seed)[0], self.generator)

    def forecasts(self, envs: int) -> Forecasts | None:
        shape = envs, self.classes, self.ports, self.ports
        error = self.forecast_error
        return Forecasts(error, self.vessel.capacity, shape) if error else None

    def _load(self, source: Instances, given: dict[str, Any]) -> list[Instance]:
        suite = load_suite(source, **{k: value for k, value in given.items() if k != "ports"})
        for instance in map(self.check, suite):
            for name, value in given.items():
                if value != (actual := getattr(instance, name)):
                    raise InputError(f"the instance does not fit {name}={value}: it has {actual}")
            if instance.vessel != suite[0].vessel:
                raise InputError(
                    f"the voyages of one env must share a ship, but there are {suite[0].vessel} "
                    f"and {instance.vessel}: make an env for each"
                )
        return suite

    def _padded(self, instance: Instance) -> Voyage:
        classes, ports = self.classes - len(instance.weights), self.ports - instance.ports
        cargo = instance.cargo
        if classes or ports:
            cargo = np.pad(cargo, ((0, classes), (ports, 0), (ports, 0)))
        return Voyage(cargo, instance)


class PaperSetting(Setting):
    """The setting of CLPP-v0, which takes only the paper's problem."""

    env_id = RULES_ENV

    def __init__(self, *arguments: Any, vessel: Any, cranes: Any, **sizes: Any) -> None:
        if vessel is not None or cranes not in (None, 1):
            raise InputError(
                "CLPP-v0 needs the paper's box, and takes no vessel or cranes; use CLPPSlots-v0"
            )
        super().__init__(*arguments, **sizes)

    def check(self, instance: Any) -> Instance:
        return check_paper(instance, RULES_ENV, SLOTS_ENV)


def slot_setting(instance: Instances | None, *others: Any, **arguments: Any) -> Setting:
    """Return the setting of CLPPSlots-v0, whose ship is the feeder unless another is given."""
    if instance is None and all(arguments[name] is None for name in (*BOX, "vessel")):
        arguments["vessel"] = "feeder"
    return Setting(instance, *others, **arguments)
