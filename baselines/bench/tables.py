"""A benchmark as text: Markdown tables that also line up in a terminal."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from baselines.bench.estimates import Estimate
from baselines.bench.jobs import FIGURES
from baselines.bench.statistics import Entry, headline, rank
from clpp_env.problem.objective import COSTS

Cells = tuple[list[str], list[list[str]]]  # a table's header and its body
# Whatever could start a tag, an emphasis, code, a link, an entity, mathematics or an escape.
_MARKUP = re.compile(r"[|<*`~$]|(?<![^\W_])_|_(?![^\W_])|\](?=[([:])|&(?=#?\w+;)|\\(?![^\W_])")
_LARGE_EXCESS = 20  # from here on, one decimal gives three significant digits
_FORMATS = {name: ".1f" for name, cost in COSTS.items() if cost.kind is int}
_FORMATS |= {"gap": ".2%", "instability": ".2f", "within_limits": ".1%"}


def markdown_table(header: Sequence[str], body: Sequence[Sequence[Any]]) -> str:
    """Lay out a table whose first column is aligned left, and whose others are aligned right."""
    head, *rows = ([as_text(str(cell)) for cell in row] for row in (header, *body))
    return layout(head, rows, "pipe") + "\n"


def layout(header: Sequence[str], body: Sequence[Sequence[str]], style: Any) -> str:
    from tabulate import tabulate  # here, to keep it out of the start-up

    sides = ["left", *["right"] * (len(header) - 1)] if body else None
    return tabulate(body, header, style, disable_numparse=True, colalign=sides)


def as_text(text: str) -> str:
    """Keep a name from being read as Markdown or HTML. Most need no change."""
    return _MARKUP.sub(r"\\\g<0>", " ".join(text.splitlines()))


def headline_cells(entries: Sequence[Entry], reference: str, with_instability: bool) -> Cells:
    """Return the table that ranks the entries of one α."""
    digits = _digits(entries)
    columns: dict[str, Callable[[Entry], str]]
    if any("penalised_excess" in entry for entry in entries):
        columns = {
            "penalised excess": lambda entry: interval(entry["penalised_excess"], digits),
            "median": lambda entry: f"{entry['median_penalised_excess']:.{digits}f}",
            "within limits, %": lambda entry: _percentages(entry["within_limits_estimate"]),
            "ashore": lambda entry: f"{entry['ashore']:.1f}",
        }
    else:
        columns = {"excess": lambda entry: interval(entry["excess"], digits)}
        for cost in "shifts", "delay":
            if any(cost in entry for entry in entries):
                columns[cost] = f"{{0[{cost}]:.1f}}".format
        if with_instability:
            columns["instability"] = "{0[instability]:.2f}".format
    columns["ratio"] = lambda entry: (
        "reference" if entry["method"] == reference else interval(entry.get("ratio"), 3)
    )
    columns["seconds"] = seconds_of
    has_failures = any(entry["failed"] for entry in entries)
    body = []
    for entry in sorted(entries, key=rank):
        cells = ["-" if entry["failed"] else cell(entry) for cell in columns.values()]
        failures = [str(entry["failed"])] if has_failures else []
        body.append([with_runs(entry), *cells, *failures])
    return ["method", *columns, *(["failed"] if has_failures else [])], body


def with_runs(entry: Entry) -> str:
    return f"{entry['method']}, {entry['runs']} runs" if entry["runs"] > 1 else entry["method"]


def seconds_of(entry: Entry) -> str:
    return f"{entry['seconds']:.4f}" if entry.get("seconds") else "-"


def _percentages(share: Estimate) -> str:
    return interval(Estimate(*(100 * number for number in share)), 1)


def means_table(entries: Sequence[Entry]) -> str:
    """Tabulate each method's means. The entries are those of one α."""
    formats = {
        name: style
        for name, style in _FORMATS.items()
        if name in FIGURES or any(name in entry for entry in entries)
    }
    body = []
    for entry in entries:
        if not entry["failed"]:
            cells = [format(entry[name], style) for name, style in formats.items()]
            cells.append(interval(entry["objective"], _digits(entries)))
        else:
            cells = ["failed"] + ["-"] * len(formats)
        body.append([entry["method"], *cells])
    return markdown_table(
        ["method", *(name.replace("_", " ") for name in formats), "objective"], body
    )


def groups_table(by: str, groups: Mapping[Any, Sequence[Entry]]) -> str:
    """Tabulate each method's mean excess and its ratio, given each group's entries of one α."""

    def cell(entry: Entry) -> str:
        if entry["failed"]:
            return "failed"
        if "within_limits" in entry:
            return f"{headline(entry).value:.1f} ({entry['within_limits']:.0%})"
        ratio = f" ({entry['ratio'].value:.2f})" if entry.get("ratio") else ""
        return f"{headline(entry).value:.1f}{ratio}"

    methods = [entry["method"] for entry in next(iter(groups.values()))]
    body = [[group, *map(cell, entries)] for group, entries in groups.items()]
    has_limits = any("within_limits" in entry for entries in groups.values() for entry in entries)
    figures = "penalised excess (within limits)" if has_limits else "excess (ratio)"
    return markdown_table([f"{figures} by {by}", *methods], body)


def paired_table(entries: Sequence[Entry], reference: str) -> str:
    """Tabulate each method against the reference, or return no text if none can be paired."""
    header = f"against {reference}", "difference", "wins/ties/losses"
    body = [
        [
            entry["method"],
            interval(entry["difference"], _digits(entries), "+"),
            "{wins}/{ties}/{losses}".format(**entry),
        ]
        for entry in entries
        if "difference" in entry and entry["method"] != reference
    ]
    return markdown_table(header, body) if body else ""


def best_known_table(entries: Sequence[Entry]) -> str:
    """Tabulate each method against the best known objectives, or return no text without them."""
    header = "against the best known", "difference", "regret", "wins/ties/losses"
    body = [
        [
            entry["method"],
            interval(figures["difference"], _digits(entries), "+"),
            f"{figures['regret']:.2%}",
            "{wins}/{ties}/{losses}".format(**figures),
        ]
        for entry in entries
        if (figures := entry.get("best_known"))
    ]
    return markdown_table(header, body) if body else ""


def interval(estimate: Estimate | None, digits: int, sign: str = "") -> str:
    """Format an estimate as `value [low, high]`, or as its value alone if it has no interval."""
    if estimate is None:
        return "-"
    value, low, high = (f"{number:{sign}.{digits}f}" for number in estimate)
    return value if math.isnan(estimate.low) else f"{value} [{low}, {high}]"


def _digits(entries: Sequence[Entry]) -> int:
    """Return how many decimals the objectives need to show the smallest excess."""
    smallest = min((headline(entry).value for entry in entries if not entry["failed"]), default=0)
    return 1 if smallest >= _LARGE_EXCESS else 2
