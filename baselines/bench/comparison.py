"""The result of a benchmark."""

import functools
import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from baselines.bench import notes, statistics, tables, tradeoff
from baselines.bench.curves import Curve
from baselines.bench.estimates import FEWEST_VOYAGES
from baselines.bench.jobs import ResultRow
from baselines.bench.latex import latex_table
from baselines.bench.results_csv import csv_rows
from baselines.bench.statistics import BestKnown, Entry
from baselines.bench.stored import HINDSIGHT, MARK
from baselines.defaults import EARLIER_AGENTS
from baselines.registry import METHODS
from clpp_env import InputError
from clpp_env.files.spreadsheet import write_csv
from clpp_env.files.storage import PathLike, write_atomically
from clpp_env.problem.text import counted, printable
from clpp_env.voyages.transports import KINDS

_KIND = re.compile(rf"\b({'|'.join(KINDS)})(\+\w+)*(?=-\d)")  # as generated voyages' names have it
GROUPS: dict[str, Callable[[ResultRow], Any]] = {
    "kind": lambda row: found[0] if (found := _KIND.search(row["instance"])) else "other",
    "ports": lambda row: row["ports"],
    "ship": lambda row: f"{row.get('vessel', 'box')}, {row['slots']:,} cells",
}


def check_group(by: str) -> str:
    if by not in list(GROUPS):
        raise InputError(f"a comparison is broken down by kind, ports or ship, not by {by!r}")
    return by


