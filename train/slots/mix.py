"""The voyages that slot agents train and validate on."""

import dataclasses
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from baselines.slots.forecasts import play_by_forecast
from baselines.slots.players import Player
from clpp_env import Instance, Plan, Vessel, draw_vessel, generate
from clpp_env.problem.forecast import Forecasts
from clpp_env.problem.objective import COSTS, in_moves, weigh
from clpp_env.problem.ships.drawn import DRAWN, check_cells
from clpp_env.problem.ships.vessel import limits_of, most_cranes
from clpp_env.problem.validation import check_memory
from clpp_env.slots.simulator import SlotSimulator, simulator_for, simulator_of
from clpp_env.voyages.generator import BOX, Generator
from train import own_voyages
from train.inputs import Inputs
from train.sampling import FIRST_VALIDATION_SEED, deal
from train.slots.settings import SlotSettings


class Trial(NamedTuple):
    """A voyage with its α and forecasts, made ready for many players to be scored on it."""

    instance: Instance
    alpha: float
    forecasts: Forecasts | None
    simulator: SlotSimulator
    start: np.ndarray  # the simulator's state before the first placement

    @classmethod
    def of(cls, instance: Instance, seed: int, alpha: float, forecast_error: float) -> "Trial":
        simulator = simulator_of(instance)
        forecasts = Forecasts.of(instance, forecast_error, [seed]) if forecast_error else None
        return cls(instance, alpha, forecasts, simulator, simulator.start(instance))

    def plan(self, player: Player) -> Plan:
        """Let the player stow the voyage, and return its whole plan."""
        simulator, instance = self.simulator, self.instance
        if self.forecasts:
            return play_by_forecast(simulator, instance, self.alpha, self.forecasts, player)
        log = simulator.new_log()
        state = simulator.start(instance, log)
        player.play(simulator, state, np.zeros(1, np.uint64), simulator.ports - 1, log)
        return simulator.plan(instance, self.alpha, log)

    def costs(self, player: Player) -> tuple[float, int, float]:
        """Let the player stow the voyage, and return its excess, shifts and instability."""
        simulator = self.simulator
        alpha = self.alpha
        if self.forecasts:
            plan = self.plan(player)
            costs = [getattr(plan, name) for name in COSTS]
        else:
            state = self.start.copy()
            player.play(
                simulator, state, np.zeros(1, np.uint64), simulator.ports - 1, simulator.no_log
            )
            costs = simulator.states.view(state)["costs"][0].item()
        moves, shifts, delay, ashore, instability = costs
        avoidable = in_moves(moves - self.instance.lower_bound, delay, ashore)
        return float(weigh(alpha, avoidable, instability)), shifts, instability


