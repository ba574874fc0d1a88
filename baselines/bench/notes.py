"""What a reader must know before comparing a benchmark's means. Each note is a sentence or two."""

from collections import Counter, defaultdict
from collections.abc import Container, Mapping, Sequence

from baselines.bench.estimates import TIE
from baselines.bench.jobs import ResultRow
from baselines.bench.statistics import ENOUGH_VOYAGES, Entry, are_too_few, paired_voyages
from baselines.bench.stored import HINDSIGHT

_MOST_CAUSES = 10  # of one method's failures, that are spelled out


def as_list(notes: Sequence[str]) -> str:
    return "".join(f"- {note}\n" for note in notes)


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
        notes.append(
            f"{method} failed {count} of {runs[method]} runs, which its means leave out, so it "
            "ranks after the methods with fewer failures."
        )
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


def records(rows: Sequence[ResultRow], best_known: Mapping[str, float]) -> list[str]:
    """Point out the plans that beat the best known."""
    by_method: dict[str, dict[str, None]] = defaultdict(dict)
    for row in rows:
        if can_be_best_known(row) and row["objective"] < best_known.get(row["instance"], 0) - TIE:
            by_method[row["method"]][row["instance"]] = None
    return [
        f"{method} beats the best known objective on {', '.join(voyages)}. docs/suites.md says how "
        "to offer a result."
        for method, voyages in by_method.items()
    ]


def can_be_best_known(row: ResultRow) -> bool:
    """At α = 1 the objective leaves out the overruns, so there a plan must also have none."""
    is_free_overrun = row["alpha"] == 1 and row.get("within_limits") != row.get("departures")
    return row["status"] == "ok" and HINDSIGHT not in row["method"] and not is_free_overrun


def few_voyages(entries: Sequence[Entry], reference: str) -> list[str]:
    """Say which intervals rest on too few voyages. The entries are those of one α.

    Failed runs leave a method with fewer voyages, and its pairs with the reference fewer still.
    """
    names_by_count = defaultdict(list)
    for entry in entries:
        names_by_count[entry["voyages"]].append(entry["method"])
        paired = paired_voyages(entry)
        if paired != entry["voyages"]:
            names_by_count[paired].append(f"{entry['method']} against {reference}")
    notes = []
    for count, names in sorted(names_by_count.items()):
        if are_too_few(count):
            whose = "" if len(names_by_count) == 1 else f" of {', '.join(names)}"
            notes.append(
                f"Too few voyages: the intervals{whose} rest on {count}. "
                f"On fewer than {ENOUGH_VOYAGES} they are too narrow for 95%."
            )
    return notes
