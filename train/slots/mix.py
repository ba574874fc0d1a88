"""The voyages that slot agents train and validate on."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from baselines.slots.forecasts import play_by_forecast
from baselines.slots.players import Player
from clpp_env import Instance, Vessel, generate
from clpp_env.problem.forecast import Forecasts
from clpp_env.problem.objective import weigh
from clpp_env.problem.validation import check_memory
from clpp_env.slots.simulator import SlotSimulator, simulator_for
from clpp_env.voyages.generator import Generator
from train import own_voyages
from train.sampling import FIRST_VALIDATION_SEED, deal
from train.settings import RunSettings


class Trial(NamedTuple):
    instance: Instance
    alpha: float
    forecasts: Forecasts | None
    simulator: SlotSimulator
    start: np.ndarray

    @classmethod
    def of(cls, instance: Instance, seed: int, alpha: float, forecast_error: float) -> "Trial":
        simulator = simulator_for(instance.vessel, instance.ports, len(instance.weights))
        forecasts = Forecasts.of(instance, forecast_error, [seed]) if forecast_error else None
        return cls(instance, alpha, forecasts, simulator, simulator.start(instance))

    def excess(self, player: Player) -> float:
        simulator, state, alpha = self.simulator, self.start.copy(), self.alpha
        if self.forecasts:
            plan = play_by_forecast(simulator, self.instance, alpha, self.forecasts, player)
            shifts, delay, instability = plan.shifts, plan.delay, plan.instability
        else:
            player.play(
                simulator, state, np.zeros(1, np.uint64), simulator.ports - 1, simulator.no_log
            )
            _, shifts, delay, instability = simulator.states.view(state)["costs"][0].item()
        return float(weigh(alpha, 2 * shifts + delay, instability))


class Mix:
    """Combines the settings' lists: of ships, ports, cranes and fills, or of the `own` voyages."""

    def __init__(self, settings: RunSettings, own: list[Instance]) -> None:
        self._settings = settings
        self._training, self._held_out = own_voyages.split(own, settings.validation_voyages)
        self.lists: dict[str, Sequence[Any]]
        if own:
            self.lists = {"instance": own_voyages.by_ship(self._training)}
            sizes = {(one.vessel, one.ports, len(one.weights)) for one in own}
        else:
            ships = [own_voyages.parse_ship(name) for name in settings.vessel]
            for ship in ships:  # refuses a fill that leaves it no room
                Generator(_vessel(ship), 2, settings.kind, fill=min(settings.fill))
            self.lists = {"ship": ships}
            self.lists |= {name: getattr(settings, name) for name in ("ports", "cranes", "fill")}
            sizes = {(_vessel(ship), max(settings.ports), 3) for ship in ships}
        self.lists["alpha"] = settings.alpha
        if any(settings.forecast_error):
            self.lists["forecast_error"] = settings.forecast_error
        self.largest = max(
            (simulator_for(*size) for size in sizes), key=lambda one: one.states.bytes
        )
        held = max(settings.validation_voyages, getattr(settings, "voyages", 0))
        check_memory(f"{held:,} voyages", held * self.largest.states.bytes)

    def deal(self, rng: np.random.Generator, count: int) -> list[dict[str, Any]]:
        """So many sets of CLPPSlots-v0's arguments, which share out each list evenly."""
        hands = [deal(rng, items, count) for items in self.lists.values()]
        dealt = [dict(zip(self.lists, one, strict=True)) for one in zip(*hands, strict=True)]
        for arguments in dealt if not self._training else ():
            ship = arguments.pop("ship")
            # With more cranes, no plan could keep a pair of bays near a crane's share.
            cranes = min(arguments["cranes"], max(1, _vessel(ship).shape[0] // 3))
            arguments.update(ship, cranes=cranes, kind=self._settings.kind)
        return dealt

    def voyages(self, first_seed: int, count: int) -> list[Trial]:
        return self._voyages(first_seed, count, self._training)

    def validation_voyages(self) -> list[Trial]:
        count = len(self._held_out) * len(self._settings.alpha) or self._settings.validation_voyages
        return self._voyages(FIRST_VALIDATION_SEED, count, self._held_out)

    def _voyages(self, first_seed: int, count: int, own: list[Instance]) -> list[Trial]:
        voyages, rng = [], np.random.default_rng([first_seed, 1])
        dealt, chosen = self.deal(rng, count), deal(rng, own or [None], count)
        for seed, (arguments, instance) in enumerate(zip(dealt, chosen, strict=True), first_seed):
            alpha, error = arguments.pop("alpha"), arguments.pop("forecast_error", 0)
            instance = instance or generate(**arguments, seed=seed)
            voyages.append(Trial.of(instance, seed, alpha, error))
        return voyages


def _vessel(ship: dict[str, Any]) -> Vessel:
    return ship.get("vessel") or Vessel.box(**ship)
