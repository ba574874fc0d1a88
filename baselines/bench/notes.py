"""What a reader must know before comparing a benchmark's means. Each note is a sentence or two."""

import json
from collections import Counter, defaultdict
from collections.abc import Container, Mapping, Sequence
from typing import Any

from baselines.bench.estimates import FEWEST_VOYAGES, TIE
from baselines.bench.jobs import ResultRow
from baselines.bench.statistics import BestKnown, has_free_overrun
from baselines.bench.stored import HINDSIGHT
from baselines.bench.tables import as_text

_MOST_CAUSES = 10  # of one method's failures, that are spelled out
_FEWEST_CALLS = 20  # in fewer, one rule may well be the best choice throughout
_NO_SETTINGS = "method", "weights", "by_alpha", "forecast_error"  # the last stands above the table


def as_list(notes: Sequence[str]) -> str:
    return "".join(f"- {as_text(note)}\n" for note in notes)


def caveats(rows: Sequence[ResultRow], seeded: Container[str]) -> list[str]:
    """Note what went amiss in the rows. `seeded` names the methods that draw random numbers."""
    runs = Counter(row["method"] for row in rows)
    cut_short = Counter(row["method"] for row in rows if row.get("cut_short"))
    corrected = Counter(row["method"] for row in rows if "corrected" in row)
    with_one_seed = Counter(row["method"] for row in rows if "voyage_seed" not in row)

    notes = []
    if any(row.get("stored") for row in rows):
        notes.append("Stored rows were not run here, and their seconds are another machine's.")
    for method in dict.fromkeys(row["method"] for row in rows if row.get("from_file")):
        notes.append(f"The seconds of {method} are those that its files claim.")
    for method, count in cut_short.items():
        notes.append(f"The budget cut {method} short in {count} of {runs[method]} runs.")
    for method, count in corrected.items():
        notes.append(
            f"{method} chose illegal slots in {count} of {runs[method]} runs; they were replaced."
        )
    for method, count in with_one_seed.items():
        if method in seeded:
            notes.append(
                f"{count} of {runs[method]} runs of {method} are from a release that gave every "
                "voyage the same seed, so its intervals may be too narrow. Run it again in a new "
                "folder."
            )
    return notes


def failures(rows: Sequence[ResultRow]) -> list[str]:
    """Name each voyage on which a method failed, and the cause."""
    runs = Counter(row["method"] for row in rows)
    every_voyage = {row["instance"] for row in rows}
    notes = []
    for method, count in Counter(row["method"] for row in rows if row["status"] != "ok").items():
        notes.append(f"{method} failed {count} of {runs[method]} runs, so it has no figures.")
        by_cause: dict[str, dict[str, None]] = defaultdict(dict)
        for row in rows:
            if row["method"] == method and row["status"] != "ok":
                cause = " ".join(row["error"].split())
                if cause not in by_cause and len(by_cause) >= _MOST_CAUSES:
                    cause = "other causes, which the rows give"
                by_cause[cause][row["instance"]] = None
        for cause, voyages in by_cause.items():
            where = "every voyage" if voyages.keys() == every_voyage else ", ".join(voyages)
            notes.append(f"{method} on {where}: {cause}")
    return notes


def single_rules(rows: Sequence[ResultRow]) -> list[str]:
    """Point out the policies that played one rule throughout, as a collapsed learner does."""
    played: dict[tuple[str, float], list[int]] = defaultdict(list)
    for row in rows:
        if row.get("actions") and row["evaluations"] <= 1:
            run = f"Run {row['run']} of " if "run" in row else ""
            played[run + row["method"], row["alpha"]] += row["actions"]
    alphas = defaultdict(list)
    for (policy, alpha), actions in played.items():
        if len(set(actions)) == 1 and len(actions) >= _FEWEST_CALLS:
            alphas[policy, actions[0] + 1].append(f"{alpha:g}")
    return [
        f"{policy} played only rule {rule} at α = {', '.join(own)}."
        for (policy, rule), own in alphas.items()
    ]


def proven_bound(rows: Sequence[ResultRow], best_known: BestKnown) -> list[str]:
    """Say how much room is left, on a suite that stores a proven bound for each voyage."""
    floors = {
        (row["alpha"], row["instance"]): row["alpha"] * row["lower_bound"]
        for row in rows
        if row["status"] == "ok"
    }
    known = {key: best_known[key] for key in floors if "bound" in best_known.get(key, ())}
    if not known:
        return []
    best, bound = (
        sum(known[key][figure] - floors[key] for key in known) / len(known)
        for figure in ("objective", "bound")
    )
    optimal = sum(plan["objective"] <= plan["bound"] + TIE for plan in known.values())
    return [
        f"The best known plans have an excess of {best:.2f}, and shift_bound proves that none can "
        f"have less than {bound:.2f}. So {optimal} of those {len(known)} are optimal."
    ]


def records(rows: Sequence[ResultRow], best_known: BestKnown) -> list[str]:
    """Point out the plans that beat the best known."""
    by_method: dict[str, dict[str, None]] = defaultdict(dict)
    for row in rows:
        best = best_known.get((row["alpha"], row["instance"]))
        if best and can_be_best_known(row) and row["objective"] < best["objective"] - TIE:
            by_method[row["method"]][row["instance"]] = None
    return [
        f"{method} beats the best known objective on {', '.join(voyages)}. The manual's page on "
        "the suites says how to offer a result."
        for method, voyages in by_method.items()
    ]


def can_be_best_known(row: ResultRow) -> bool:
    return row["status"] == "ok" and HINDSIGHT not in row["method"] and not has_free_overrun(row)


def too_few(voyages: int) -> list[str]:
    if not 1 < voyages < FEWEST_VOYAGES:
        return []
    return [
        f"There are no intervals, since on fewer than {FEWEST_VOYAGES} voyages none would hold."
    ]


def settings(methods: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """State each method's settings as they were resolved, but for those that its label gives."""
    stated = []
    for label, own in methods.items():
        own = own["runs"][0] if "runs" in own else own
        pairs = [
            f"{name}={value if isinstance(value, str) else json.dumps(value)}"
            for name, value in own.items()
            if name not in _NO_SETTINGS and (name, value) != ("rules", "paper")
            if f":{name}=" not in label and value is not None
        ]
        if pairs:
            stated.append(f"{label} has {', '.join(pairs)}")
    return [f"Settings: {'; '.join(stated)}."] if stated else []
