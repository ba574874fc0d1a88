"""The sections of the results on placing containers."""

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np

from baselines import Comparison
from baselines.bench.tables import interval
from benchmarks.pages import markdown_table
from benchmarks.searching import at_optimum, proven_optima
from benchmarks.study import Study, plot, trained, with_notes
from clpp_env import Instance, Vessel, generate_suite, read_vessel

ONE_PASS = ["slot-greedy", "ppo-slots", "evolved"]
OVER_EVOLVED = "slot-beam:policy=evolved:seconds="


def vessel_suite(study: Study) -> str:
    """Compare the one-pass methods and the searches on ship S."""
    searches = ["slot-beam:seconds=0.5", f"{OVER_EVOLVED}0.5", f"{OVER_EVOLVED}2"]
    searches.append("slot-anneal:seconds=2")
    result = study.compare(ONE_PASS + searches, suite_on(study.ship("S")))
    plot(result, "vessel-quality.png")
    return _table(result, "slot-greedy", "evolved")


def other_ships(study: Study) -> str:
    """Compare the one-pass methods on ships M and L, and on the public voyages."""
    results = {name: study.compare(ONE_PASS, suite_on(study.ship(name))) for name in "ML"}
    voyages = study.public_voyages()
    parts = [f"Ship {name}:\n\n{_table(result, 'slot-greedy')}" for name, result in results.items()]
    public = _table(study.compare(ONE_PASS, voyages), "slot-greedy")
    return "\n".join([*parts, f"The {len(voyages)} public voyages:\n\n{public}"])


def set_two(study: Study) -> str:
    """Compare the methods on the boxes of Set II, and count the proven optima that they reach."""
    searches = [
        f"{method}{seconds}"
        for method in (OVER_EVOLVED, "local-search:seconds=")
        for seconds in (0.1, 2)
    ]
    methods = [*ONE_PASS, "rollout-beam:rules=extended:width=10", *searches]
    result = study.compare(methods, study.public / "parreno-set2", 1.0)
    optima = proven_optima(study)
    plot(result, "box-quality.png")
    body = [
        [
            entry["method"],
            f"{entry['shifts']:.2f}",
            interval(entry["ratio"], 3),
            at_optimum([row for row in result.rows if row["method"] == entry["method"]], optima),
            f"{entry['seconds']:.4f}",
        ]
        for entry in result.summary
    ]
    header = "method", "mean shifts", "against slot-greedy", "at a proven optimum", "seconds"
    return with_notes(markdown_table(header, body), result)


def what_each_adds(study: Study) -> str:
    """Tabulate the costs of `evolved` with hatch covers, weights and cranes added in turn."""
    vessel = read_vessel("panamax")
    # With a cover to each column, a hold is reached by lifting its own stack alone.
    own_covers = np.broadcast_to(1 + np.arange(vessel.shape[2]), vessel.hatches.shape)
    open_top = Vessel(
        vessel.cells, vessel.deck_row, own_covers, vessel.along, vessel.up, vessel.across
    )
    steps = {
        "the hull alone": (open_top, False, 1),
        "with hatch covers": (vessel, False, 1),
        "with weights": (open_top, True, 1),
        "with 5 cranes": (open_top, False, 5),
        "with all three": (vessel, True, 5),
    }
    body = []
    for name, (ship, has_weights, cranes) in steps.items():
        voyages = [
            Instance.on_vessel(ship, one.cargo if has_weights else one.transport, cranes=cranes)
            for one in suite_on(vessel)
        ]
        (entry,) = study.compare(["evolved"], voyages).summary
        body.append([name, *_costs(entry)])
    return markdown_table(["evolved", "shifts", "delay", "instability", "excess"], body)


def slot_seeds(study: Study) -> str:
    """Train three short runs with each trainer, and compare them with `slot-greedy`."""

    def short_runs(script: str, recipe: str, flags: str) -> dict[str, Path]:
        return {
            f"{recipe}, seed {seed}": trained(
                script, recipe, f"{recipe}-{seed}", f"{flags} --seed {seed}"
            )
            for seed in (1, 2, 3)
        }

    evolved = short_runs(
        "evolve", "evolved-vessel", "--generations 30 --population 24 --validation-voyages 60"
    )
    ppo = short_runs("ppo", "ppo-slots-box", "--steps 200000 --validation-voyages 300")
    return _on_vessel_and_box(study, evolved, ppo, "slot-greedy")


def warm_start(study: Study) -> str:
    """Train PPO from the weights of `evolved`, and compare the results with `evolved`."""

    def tuned(part: str) -> dict[str, Path]:
        flags = f"--start agents/weights/evolved/{part} --steps 1500000 --learning-rate 0.005"
        return {
            f"PPO from evolved, {part}": trained("ppo", f"ppo-slots-{part}", f"warm-{part}", flags)
        }

    return _on_vessel_and_box(study, tuned("vessel"), tuned("box"), "evolved")


def on_the_papers_ship(study: Study) -> str:
    """Compare the slot agents with methods that choose rules, on the paper's box."""
    methods = ["constant:rules=extended", *ONE_PASS, "rollout-beam"]
    summary = study.compare(methods, study.voyages[:60], [1.0, 0.5, 0.0]).summary
    body = [
        [name, *(interval(entry["excess"], 2) for entry in summary if entry["method"] == name)]
        for name in methods
    ]
    return markdown_table(["excess", "α = 1", "α = 0.5", "α = 0"], body)


def suite_on(vessel: Vessel) -> list[Instance]:
    """Generate the test voyages for a vessel."""
    return generate_suite(120, 15, ["mixed", "long", "full"], vessel=vessel, cranes=5)


def _costs(entry: dict[str, Any]) -> list[str]:
    """Format a method's mean shifts, delay, instability and excess."""
    means = (f"{entry.get(name, 0):.1f}" for name in ("shifts", "delay", "instability"))
    return [*means, interval(entry["excess"], 1)]


def _table(result: Comparison, *references: str) -> str:
    """Tabulate each method's costs, and its ratio of excess against each of the references."""
    ratios = [dataclasses.replace(result, reference=name).summary for name in references]
    body = [
        [
            entry["method"],
            *_costs(entry),
            *(interval(one[k]["ratio"], 3) for one in ratios),
            f"{entry['seconds']:.3f}",
        ]
        for k, entry in enumerate(result.summary)
    ]
    against = (f"against {name}" for name in references)
    header = "method", "shifts", "delay", "instability", "excess", *against, "seconds"
    return with_notes(markdown_table(header, body), result)


def _on_vessel_and_box(
    study: Study, vessel: dict[str, Path], box: dict[str, Path], reference: str
) -> str:
    """Compare runs with the reference: `vessel` on the vessel suite, and `box` on Set II."""
    tests: dict[str, Any] = {
        "the vessel suite": (vessel, suite_on(study.ship("S")), 0.5),
        "Set II": (box, study.public / "parreno-set2", 1.0),
    }
    body = []
    for title, (runs, voyages, alpha) in tests.items():
        _, *entries = study.compare({reference: reference} | runs, voyages, alpha).summary
        for entry in entries:
            body.append(
                [entry["method"], title, interval(entry["excess"], 1), interval(entry["ratio"], 3)]
            )
    return markdown_table(["run", "on", "excess", f"against {reference}"], body)
