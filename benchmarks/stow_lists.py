"""The section of the results on whether the default plan of a load list passes its audit."""

import itertools
import random
import tempfile
import warnings
from collections import defaultdict
from pathlib import Path

import numpy as np

from baselines import solve
from benchmarks.pages import ROOT, markdown_table
from benchmarks.study import Study
from clpp_env import Instance, Vessel, read_instance, read_vessel

LISTS, FIRST_SEED = 30, 1000  # the annealer was tried on seeds below 200
SHIPS = "coaster", "drawn", "feeder", "drawn", "panamax", "drawn"
FILLS = 0.8, 0.85, 0.9, 0.95, 0.875
PORTS = "NLRTM", "DEHAM", "PLGDN", "LTKLJ", "FIHEL", "SEGOT"
_TWENTIES, _TWENTY_FOOT_REEFERS = 0.35, 0.05  # their shares of the boxes, and of those
_FORTIES = {"45G1": 55, "45R1": 5, "42G1": 40}


def load_list(seed: int, cells: float, ports: int) -> str:
    """Draw a list that fills so many cells on every leg, with boxes of 5 to 28 t."""
    rng, aboard = random.Random(seed), [0.0] * ports
    lines = [f"Rotation: {' - '.join(PORTS[:ports])}", "Container,ISO,POL,POD,VGM (kg)"]
    for origin in range(ports - 1):
        while aboard[origin] < cells:
            destination, kg = rng.randrange(origin + 1, ports), rng.randrange(5000, 28000, 10)
            if rng.random() < _TWENTIES:
                code, share = "22R1" if rng.random() < _TWENTY_FOOT_REEFERS else "22G1", 0.5
            else:
                code, share = rng.choices(list(_FORTIES), list(_FORTIES.values()))[0], 1
            for leg in range(origin, destination):
                aboard[leg] += share
            lines.append(f"CLPU{len(lines):07},{code},{PORTS[origin]},{PORTS[destination]},{kg}")
    return "\n".join(lines) + "\n"


def listed_voyage(seed: int, ship: str, fill: float) -> Instance:
    """Read a drawn list of 4 to 6 ports as a user would. A drawn ship is that of the seed."""
    vessel = read_vessel(f"drawn:{seed}" if ship == "drawn" else ship)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "list.csv")
        path.write_text(load_list(seed, fill * vessel.capacity, 4 + seed // len(SHIPS) % 3))
        return _read(path, vessel)


def _read(path: Path, vessel: Vessel) -> Instance:
    with warnings.catch_warnings(action="ignore"):  # each says that its boxes were paired
        return read_instance(path, vessel=vessel)


def default_stow_lists(_: Study) -> str:
    """Tabulate the default plans of drawn load lists, by ship and fill, and that of the example."""
    groups = defaultdict(list)
    for seed in range(FIRST_SEED, FIRST_SEED + LISTS):
        ship, fill = SHIPS[seed % len(SHIPS)], FILLS[seed % len(FILLS)]
        kind = "drawn" if ship == "drawn" else "built-in"
        outcome = _outcome(listed_voyage(seed, ship, fill))
        groups[f"{kind} ships, fill {'0.95' if fill > 0.9 else '0.8 to 0.9'}"].append(outcome)
    rows = dict(sorted(groups.items())) | {"all": list(itertools.chain(*groups.values()))}
    rows["the example"] = [_outcome(_read(ROOT / "examples/load-list.csv", read_vessel("feeder")))]
    body = []
    for name, outcomes in rows.items():
        seaworthy, boxes, ashore, shifts, seconds, by_class = np.transpose(outcomes)
        body.append(
            [
                name,
                f"{seaworthy.sum():.0f} of {len(outcomes)}",
                f"{ashore.sum() / boxes.sum():.2%}",
                f"{(ashore / boxes).max():.2%}",
                f"{shifts.mean():.0f}",
                f"{seconds.mean():.1f}",
                f"{seconds.sum() / by_class.sum():.1f}×",
            ]
        )
    header = (
        "lists",
        "seaworthy",
        "boxes ashore",
        "at worst",
        "shifts",
        "seconds",
        "against classes",
    )
    return markdown_table(header, body)


def _outcome(voyage: Instance) -> tuple[float, ...]:
    """Solve a list, and for the time's sake also its classes, without the real boxes."""
    plan, by_class = solve(voyage), solve(voyage.replace(manifest=()))
    return (
        bool(plan.seaworthy),
        voyage.boxes,
        plan.ashore,
        plan.shifts,
        plan.seconds,
        by_class.seconds,
    )
