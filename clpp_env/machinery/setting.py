"""An env's arguments, checked, and the voyages that they give."""

from typing import Any

import numpy as np

from clpp_env.files.vessels import read_vessel_in_place_of_box
from clpp_env.machinery.voyage import Voyage
from clpp_env.problem.errors import InputError
from clpp_env.problem.forecast import Forecasts, check_forecast_error, room_on_a_leg
from clpp_env.problem.instance import Instance, check_variant
from clpp_env.problem.ships.drawn import DRAWN
from clpp_env.problem.variants import ON_VESSEL, PAPER, UNDER_LIMITS, Variant
from clpp_env.voyages.frozen import alpha_for, raw_seeds, suite_named
from clpp_env.voyages.generator import BOX, DEFAULT_VESSEL, Generator, listed_ports
from clpp_env.voyages.suites import Instances, load_suite


def refuse_config(first_argument: Any) -> None:
    """Raise if an env was given a dict of its arguments, as RLlib gives one."""
    if isinstance(first_argument, dict):
        cure = 'for RLlib, register lambda config: gym.make("clpp_env:CLPP-v0", **config)'
        raise InputError(f"an env takes keywords, and not a dict of them: {cure}")


class Setting:
    """The ship, the number of ports and the source of voyages.

    `variant` is the env's own, and `voyages` has its arguments that describe random voyages. One
    that is None was not given, and so comes from the instances or the suite, or is the default.
    """

    def __init__(
        self,
        variant: Variant,
        voyages: dict[str, Any],
        instance: Instances | None,
        like: str | None,
        alpha: float | None,
        forecast_error: float,
    ) -> None:
        refuse_config(voyages["bays"])
        self.env_id, self.alpha = variant.env_ids[0], alpha_for(like or instance, alpha)
        self._variants = (variant, PAPER) if variant is ON_VESSEL else (variant,)
        self.forecast_error = check_forecast_error(forecast_error)
        given = {name: value for name, value in voyages.items() if value is not None}
        self._is_like_a_suite = like is not None
        if like is not None:
            given = self._like(like, instance) | given
        kind, fill, vessel = (given.pop(name, None) for name in ("kind", "fill", "vessel"))
        if variant is PAPER and (vessel is not None or given.get("cranes", 1) != 1):
            raise InputError(
                "CLPP-v0 needs the paper's box, and takes no vessel or cranes; use CLPPSlots-v0"
            )
        has_limits = variant is UNDER_LIMITS
        has_box_sizes = not given.keys().isdisjoint(BOX)
        if vessel is None and instance is None and not has_box_sizes and variant is not PAPER:
            vessel = DEFAULT_VESSEL
        if vessel is not None:
            given["vessel"] = read_vessel_in_place_of_box(vessel, has_box_sizes, has_limits)
        suite = [] if instance is None else self._load(instance, given, has_limits)
        if suite:
            if fill is not None:
                raise InputError("fill is for random voyages, and instance gives your own")
            fill = 1.0  # nothing is drawn, and the default could leave a tiny ship no room
            ports = max(one.ports for one in suite)
            given = {"vessel": suite[0].vessel, "ports": ports, "cranes": suite[0].cranes}
        box: Any = tuple(given.get(name, size) for name, size in BOX.items())
        self._generators = [
            Generator(given.get("vessel", box), ports, kind, given.get("cranes"), fill, has_limits)
            for ports in listed_ports(given.get("ports", 10))
        ]
        self.generator = generator = max(self._generators, key=lambda one: one.ports)
        self.limits = generator.vessel.limits if has_limits else None
        self.vessel, self.shape = generator.vessel, generator.vessel.shape
        self.ports = generator.ports
        self.classes = max((len(one.weights) for one in suite), default=len(generator.weights))
        self.suite = [self._padded(one, one.cargo) for one in suite]
        self.draws_alike = not suite and len(self._generators) == 1  # so many can be drawn at once
        self.only_voyage = self.suite[0] if len(suite) == 1 else None
        # All that two envs must share for one to take the other's snapshots.
        sizes = self.ports, self.classes
        self.fit = self.env_id, self.vessel, self.limits, *sizes, self.forecast_error

    def check(self, instance: Any) -> Instance:
        """Return the instance, if the env takes voyages of its variant."""
        return check_variant(instance, self._variants, self.env_id)

    def voyage_for(self, options: dict[str, Any] | None) -> Voyage | None:
        """Return the voyage that a reset with these options plays, or None to draw one."""
        if not options:
            return self.only_voyage
        if unknown := options.keys() - {"instance"}:
            raise InputError(f"unknown reset option {unknown.pop()!r}; the only one is 'instance'")
        instance = self.check(options["instance"])
        theirs = instance.vessel, instance.ports, len(instance.weights)
        is_listed = any(one.ports == instance.ports for one in self._generators)
        ours = self.vessel, instance.ports if is_listed else self.ports, self.classes
        if theirs != ours and all(instance != own.instance for own in self.suite):
            sizes = "the ship {}, {} ports and {} weight classes"
            raise InputError(
                f"the instance does not fit the env's spaces: it has {sizes.format(*theirs)}, and "
                f'the env {sizes.format(*ours)}; use gym.make("{self.env_id}", instance=...)'
            )
        if instance.limits != self.limits:
            raise InputError(
                "the instance has other limits than the env; "
                f'use gym.make("{self.env_id}", instance=...)'
            )
        return self._padded(instance, instance.cargo)

    def draw(self, seed: np.ndarray) -> Voyage:
        """Draw a voyage from an array of one raw 64-bit seed. The array is overwritten."""
        if self.suite:
            return self.suite[int(seed[0]) % len(self.suite)]
        generator = self._generators[int(seed[0]) % len(self._generators)]
        return self._padded(generator, self.draw_cargo(seed, generator)[0])

    def draw_cargo(self, seeds: np.ndarray, generator: Generator) -> np.ndarray:
        """Draw as the generator does, but under `like` never from the seed of a suite's voyage."""
        if self._is_like_a_suite:
            for k in np.flatnonzero([seed in raw_seeds() for seed in seeds.tolist()]):
                seeds[k] = ~seeds[k]
        return generator.draw(seeds)

    def forecasts(self, envs: int) -> Forecasts | None:
        shape = envs, self.classes, self.ports, self.ports
        room = room_on_a_leg(self.vessel.capacity, self.limits)
        return Forecasts(self.forecast_error, room, shape) if self.forecast_error else None

    def _like(self, name: str, instance: Instances | None) -> dict[str, Any]:
        """Return the arguments that describe a suite's voyages, or raise if the env cannot."""
        suite = suite_named(name)
        if instance is not None:
            raise InputError("like draws new voyages, and instance gives your own: drop one")
        if suite.arguments.get("vessel") == DRAWN:
            raise InputError(
                f"each voyage of {name} has a ship of its own, and an env has one ship. Make an "
                f'env for each, as in vessel="drawn:17", or train by clpp train --like {name}'
            )
        voyages = suite.voyages
        if voyages.pop("limits", False) != (UNDER_LIMITS in self._variants):
            raise InputError(f'{name} is a suite of another env: use gym.make("{suite.env_id}")')
        return voyages

    def _load(self, source: Instances, given: dict[str, Any], limits: bool) -> list[Instance]:
        ship = {name: value for name, value in given.items() if name != "ports"}
        suite = load_suite(source, **ship, limits=limits)
        if limits and "vessel" in given and suite[0].limits not in (None, given["vessel"].limits):
            raise InputError("the instance does not fit the vessel given: it has other limits")
        for instance in map(self.check, suite):
            for name, value in given.items():
                if value != (actual := getattr(instance, name)):
                    raise InputError(f"the instance does not fit {name}={value}: it has {actual}")
            if instance.vessel != suite[0].vessel:
                raise InputError(
                    f"the voyages of one env must share a ship, but there are {suite[0].vessel} "
                    f"and {instance.vessel}: make an env for each"
                )
            if instance.limits != suite[0].limits:
                raise InputError("the voyages of one env must share their ship's limits")
        return suite

    def _padded(self, source: Instance | Generator, cargo: np.ndarray) -> Voyage:
        if cargo.shape == (self.classes, self.ports, self.ports):
            return Voyage(cargo, source)
        padded = np.zeros((self.classes, self.ports, self.ports), cargo.dtype)
        padded[: len(cargo), -source.ports :, -source.ports :] = cargo
        return Voyage(padded, source)
