"""A benchmark as text: Markdown tables that also line up in a terminal."""

import math
import re
from collections import Counter
from collections.abc import Container, Sequence
from typing import Any

from baselines.bench.jobs import ResultRow
from baselines.bench.statistics import Estimate


def markdown_table(header: Sequence[str], body: Sequence[Sequence[Any]]) -> str:
    """The first column is text and the others are figures."""
    cells = [[re.sub(r"([|<])", r"\\\1", str(cell)) for cell in row] for row in (header, *body)]
    widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])])
    lines = (
        " | ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])])
        for first, *rest in cells
    )
    return "".join(f"| {line} |\n" for line in lines)


def means_table(entries: Sequence[dict[str, Any]]) -> str:
    formats = {"moves": ".1f", "shifts": ".1f", "delay": ".1f", "gap": ".2%", "instability": ".2f"}
    if not any("delay" in entry for entry in entries):
        del formats["delay"]
    body = [
        [
            entry["method"],
            *(format(entry[name], style) for name, style in formats.items()),
            interval(entry["objective"], _digits(entries)),
            f"{entry['seconds']:.4f}",
        ]
        if entry["voyages"]
        else [entry["method"], "failed", *"-" * (len(formats) + 1)]
        for entry in entries
    ]
    return markdown_table(["method", *formats, "objective", "seconds"], body)


def paired_table(entries: Sequence[dict[str, Any]], reference: str) -> str:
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


def caveats(rows: Sequence[ResultRow], seeded: Container[str]) -> str:
    """What a reader must know before comparing the means. `seeded` methods draw at random."""
    runs = Counter(row["method"] for row in rows)
    failures = [row for row in rows if row["status"] != "ok"]
    errors = {row["method"]: " ".join(row["error"].split()) for row in failures[::-1]}
    lines = [
        f"- {method} failed {count} of {runs[method]} runs, which its means leave out: "
        f"{errors[method]}\n"
        for method, count in Counter(row["method"] for row in failures).items()
    ]
    lines += [
        f"- The budget cut {method} short in {count} of {runs[method]} runs.\n"
        for method, count in Counter(row["method"] for row in rows if row.get("cut_short")).items()
    ]
    lines += [
        f"- {method} chose illegal slots in {count} of {runs[method]} runs; they were replaced.\n"
        for method, count in Counter(row["method"] for row in rows if "corrected" in row).items()
    ]
    lines += [
        f"- {count} of {runs[method]} runs of {method} are from a release that gave every voyage "
        "the same seed, so its intervals may be too narrow. Run it again in a new folder.\n"
        for method, count in Counter(
            row["method"] for row in rows if "voyage_seed" not in row
        ).items()
        if method in seeded
    ]
    return "".join(lines)


def interval(estimate: Estimate | None, digits: int, sign: str = "") -> str:
    if estimate is None:
        return "-"
    value, low, high = (f"{number:{sign}.{digits}f}" for number in estimate)
    return value if math.isnan(estimate.low) else f"{value} [{low}, {high}]"


def _digits(entries: Sequence[dict[str, Any]]) -> int:
    smallest = min((entry["excess"].value for entry in entries if entry["voyages"]), default=0)
    return 1 if smallest >= 20 else 2
