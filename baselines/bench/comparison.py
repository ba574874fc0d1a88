"""The result of a benchmark."""

import functools
import json
from collections import defaultdict
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from baselines.bench import notes, statistics, tables
from baselines.bench.curves import Curve
from baselines.bench.estimates import FEWEST_VOYAGES
from baselines.bench.jobs import FIGURES, ResultRow, excess_of, penalised_excess_of
from baselines.bench.latex import latex_table
from baselines.bench.statistics import Entry
from baselines.bench.stored import HINDSIGHT, MARK
from baselines.defaults import EARLIER_AGENTS
from baselines.registry import METHODS
from clpp_env.files.spreadsheet import write_csv
from clpp_env.files.storage import PathLike, write_atomically
from clpp_env.problem.text import counted, printable

# Version 2 added the columns for vessels, and 3 those for limits. Version 4 added the excess and
# the training run, and 5 the penalised excess, at the end so that other columns keep their places.
_CSV_VERSION = 5
_VESSEL_COLUMNS = "vessel", "cranes", "delay"
_LIMIT_COLUMNS = "ashore", "departures", "within_limits"
_COLUMNS = (
    *("instance", "ports", "slots", "method", "alpha", "seed", "status", *FIGURES),
    *("evaluations", "bound", "proven", "cut_short", "error"),
)


