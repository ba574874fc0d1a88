"""The result of a benchmark."""

import functools
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from baselines.bench import statistics, tables
from baselines.bench.jobs import FIGURES, ResultRow
from baselines.registry import METHODS
from clpp_env.files.spreadsheet import write_csv
from clpp_env.files.storage import PathLike, write_atomically
from clpp_env.problem.text import printable

_VESSEL_COLUMNS = "vessel", "cranes", "delay"  # version 2; results on the box alone are still 1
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
    """

    rows: list[ResultRow]
    reference: str
    settings: dict[str, Any]

    @functools.cached_property
    def summary(self) -> list[dict[str, Any]]:
        """A dict for each α and method: means, and paired figures against the reference.

        `objective`, `excess` (the objective less α·2·ΣT), `difference` and `ratio` (of excess)
        are (value, low, high), with a 95% bootstrap interval over voyages.
        """
        return statistics.summarise(self.rows, self.reference)

    def markdown(self) -> str:
        voyages, seeds = len(self.settings["instances"]), len(self.settings["seeds"])
        scope = f"{voyages} voyage{'s' * (voyages > 1)}" + f", {seeds} seeds" * (seeds > 1)
        seeded = [
            label
            for label, own in self.settings["methods"].items()
            if own.get("method") in METHODS and METHODS[own["method"]].seeded
        ]
        errors = {own.get("forecast_error", 0) for own in self.settings["methods"].values()}
        if any(errors):
            scope += f", forecast error {' or '.join(f'{error:g}' for error in sorted(errors))}"
        parts = []
        for alpha in self.settings["alphas"]:
            entries = [entry for entry in self.summary if entry["alpha"] == alpha]
            parts += [
                f"α = {alpha:g}, means over {scope}:\n",
                tables.means_table(entries),
                tables.paired_table(entries, self.reference),
                tables.caveats([row for row in self.rows if row["alpha"] == alpha], seeded),
            ]
        legend = "[ ]: 95% bootstrap interval. Excess: the objective above α × the lower bound.\n"
        return "\n".join(filter(None, [*parts, legend]))

    def write(self, folder: PathLike) -> None:
        """Write `results.csv`, `summary.md` and `quality.png`."""
        from baselines.bench.plots import quality_against_time
        from clpp_env.pictures.style import write_figure

        write_csv(Path(folder, "results.csv"), self._csv())
        write_atomically(Path(folder, "summary.md"), self.markdown())
        write_figure(quality_against_time(self.summary), Path(folder, "quality.png"))

    def _csv(self) -> list[list[Any]]:
        on_vessels = any("vessel" in row for row in self.rows)
        columns = (*_COLUMNS, *_VESSEL_COLUMNS) if on_vessels else _COLUMNS
        header = [*columns, "actions", "settings", "fingerprint", "versions", "format_version"]
        return [header] + [
            [
                *(row.get(name) for name in columns),
                json.dumps(row["actions"]) if row.get("actions") else None,
                json.dumps(self.settings["methods"][row["method"]]),
                f"sha256:{self.settings['instances'][row['instance']]}",
                json.dumps(row["versions"]),
                2 if on_vessels else 1,
            ]
            for row in self.rows
        ]

    def __repr__(self) -> str:
        return printable(self.markdown())
