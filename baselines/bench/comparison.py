"""The result of a benchmark."""

import functools
import json
from collections import defaultdict
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from baselines.bench import statistics, tables
from baselines.bench.jobs import FIGURES, ResultRow
from baselines.registry import METHODS
from clpp_env.files.spreadsheet import write_csv
from clpp_env.files.storage import PathLike, write_atomically
from clpp_env.problem.text import printable

_VESSEL_COLUMNS = "vessel", "cranes", "delay"  # version 2; results on the box alone are still 1
_LIMIT_COLUMNS = "ashore", "departures", "within_limits"  # version 3
_COLUMNS = (
    *("instance", "ports", "slots", "method", "alpha", "seed", "status", *FIGURES),
    *("evaluations", "bound", "proven", "cut_short", "error"),
)


@dataclass(frozen=True, repr=False)
class Comparison:
    """What `compare` returns. Printing it gives the tables.

    Attributes:
        rows: A dict for each α, method, instance and seed, in that order.
        reference: The method that the others are paired with.
        settings: Each method's settings, the instances' fingerprints, the αs and the seeds.
        best_known: On a frozen suite, the best objective that is known for each voyage.
    """

    rows: list[ResultRow]
    reference: str
    settings: dict[str, Any]
    best_known: dict[str, float] = field(default_factory=dict)

    @functools.cached_property
    def summary(self) -> list[dict[str, Any]]:
        """A dict for each α and method: means, and paired figures against the reference.

        `objective`, `excess` (the objective less α·2·ΣT), `difference` and `ratio` (of excess)
        are (value, low, high), with a 95% bootstrap interval over voyages; `median_excess` has
        none. Under limits, `ashore` is a mean too, and `within_limits` a share of the departures
        that have limits.
        On a frozen suite, `best_known` has the same paired figures against that, and the `gap`.
        """
        best_known = getattr(self, "best_known", {})  # which an earlier release did not pickle
        return statistics.summarise(self.rows, self.reference, best_known)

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

    def markdown(self, by_ship: bool = False) -> str:
        """Return the tables for each α, with notes on what limits them."""
        ships = self.by_ship() if by_ship else {}
        seeded = [
            label
            for label, own in self.settings["methods"].items()
            if own.get("method") in METHODS and METHODS[own["method"]].seeded
        ]
        parts = []
        for alpha in self.settings["alphas"]:
            entries = self._entries(alpha)
            of_ships = {name: part._entries(alpha) for name, part in ships.items()}
            rows = [row for row in self.rows if row["alpha"] == alpha]
            parts += [
                f"α = {alpha:g}, means over {self._scope()}:\n",
                tables.means_table(entries),
                tables.ranking_table(entries),
                tables.paired_table(entries, self.reference),
                tables.best_known_table(entries),
                tables.ships_table(of_ships) if ships else "",
                tables.few_voyages_notes(entries, self.reference) + tables.caveats(rows, seeded),
            ]
        legend = "[ ]: 95% bootstrap interval. Excess: the objective above α × the lower bound.\n"
        return "\n".join(part for part in [*parts, legend] if part)

    def write(self, folder: PathLike) -> None:
        """Write `results.csv`, `summary.md` and `quality.png`."""
        from baselines.bench.plots import quality_against_time
        from clpp_env.pictures.style import write_figure

        write_csv(Path(folder, "results.csv"), self._csv())
        write_atomically(Path(folder, "summary.md"), self.markdown())
        write_figure(quality_against_time(self.summary), Path(folder, "quality.png"))

    def _entries(self, alpha: float) -> list[dict[str, Any]]:
        return [entry for entry in self.summary if entry["alpha"] == alpha]

    def _scope(self) -> str:
        """Say what the means are taken over, as in "30 voyages, 2 seeds"."""
        voyages = len(self.settings["instances"])
        scope = f"{voyages} voyages" if voyages > 1 else f"{voyages} voyage"
        seeds = len(self.settings["seeds"])
        if seeds > 1:
            scope += f", {seeds} seeds"
        errors = {own.get("forecast_error", 0) for own in self.settings["methods"].values()}
        if any(errors):
            scope += f", forecast error {' or '.join(f'{error:g}' for error in sorted(errors))}"
        return scope

    def _csv(self) -> list[list[Any]]:
        """Return the header and the rows of `results.csv`."""
        version, columns = 1, list(_COLUMNS)
        for more in _VESSEL_COLUMNS, _LIMIT_COLUMNS:
            if any(more[0] in row for row in self.rows):
                version += 1
                columns += more
        header = [*columns, "actions", "settings", "fingerprint", "versions", "format_version"]
        body = [
            [
                *(row.get(name) for name in columns),
                json.dumps(row["actions"]) if row.get("actions") else None,
                json.dumps(self.settings["methods"][row["method"]]),
                f"sha256:{self.settings['instances'][row['instance']]}",
                json.dumps(row["versions"]),
                version,
            ]
            for row in self.rows
        ]
        return [header, *body]

    def _repr_html_(self) -> str:
        """Return the tables as a notebook shows them."""
        from markdown_it import MarkdownIt  # here, to keep it out of the start-up

        return MarkdownIt("js-default").render(self.markdown())  # with tables, and no raw HTML

    def __repr__(self) -> str:
        return printable(self.markdown())