@dataclass(frozen=True, repr=False)
class Comparison:
    """What `compare` returns. Printing it gives a short table.

    Attributes:
        rows: A dict for each α, method, instance and seed, in that order. If a method has several
            training runs, its rows give the number of theirs as `run`.
        reference: The method that the others are paired with.
        settings: Each method's settings, the instances' fingerprints, the αs and the seeds.
        best_known: On a frozen suite, the best objective that is known for each voyage.
        curves: The learning curves of each method that is a run folder, or several.
        boxes: Those of each voyage under limits, which the penalised excess needs.
        ships: Each voyage's ship, in words.
    """

    rows: list[ResultRow]
    reference: str
    settings: dict[str, Any]
    best_known: dict[str, float] = field(default_factory=dict)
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

    def by_ship(self) -> dict[str, "Comparison"]:
        """Return the comparison on each ship's own voyages, by the ship's name and her cells."""
        rows = defaultdict(list)
        for row in self.rows:
            rows[f"{row.get('vessel', 'box')}, {row['slots']:,} cells"].append(row)
        parts = {}
        for ship, own in rows.items():
            voyages = {row["instance"]: self.settings["instances"][row["instance"]] for row in own}
            parts[ship] = replace(self, rows=own, settings=self.settings | {"instances": voyages})
        return parts

    def markdown(self, by_ship: bool = False, full: bool = False) -> str:
        """Return a table for each α that ranks the methods, with notes on what limits it.

        Of a suite's stored baselines it has the reference, the best in one pass, and the best.
        `full` gives them all, and further tables of each cost and of the paired figures.
        """
        ships = self.by_ship() if by_ship else {}
        seeded = [
            label
            for label, own in self.settings["methods"].items()
            if own.get("method") in METHODS and METHODS[own["method"]].seeded
        ]
        parts = []
        for alpha in self.settings["alphas"]:
            entries = self._entries(alpha, full)
            parts += [
                tables.as_text(f"α = {alpha:g}, means over {self._scope()}:") + "\n",
                tables.markdown_table(*tables.headline_cells(entries, self.reference)),
            ]
            if full:
                parts += [
                    tables.means_table(entries),
                    tables.paired_table(entries, self.reference),
                    tables.best_known_table(entries),
                ]
            if ships:
                shown = {entry["method"] for entry in entries}
                of_ships = {
                    name: [one for one in part._entries(alpha, True) if one["method"] in shown]
                    for name, part in ships.items()
                }
                parts.append(tables.ships_table(of_ships))
            rows = [row for row in self.rows if row["alpha"] == alpha]
            remarks = self._terms(entries) + notes.caveats(rows, seeded)
            remarks += notes.failures(rows) + notes.records(rows, self.best_known)
            parts.append(notes.as_list(remarks))
        return "\n".join(part for part in [*parts, "\n".join(self._legend()) + "\n"] if part)

    def latex(self, full: bool = False) -> str:
        """Return the first table of `markdown` for each α, as LaTeX for the package booktabs."""
        parts = []
        for alpha in self.settings["alphas"]:
            entries = self._entries(alpha, full)
            caption = [f"Means over {self._scope()}, at α = {alpha:g}.", *self._legend()]
            caption += self._terms(entries)
            caption += notes.caveats([row for row in self.rows if row["alpha"] == alpha], ())
            if any(entry["failed"] for entry in entries):
                caption.append("A method that failed on any voyage has no figures.")
            cells = tables.headline_cells(entries, self.reference)
            parts.append(latex_table(*cells, " ".join(caption)))
        return "\n".join(parts)

    def write(self, folder: PathLike) -> None:
        """Write `results.csv`, `summary.md`, `summary.tex`, `quality.png` and any `curves.png`."""
        from baselines.bench.plots import learning_curves, quality_against_time
        from clpp_env.pictures.style import write_figure

        write_csv(Path(folder, "results.csv"), self._csv())
        write_atomically(Path(folder, "summary.md"), self.markdown(full=True))
        write_atomically(Path(folder, "summary.tex"), self.latex())
        write_figure(quality_against_time(self.summary), Path(folder, "quality.png"))
        if self.curves:
            write_figure(learning_curves(self.curves), Path(folder, "curves.png"))

    def _entries(self, alpha: float, full: bool) -> list[Entry]:
        """Return the entries of one α. Unless `full`, most stored baselines are left out."""
        entries = [entry for entry in self.summary if entry["alpha"] == alpha]
        stored = {row["method"] for row in self.rows if row.get("stored")}
        if full or all(entry["method"] in stored for entry in entries):
            return entries
        searches = {row["method"] for row in self.rows if row.get("evaluations", 0) > 1}
        ranked = [entry["method"] for entry in sorted(entries, key=statistics.rank)]
        fair = [method for method in ranked if method in stored and HINDSIGHT not in method]
        fair = [method for method in fair if method.removesuffix(MARK) not in EARLIER_AGENTS]
        in_one_pass = [method for method in fair if method not in searches]
        left_out = stored - {self.reference, *fair[:1], *in_one_pass[:1]}
        return [entry for entry in entries if entry["method"] not in left_out]

    def _terms(self, entries: list[Entry]) -> list[str]:
        shown = {entry["method"]: self.settings["methods"][entry["method"]] for entry in entries}
        return notes.settings(shown) + notes.too_few(len(self.settings["instances"]))

    def _legend(self) -> list[str]:
        legend = [
            "Excess: the objective above α × the lower bound. Ratio: to the reference's excess."
        ]
        if self.boxes:
            legend = [
                "Penalised excess: 2 × shifts + delay + 20 × (boxes ashore + boxes carried × the "
                "share of departures outside limits). Ratio: to the reference's."
            ]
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

    def _csv(self) -> list[list[Any]]:
        """Return the header and the rows of `results.csv`."""
        columns = list(_COLUMNS)
        for more in _VESSEL_COLUMNS, _LIMIT_COLUMNS:
            if any(more[0] in row for row in self.rows):
                columns += more
        header = [*columns, "actions", "settings", "fingerprint", "versions", "format_version"]
        body = []
        for row in self.rows:
            settings = self.settings["methods"][row["method"]]
            body.append(
                [
                    *(row.get(name) for name in columns),
                    json.dumps(row["actions"]) if row.get("actions") else None,
                    json.dumps(settings["runs"][row["run"] - 1] if "run" in row else settings),
                    f"sha256:{self.settings['instances'][row['instance']]}",
                    json.dumps(row["versions"]),
                    _CSV_VERSION,
                    excess_of(row) if row["status"] == "ok" else None,
                    row.get("run"),
                    penalised_excess_of(row, self.boxes[row["instance"]])
                    if "ashore" in row
                    else None,
                ]
            )
        return [[*header, "excess", "run", "penalised_excess"], *body]

    def _repr_html_(self) -> str:
        """Return the table as a notebook shows it."""
        from markdown_it import MarkdownIt  # here, to keep it out of the start-up

        return MarkdownIt("js-default").render(self.markdown())  # with tables, and no raw HTML

    def __repr__(self) -> str:
        return printable(self.markdown())
