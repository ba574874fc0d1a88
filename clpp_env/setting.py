"""What the envs share: their arguments and their source of voyages."""

from collections.abc import Sequence
from typing import Any

from clpp_env.files.vessels import read_vessel
from clpp_env.problem.errors import InputError
from clpp_env.problem.generator import BOX, Generator, VesselSource
from clpp_env.problem.instance import Instance, check_instance, check_paper
from clpp_env.problem.limits import check_alpha

RULES_ENV, SLOTS_ENV = "CLPP-v0", "CLPPSlots-v0"
RENDER_MODES = ["ansi", "rgb_array", "human"]
RENDER_FPS = 1


class Setting:
    """The ship, the number of ports and the source of voyages. None means not given."""

    env_id = SLOTS_ENV

    def __init__(
        self,
        instance: Instance | None,
        kind: str | Sequence[str] | None,
        fill: float | None = None,
        vessel: VesselSource | None = None,
        **arguments: int | None,
    ) -> None:
        given: dict[str, Any] = {k: value for k, value in arguments.items() if value is not None}
        if vessel is not None:
            if given.keys() & BOX.keys():
                raise InputError("give a vessel, or the bays, rows and columns of a box, not both")
            given["vessel"] = read_vessel(vessel)
        if instance is not None:
            self.check(instance)
            for name, value in given.items():
                if value != (actual := getattr(instance, name)):
                    raise InputError(f"the instance does not fit {name}={value}: it has {actual}")
            given = {name: getattr(instance, name) for name in ("vessel", "ports", "cranes")}
        box: Any = tuple(given.get(name, size) for name, size in BOX.items())
        self.instance = instance
        self.generator = generator = Generator(
            given.get("vessel", box),
            given.get("ports", 10),
            "mixed" if kind is None else kind,
            given.get("cranes", 3 if "vessel" in given else 1),
            1.0 if fill is None else fill,
        )
        self.vessel, self.shape = generator.vessel, generator.vessel.shape
        self.ports, self.classes = generator.ports, len((instance or generator).weights)

    def check(self, instance: Any) -> Instance:
        return check_instance(instance)

    def instance_for(self, options: dict[str, Any] | None) -> Instance | None:
        """The instance that a reset with these options plays, or None to draw one."""
        if not options:
            return self.instance
        for name in options.keys() - {"instance"}:
            raise InputError(f"unknown reset option {name!r}; the only one is 'instance'")
        instance = self.check(options["instance"])
        theirs = instance.vessel, instance.ports, len(instance.weights)
        if theirs != (ours := (self.vessel, self.ports, self.classes)):
            sizes = "the ship {}, {} ports and {} weight classes"
            raise InputError(
                f"the instance does not fit the env's spaces: it has {sizes.format(*theirs)}, and "
                f'the env {sizes.format(*ours)}; use gym.make("{self.env_id}", instance=...)'
            )
        return instance


class PaperSetting(Setting):
    """CLPP-v0's, which is held to the paper's problem."""

    env_id = RULES_ENV

    def __init__(
        self, instance: Instance | None, kind: str | Sequence[str] | None, **arguments: Any
    ) -> None:
        if arguments.pop("vessel") is not None or arguments.pop("cranes") not in (None, 1):
            raise InputError(
                "CLPP-v0 needs the paper's box, and takes no vessel or cranes; use CLPPSlots-v0"
            )
        super().__init__(instance, kind, **arguments)

    def check(self, instance: Any) -> Instance:
        return check_paper(instance, RULES_ENV, SLOTS_ENV)


def slot_setting(instance: Instance | None, **arguments: Any) -> Setting:
    """CLPPSlots-v0's, whose ship is the feeder unless another is given."""
    if instance is None and all(arguments[name] is None for name in (*BOX, "vessel")):
        arguments["vessel"] = "feeder"
    return Setting(instance, **arguments)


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
