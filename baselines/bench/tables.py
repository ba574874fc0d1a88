"""A benchmark as text: Markdown tables that also line up in a terminal."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Container, Mapping, Sequence
from typing import Any

from baselines.bench.jobs import FIGURES, ResultRow
from baselines.bench.statistics import (
    ENOUGH_VOYAGES,
    Estimate,
    are_too_few,
    paired_voyages,
    seaworthy_first,
)
from clpp_env.problem.objective import COSTS

_MIN_COLUMN_WIDTH = 3  # some readers of Markdown need three characters under each heading
_LARGE_EXCESS = 20  # from here on, one decimal gives three significant digits
_FORMATS = {name: ".1f" for name, cost in COSTS.items() if cost.kind is int}
_FORMATS |= {"gap": ".2%", "instability": ".2f", "within_limits": ".1%"}


def markdown_table(header: Sequence[str], body: Sequence[Sequence[Any]]) -> str:
    """Lay out a table whose first column is aligned left, and whose others are aligned right."""
    rows = [[_escape(cell) for cell in row] for row in (header, *body)]
    widths = [max(_MIN_COLUMN_WIDTH, *map(len, column)) for column in zip(*rows, strict=True)]
    rule = ["-" * widths[0]] + ["-" * (width - 1) + ":" for width in widths[1:]]
    rows.insert(1, rule)
    lines = []
    for first, *rest in rows:
        cells = [first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]
        lines.append(f"| {' | '.join(cells)} |\n")
    return "".join(lines)


def _escape(cell: Any) -> str:
    """Keep a cell's text from ending the cell or opening an HTML tag."""
    return re.sub(r"([|<])", r"\\\1", str(cell))


def means_table(entries: Sequence[dict[str, Any]]) -> str:
    """Tabulate each method's means. The entries are those of one α."""
    formats = {
        name: style
        for name, style in _FORMATS.items()
        if name in FIGURES or any(name in entry for entry in entries)
    }
    body = []
    for entry in entries:
        if entry["voyages"]:
            cells = [format(entry[name], style) for name, style in formats.items()]
            cells.append(interval(entry["objective"], _digits(entries)))
            cells.append(f"{entry['seconds']:.4f}")
        else:
            cells = ["failed"] + ["-"] * (len(formats) + 1)
        body.append([entry["method"], *cells])
    return markdown_table(
        ["method", *(name.replace("_", " ") for name in formats), "objective", "seconds"], body
    )


def ranking_table(entries: Sequence[dict[str, Any]]) -> str:
    """Rank the methods by seaworthiness, or return no text without limits."""
    body = [
        [
            entry["method"],
            f"{entry['within_limits']:.1%}",
            interval(entry["excess"], _digits(entries)),
            f"{entry['median_excess']:.{_digits(entries)}f}",
        ]
        for entry in sorted((one for one in entries if "within_limits" in one), key=seaworthy_first)
    ]
    header = "most seaworthy first", "within limits", "mean excess", "median excess"
    return markdown_table(header, body) if body else ""


def ships_table(ships: Mapping[str, Sequence[dict[str, Any]]]) -> str:
    """Tabulate each method's mean excess, given each ship's entries of one α."""

    def cell(entry: dict[str, Any]) -> str:
        if not entry["voyages"]:
            return "failed"
        within = f" ({entry['within_limits']:.0%})" if "within_limits" in entry else ""
        return f"{entry['excess'].value:.1f}{within}"

    methods = [entry["method"] for entry in next(iter(ships.values()))]
    body = [[ship, *map(cell, entries)] for ship, entries in ships.items()]
    has_limits = any("within_limits" in entry for entries in ships.values() for entry in entries)
    title = "excess (within limits) by ship" if has_limits else "excess by ship"
    return markdown_table([title, *methods], body)


def paired_table(entries: Sequence[dict[str, Any]], reference: str) -> str:
    """Tabulate each method against the reference, or return no text if none can be paired."""
    header = f"against {reference}", "difference", "ratio of excess", "wins/ties/losses"
    body = [
        [
            entry["method"],
            interval(entry["difference"], _digits(entries), "+"),
            interval(entry["ratio"], 3),
            "{wins}/{ties}/{losses}".format(**entry),
        ]
        for entry in entries
        if "difference" in entry and entry["method"] != reference
    ]
    return markdown_table(header, body) if body else ""


def best_known_table(entries: Sequence[dict[str, Any]]) -> str:
    """Tabulate each method against the best known objectives, or return no text without them."""
    header = "against the best known", "difference", "gap", "wins/ties/losses"
    body = [
        [
            entry["method"],
            interval(figures["difference"], _digits(entries), "+"),
            f"{figures['gap']:.2%}",
            "{wins}/{ties}/{losses}".format(**figures),
        ]
        for entry in entries
        if (figures := entry.get("best_known"))
    ]
    return markdown_table(header, body) if body else ""


def caveats(rows: Sequence[ResultRow], seeded: Container[str]) -> str:
    """List what a reader must know before comparing the means.

    `seeded` names the methods that draw random numbers.
    """
    runs = Counter(row["method"] for row in rows)
    failures = [row for row in rows if row["status"] != "ok"]
    cut_short = Counter(row["method"] for row in rows if row.get("cut_short"))
    corrected = Counter(row["method"] for row in rows if "corrected" in row)
    with_one_seed = Counter(row["method"] for row in rows if "voyage_seed" not in row)

    notes = []
    if any(row.get("stored") for row in rows):
        notes.append("Stored rows were not run here, and their seconds are another machine's.")
    for method, count in Counter(row["method"] for row in failures).items():
        first_error = next(row["error"] for row in failures if row["method"] == method)
        notes.append(
            f"{method} failed {count} of {runs[method]} runs, which its means leave out: "
            f"{' '.join(first_error.split())}"
        )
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
    return "".join(f"- {note}\n" for note in notes)


def few_voyages_notes(entries: Sequence[dict[str, Any]], reference: str) -> str:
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
                f"- Too few voyages: the intervals{whose} rest on {count}. "
                f"On fewer than {ENOUGH_VOYAGES} they are too narrow for 95%.\n"
            )
    return "".join(notes)


def interval(estimate: Estimate | None, digits: int, sign: str = "") -> str:
    """Format an estimate as `value [low, high]`, or as its value alone if it has no interval."""
    if estimate is None:
        return "-"
    value, low, high = (f"{number:{sign}.{digits}f}" for number in estimate)
    return value if math.isnan(estimate.low) else f"{value} [{low}, {high}]"


def _digits(entries: Sequence[dict[str, Any]]) -> int:
    """Return how many decimals the objectives need to show the smallest excess."""
    smallest = min((entry["excess"].value for entry in entries if entry["voyages"]), default=0)
    return 1 if smallest >= _LARGE_EXCESS else 2