class Mix:
    """Draws voyages by combining the values that the settings list.

    The lists are those of α and forecast errors, and either those of ships, ports, cranes and
    fills, or the user's own voyages.
    """

    def __init__(self, settings: SlotSettings, inputs: Inputs, off_design: float = 0) -> None:
        own = inputs.voyages
        self._settings, self._off_design = settings, off_design
        self._training, self._held_out = own_voyages.split(own, settings.validation_voyages)
        self.lists: dict[str, Sequence[Any]]
        if own:
            self.lists = {"instance": own_voyages.by_ship(self._training)}
            simulators = [simulator_of(one) for one in own]
        else:
            ships = [
                {"vessel": inputs.vessels.get(name, name)}
                if name in (DRAWN, *inputs.vessels)
                else own_voyages.parse_ship(name)
                for name in settings.vessel
            ]
            simulators = []
            for ship in ships:
                if ship.get("vessel") == DRAWN:
                    ship = {"vessel": draw_vessel(0, (max(settings.cells), max(settings.cells)))}
                # This refuses a fill that leaves the ship no room, and a ship without limits.
                generator = Generator(
                    _vessel(ship), 2, settings.kind, 1, min(settings.fill), settings.limits
                )
                limits = generator.vessel.limits if settings.limits else None
                size = max(settings.ports), len(generator.weights)
                simulators.append(simulator_for(generator.vessel, *size, limits))
            self.lists = {"ship": ships}
            self.lists |= {name: getattr(settings, name) for name in ("ports", "cranes", "fill")}
        self.lists["alpha"] = settings.alpha
        if any(settings.forecast_error):
            self.lists["forecast_error"] = settings.forecast_error
        self.largest = max(simulators, key=lambda one: one.states.bytes)
        self.most_stacks = max(one.stacks for one in simulators)
        self.check_room_for(settings.validation_voyages)

    def check_room_for(self, voyages: int) -> None:
        check_memory(f"{voyages:,} voyages", voyages * self.largest.states.bytes)

    def deal(self, rng: np.random.Generator, count: int) -> list[dict[str, Any]]:
        """Return `count` sets of arguments for `on_a_ship`, which share out each list evenly."""
        columns = [deal(rng, items, count) for items in self.lists.values()]
        dealt = [dict(zip(self.lists, row, strict=True)) for row in zip(*columns, strict=True)]
        if self._training:  # the user's own voyages bring their ships and cranes
            return dealt
        for arguments in dealt:
            arguments.update(arguments.pop("ship"), kind=self._settings.kind)
        return dealt

    def on_a_ship(self, arguments: dict[str, Any], seed: int) -> dict[str, Any]:
        """Return an env's arguments. A drawn ship is that of this seed."""
        if "instance" in arguments:
            return arguments
        if arguments.get("vessel") == DRAWN:
            arguments = arguments | {"vessel": draw_vessel(seed, check_cells(self._settings.cells))}
        if not self._settings.cap_cranes:
            return arguments
        return arguments | {"cranes": min(arguments["cranes"], most_cranes(_vessel(arguments)))}

    def training_trials(self, first_seed: int, count: int) -> list[Trial]:
        """Draw `count` training voyages, with seeds from `first_seed` on."""
        return self._trials(first_seed, count, self._training)

    def trials_alike(self, first_seed: int, count: int) -> list[Trial]:
        """Draw training voyages that differ only in their cargo. Of a user's own, draw one."""
        if self._training:
            return self.training_trials(first_seed, 1)
        (arguments,) = self.deal(np.random.default_rng([first_seed, 1]), 1)
        alpha = arguments.pop("alpha")
        arguments = self.on_a_ship(arguments, first_seed) | {"limits": self._settings.limits}
        seeds = range(first_seed, first_seed + count)
        return [Trial.of(generate(**arguments, seed=seed), seed, alpha, 0) for seed in seeds]

    def validation_trials(self) -> list[Trial]:
        """Return the fixed voyages that pick the best checkpoint."""
        if self._held_out:
            count = len(self._held_out) * len(self._settings.alpha)
        else:
            count = self._settings.validation_voyages
        return self._trials(FIRST_VALIDATION_SEED, count, self._held_out)

    def _trials(self, first_seed: int, count: int, own: list[Instance]) -> list[Trial]:
        """Make trials of the `own` voyages, or of random ones if there are none."""
        rng = np.random.default_rng([first_seed, 1])
        dealt = self.deal(rng, count)
        chosen = deal(rng, own or [None], count)
        trials = []
        for seed, (arguments, instance) in enumerate(zip(dealt, chosen, strict=True), first_seed):
            alpha = arguments.pop("alpha")
            error = arguments.pop("forecast_error", 0)
            if instance is None:
                arguments = self.on_a_ship(arguments, seed)
                if most := self._off_design:
                    arguments["vessel"] = off_design(arguments["vessel"], most, rng)
                instance = generate(**arguments, seed=seed, limits=self._settings.limits)
            trials.append(Trial.of(instance, seed, alpha, error))
        return trials


def _vessel(ship: dict[str, Any]) -> Vessel:
    """Return the vessel that an env would have with these arguments."""
    return ship.get("vessel") or Vessel.box(*(ship[size] for size in BOX))


def off_design(vessel: Vessel, most: float, rng: np.random.Generator) -> Vessel:
    """Return a vessel whose own weight is tilted, and moved to her ends or her middle, at random.

    Our vessels are in trim with evenly spread cargo. Real ones are not, and an agent must learn to
    load against that. At her ends, the two are factors of up to exp(most) and exp(2·most).
    """
    limits = limits_of(vessel)
    places = (vessel.along - vessel.along.mean()) / vessel.arms[0]
    tilt, bend = most * rng.uniform(0.5, 1, 2) * rng.choice([-1, 1], 2)  # a little teaches nothing
    lightship = limits.lightship * np.exp(tilt * places + 2 * bend * places**2)
    if lightship.any():
        lightship *= limits.lightship.sum() / lightship.sum()
    return dataclasses.replace(vessel, limits=dataclasses.replace(limits, lightship=lightship))