@dataclass(frozen=True, repr=False)
class Comparison:
    """What `compare` returns. Printing it gives a short table.

    Attributes:
        rows: A dict for each α, method, instance and seed, in that order. If a method has several
            training runs, its rows give the number of theirs as `run`.
        reference: The method that the others are paired with.
        settings: Each method's settings, the instances' fingerprints, the αs and the seeds.
        best_known: On a frozen suite, the figures of the best known plan, by α and voyage.
        curves: The learning curves of each method that has any.
        boxes: Those of each voyage under limits, which the penalised excess needs.
        ships: Each voyage's ship, in words.
    """

    rows: list[ResultRow]
    reference: str
    settings: dict[str, Any]
    best_known: BestKnown = field(default_factory=dict)
    curves: dict[str, list[Curve]] = field(default_factory=dict)
    boxes: dict[str, int] = field(default_factory=dict)
    ships: dict[str, str] = field(default_factory=dict)

    @functools.cached_property
    def summary(self) -> list[dict[str, Any]]:
        """A dict for each α and method: means, and paired figures against the reference.

        A method with any `failed` run has none of them. `objective`, `excess` (the objective less
        α·2·ΣT), `difference` and `ratio` (of excess) are (value, low, high), with a 95% interval
        over voyages and training `runs` whose ends are NaN on fewer than 20 voyages.
        `median_excess` has none. On a frozen suite, `best_known` has the same paired figures
        against that, and the `regret`.

        Under limits the paired figures are of `penalised_excess`, which has an interval and a
        median in place of the excess's. `ashore` is a mean too, and `within_limits` a share of
        the departures that have limits, whose interval is in `within_limits_estimate`.
        """
        return statistics.summarise(self.rows, self.reference, self.best_known, self.boxes)

    @functools.cached_property
    def tradeoff(self) -> list[dict[str, Any]]:
        """On `tradeoff-v0`, a dict for each method, with the best first. Elsewhere it is empty.

        `ratio` is the geometric mean over α of the ratio to the reference's excess. `hypervolume`
        is that of the method's plans for a voyage, as a share of that of the best known plans. Both
        are (value, low, high). A method with any `failed` run has neither.
        """
        if not self.best_known or len(self.settings["alphas"]) == 1:
            return []
        return tradeoff.summarise(self.rows, self.reference, self.best_known)

    def by(self, group: str) -> dict[Any, "Comparison"]:
        """Return a comparison for each group of voyages.

        Args:
            group: "kind", which is read from a generated voyage's name, "ports" or "ship".

        Raises:
            InputError: For any other group.
        """
        group_of = GROUPS[check_group(group)]
        rows = defaultdict(list)
        for row in self.rows:
            rows[group_of(row)].append(row)
        parts = {}
        for name in sorted(rows) if group == "ports" else rows:
            voyages = {x["instance"]: self.settings["instances"][x["instance"]] for x in rows[name]}
            settings = self.settings | {"instances": voyages}
            parts[name] = replace(self, rows=rows[name], settings=settings)
        return parts

    def by_ship(self) -> dict[str, "Comparison"]:
        """Return `by("ship")`."""
        return self.by("ship")

    def markdown(self, by: str | None = None, full: bool = False) -> str:
        """Return the tables that rank the methods, with notes on what limits them.

        Args:
            by: Adds a table for the groups of voyages that `by` gives.
            full: Whether to give all of a suite's stored baselines, and further tables of each cost
                and of the paired figures. Otherwise the stored ones are the reference, `constant`,
                the best in one pass, and the best.
        """
        groups, parts = self.by(by) if by else {}, []
        if self.tradeoff:
            ranked = self._shown(self.tradeoff, full)
            parts += [
                tables.as_text(f"Means over {self._scope()}:") + "\n",
                tables.markdown_table(
                    *tradeoff.headline_cells(ranked, self.summary, self.reference)
                ),
                tables.markdown_table(*tradeoff.cost_cells(ranked, self.summary)),
            ]
            if not (full or groups):
                parts.append(self._notes(ranked, self.rows))
        for alpha in self.settings["alphas"] if full or groups or not self.tradeoff else ():
            entries = self._entries(alpha, full)
            parts += [
                tables.as_text(f"α = {alpha:g}, means over {self._scope()}:") + "\n",
                tables.markdown_table(*self._cells(entries)),
            ]
            if full:
                parts += [
                    tables.means_table(entries),
                    tables.paired_table(entries, self.reference),
                    tables.best_known_table(entries),
                ]
            if by:
                shown = {(alpha, entry["method"]) for entry in entries}
                of_groups = {
                    name: [one for one in part.summary if (one["alpha"], one["method"]) in shown]
                    for name, part in groups.items()
                }
                parts.append(tables.groups_table(by, of_groups))
            parts.append(self._notes(entries, [row for row in self.rows if row["alpha"] == alpha]))
        return "\n".join(part for part in [*parts, "\n".join(self._legend()) + "\n"] if part)

    def latex(self, full: bool = False) -> str:
        """Return the tables that rank the methods, as LaTeX for the package booktabs.

        Args:
            full: Whether to give all of a suite's stored baselines.
        """
        if self.tradeoff:
            ranked = self._shown(self.tradeoff, full)
            # With fewer digits and without the seconds, it fits the width of an article.
            header, body = tradeoff.headline_cells(ranked, self.summary, self.reference, digits=2)
            return latex_table(
                header[:-1], [row[:-1] for row in body], self._caption("", ranked, self.rows)
            )
        parts = []
        for alpha in self.settings["alphas"]:
            entries = self._entries(alpha, full)
            rows = [row for row in self.rows if row["alpha"] == alpha]
            caption = self._caption(f", at α = {alpha:g}", entries, rows)
            parts.append(latex_table(*self._cells(entries), caption))
        return "\n".join(parts)

    def plots(self) -> dict[str, Any]:
        """Return matplotlib figures by name.

        "quality" has the excess against time. With several α, "tradeoff" has instability against
        shifts. If any method has learning curves, "curves" has those.
        """
        from baselines.bench import plots

        stored = self._stored_methods()
        styles = plots.styles_of((entry["method"] for entry in self.summary), stored)
        figures = {"quality": plots.quality_against_time(self.summary, styles)}
        if len(self.settings["alphas"]) > 1:
            figures["tradeoff"] = plots.tradeoff(self.summary, styles)
        if self.curves:
            reference = [entry for entry in self.summary if entry["method"] == self.reference]
            figures["curves"] = plots.learning_curves(self.curves, reference, styles)
        return figures

    def write(self, folder: PathLike) -> None:
        """Write `results.csv`, `summary.md`, `summary.tex`, and each of `plots` as a PNG file."""
        from clpp_env.pictures.style import write_figure

        write_csv(Path(folder, "results.csv"), csv_rows(self.rows, self.settings, self.boxes))
        write_atomically(Path(folder, "summary.md"), self.markdown(full=True))
        write_atomically(Path(folder, "summary.tex"), self.latex())
        for name, figure in self.plots().items():
            write_figure(figure, Path(folder, f"{name}.png"))

    def _stored_methods(self) -> set[str]:
        return {row["method"] for row in self.rows if row.get("stored")}

    def _entries(self, alpha: float, full: bool) -> list[Entry]:
        entries = [entry for entry in self.summary if entry["alpha"] == alpha]
        shown = {one["method"] for one in self._shown(sorted(entries, key=statistics.rank), full)}
        return [entry for entry in entries if entry["method"] in shown]

    def _shown(self, ranked: list[Entry], full: bool) -> list[Entry]:
        """Unless `full`, leave out most stored baselines, if there is any other method."""
        stored = self._stored_methods()
        methods = [entry["method"] for entry in ranked]
        if full or stored.issuperset(methods):
            return ranked
        searches = {row["method"] for row in self.rows if row.get("evaluations", 0) > 1}
        fair = [method for method in methods if method in stored and HINDSIGHT not in method]
        fair = [method for method in fair if method.removesuffix(MARK) not in EARLIER_AGENTS]
        in_one_pass = [method for method in fair if method not in searches]
        left_out = stored - {self.reference, f"constant{MARK}", *fair[:1], *in_one_pass[:1]}
        return [entry for entry in ranked if entry["method"] not in left_out]

    def _cells(self, entries: list[Entry]) -> tables.Cells:
        return tables.headline_cells(entries, self.reference, len(self.settings["alphas"]) > 1)

    def _notes(self, entries: list[Entry], rows: list[ResultRow]) -> str:
        seeded = [
            label
            for label, own in self.settings["methods"].items()
            if own.get("method") in METHODS and METHODS[own["method"]].seeded
        ]
        # A suite's best known plans are over the paper's rules, so other rules set no record.
        rules = {
            label: own.get("rules", "paper") for label, own in self.settings["methods"].items()
        }
        by_the_rules = [row for row in rows if rules[row["method"]] == "paper"]
        remarks = self._terms(entries) + notes.caveats(rows, seeded) + notes.single_rules(rows)
        remarks += notes.failures(rows) + notes.records(by_the_rules, self.best_known)
        return notes.as_list(remarks + notes.proven_bound(rows, self.best_known))

    def _caption(self, terms: str, entries: list[Entry], rows: list[ResultRow]) -> str:
        caption = [f"Means over {self._scope()}{terms}.", *self._legend(), *self._terms(entries)]
        caption += notes.caveats(rows, ()) + notes.single_rules(rows)
        if any(entry["failed"] for entry in entries):
            caption.append("A method that failed on any voyage has no figures.")
        return " ".join(caption)

    def _terms(self, entries: list[Entry]) -> list[str]:
        shown = {entry["method"]: self.settings["methods"][entry["method"]] for entry in entries}
        return notes.settings(shown) + notes.too_few(len(self.settings["instances"]))

    def _legend(self) -> list[str]:
        reference, own = "the reference", self.settings["methods"][self.reference]
        if own.get("method") == "beam" and "width" in own:
            reference = f"beam of width {own['width']}"
        legend = [
            f"Excess: the objective above α × the lower bound. Ratio: to the excess of {reference}."
        ]
        if self.boxes:
            legend = [
                "Penalised excess: 2 × shifts + delay + 20 × (boxes ashore + boxes carried × the "
                "share of departures outside limits). Ratio: to the reference's."
            ]
        if self.tradeoff:
            legend.append(
                "Mean ratio: the geometric mean of the ratios in the columns for each α; less is "
                "better. Hypervolume: of a method's plans in shifts and instability, as a share of "
                "that of the best known; more is better."
            )
        if len(self.settings["instances"]) >= FEWEST_VOYAGES:
            runs = " and training runs" if any("run" in row for row in self.rows) else ""
            legend.append(f"Brackets: 95% bootstrap interval over voyages{runs}.")
        return legend

    def _scope(self) -> str:
        """Say what the means are taken over, as in "30 voyages on feeder, 3 cranes, 2 seeds"."""
        voyages = self.settings["instances"]
        scope = counted(len(voyages), "voyage")
        if "suite" in self.settings:
            scope += f" of {self.settings['suite']}"
        ships = list(dict.fromkeys(self.ships[name] for name in voyages if name in self.ships))
        if ships:
            scope += f" on {' and '.join(ships) if len(ships) <= 2 else f'{len(ships)} ships'}"
        cranes = sorted({row.get("cranes", 1) for row in self.rows})
        scope += f", {f'{cranes[0]} to ' if cranes[1:] else ''}{counted(cranes[-1], 'crane')}"
        if self.boxes:
            scope += ", under limits"
        seeds = len(self.settings["seeds"])
        if seeds > 1:
            scope += f", {seeds} seeds"
        errors = {own.get("forecast_error", 0) for own in self.settings["methods"].values()}
        if any(errors):
            scope += f", forecast error {' or '.join(f'{error:g}' for error in sorted(errors))}"
        return scope

    def _repr_html_(self) -> str:
        """Return the table as a notebook shows it."""
        from markdown_it import MarkdownIt  # here, to keep it out of the start-up

        return MarkdownIt("js-default").render(self.markdown())  # with tables, and no raw HTML

    def __repr__(self) -> str:
        return printable(self.markdown())
