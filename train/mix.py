"""The voyages that slot agents train and validate on, and how an agent is measured on them."""

import re
from typing import Any, NamedTuple

import numpy as np

from agents.checkpoints import Checkpoint
from agents.slots.scorer import Scorer
from baselines.players import Player
from baselines.solvers.slot_greedy import SlotGreedy
from clpp_env import Vessel, generate, read_vessel
from clpp_env.problem.generator import BOX, Generator
from clpp_env.problem.limits import check_memory
from clpp_env.slots.simulator import SlotSimulator, simulator_for
from train.settings import RunSettings

FIRST_VALIDATION_SEED = 1_000_000_000  # reports use seeds below this
FIRST_TRAINING_SEED = 2**40


class Voyage(NamedTuple):
    simulator: SlotSimulator
    start: np.ndarray
    alpha: float

    def excess(self, player: Player) -> float:
        simulator, state = self.simulator, self.start.copy()
        player.play(simulator, state, np.zeros(1, np.uint64), simulator.ports - 1, simulator.no_log)
        _, shifts, delay, instability = simulator.states.view(state)["costs"][0].item()
        return float(self.alpha * (2 * shifts + delay) + (1 - self.alpha) * instability)


class Mix:
    """Combines ships, ports, cranes, fills and αs from the settings' lists."""

    def __init__(self, settings: RunSettings) -> None:
        self._settings, self.ships = settings, [_ship(name) for name in settings.vessel]
        for ship in self.ships:  # refuses a fill that leaves it no room
            Generator(_vessel(ship), 2, settings.kind, fill=min(settings.fill))
        self.largest = max(
            (simulator_for(_vessel(ship), max(settings.ports), 3) for ship in self.ships),
            key=lambda simulator: simulator.states.bytes,
        )
        held = max(settings.validation_voyages, getattr(settings, "voyages", 0))
        check_memory(f"{held:,} voyages", held * self.largest.states.bytes)

    def deal(self, rng: np.random.Generator, count: int) -> list[dict[str, Any]]:
        """So many sets of CLPPSlots-v0's arguments, which share out each list evenly."""
        settings = self._settings
        lists: Any = self.ships, settings.ports, settings.cranes, settings.fill, settings.alpha
        hands = (
            [items[k] for k in rng.permutation(np.resize(rng.permutation(len(items)), count))]
            for items in lists
        )
        return [
            # With more cranes, no plan could keep a pair of bays near a crane's share.
            {"cranes": min(cranes, max(1, _vessel(ship).shape[0] // 3)), **ship}
            | {"ports": ports, "kind": settings.kind, "fill": fill, "alpha": alpha}
            for ship, ports, cranes, fill, alpha in zip(*hands, strict=True)
        ]

    def voyages(self, first_seed: int, count: int) -> list[Voyage]:
        voyages, rng = [], np.random.default_rng([first_seed, 1])
        for seed, arguments in enumerate(self.deal(rng, count), first_seed):
            alpha = arguments.pop("alpha")
            instance = generate(**arguments, seed=seed)
            simulator = simulator_for(instance.vessel, instance.ports, len(instance.weights))
            voyages.append(Voyage(simulator, simulator.start(instance), alpha))
        return voyages


def excesses(layers: dict[str, np.ndarray], voyages: list[Voyage]) -> np.ndarray:
    scorers = {alpha: Scorer(alpha, layers) for alpha in {voyage.alpha for voyage in voyages}}
    return np.array([voyage.excess(scorers[voyage.alpha]) for voyage in voyages])


def score(excess: np.ndarray, voyages: list[Voyage]) -> float:
    """Lower is better. The root keeps the few hardest voyages from deciding alone."""
    return float(np.sqrt(excess / [voyage.alpha + 0.05 for voyage in voyages]).mean())


class SlotValidation:
    """Scores an agent on fixed voyages. Costs are mean objectives above the lower bound."""

    def __init__(self, settings: RunSettings, mix: Mix) -> None:
        self._voyages = mix.voyages(FIRST_VALIDATION_SEED, settings.validation_voyages)
        self._alphas = np.array([voyage.alpha for voyage in self._voyages])
        self._greedy = np.array([voyage.excess(SlotGreedy()) for voyage in self._voyages])

    def __call__(self, checkpoint: Checkpoint) -> dict[str, float]:
        excess = excesses(checkpoint.weights, self._voyages)
        return {"score": score(excess, self._voyages)} | {
            f"alpha={alpha:g}/{name}": float(costs[self._alphas == alpha].mean())
            for alpha in np.unique(self._alphas)[::-1]
            for name, costs in (("agent", excess), ("slot-greedy", self._greedy))
        }


def _ship(name: str) -> dict[str, Any]:
    if box := re.fullmatch(r"(\d{1,9})x(\d{1,9})x(\d{1,9})", name):
        return dict(zip(BOX, map(int, box.groups()), strict=True))
    return {"vessel": read_vessel(name)}


def _vessel(ship: dict[str, Any]) -> Vessel:
    return ship.get("vessel") or Vessel.box(**ship)
