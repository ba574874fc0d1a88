"""What the sections of the results share."""

import functools
import importlib
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from baselines import Comparison, compare
from baselines.bench import notes
from baselines.bench.plots import quality_against_time
from baselines.bench.run_record import RECORD
from benchmarks.pages import DOCS, ROOT
from clpp_env import Instance, Vessel, generate_suite, read_instance, read_vessel
from clpp_env.pictures.style import write_figure


@dataclass
class Study:
    """Runs the sections' comparisons, and keeps those that several sections use."""

    jobs: int
    public: Path  # the folder of public instances

    def compare(self, *arguments: Any, **settings: Any) -> Comparison:
        """Call `compare`, and raise if any run failed."""
        result = compare(*arguments, **settings, jobs=self.jobs, progress=True)
        for row in result.rows:
            if row["status"] != "ok":
                raise RuntimeError(f"{row['method']} failed on {row['instance']}: {row['error']}")
        return result

    def ship(self, name: str) -> Vessel:
        """Read the public ship S, M or L."""
        return read_vessel(self.public / "dtu-vessels" / f"vessel_{name}.txt")

    def public_voyages(self, limits: bool = False) -> list[Instance]:
        """Read the public master-planning voyages, with 5 cranes."""
        with warnings.catch_warnings(action="ignore"):  # each says that its boxes were paired
            return [
                read_instance(path, vessel=self.ship(path.name[0]), cranes=5, limits=limits)
                for path in sorted(self.public.glob("dtu-voyages/?_*.txt"))
            ]

    @functools.cached_property
    def voyages(self) -> list[Instance]:
        """The test set: seeds 0 to 299, which nothing was trained or tuned on."""
        return generate_suite(300)

    @functools.cached_property
    def on_voyages(self) -> Comparison:
        """The comparison of the main methods that choose rules, on the test set."""
        methods = "constant greedy beam rollout-beam ppo-raw ppo ppo-v1 guided-beam"
        return self.compare(methods.split(), self.voyages, [1.0, 0.5, 0.0])


def trained(script: str, recipe: str, name: str, flags: str) -> Path:
    """Train or finish a run in `runs/study`, and return its folder. A finished run is kept."""
    folder = ROOT / "runs" / "study" / name
    config = ROOT / "train" / "recipes" / f"{recipe}.toml"
    resume = ["--resume"] if (folder / RECORD).exists() else []
    main = importlib.import_module(f"train.{script}").main
    main(["--config", str(config), *flags.split(), "--out", str(folder), *resume])
    return folder


def with_notes(table: str, result: Comparison) -> str:
    """Put the note on too few voyages under a table, if it needs one."""
    remarks = notes.too_few(len(result.settings["instances"]))
    return f"{table}\n{notes.as_list(remarks)}" if remarks else table


def _legend_label(method: str) -> str:
    """Put a method's settings in words, as in "slot-beam over evolved, 2 s"."""
    label = method.replace(":policy=", " over ").replace(":rules=extended:width=10", ", extended")
    if ":seconds=" in label:
        label = label.replace(":seconds=", ", ") + " s"
    return label


def plot(result: Comparison, name: str) -> None:
    """Write a comparison's quality against time to the docs' images."""
    entries = [entry | {"method": _legend_label(entry["method"])} for entry in result.summary]
    write_figure(quality_against_time(entries), DOCS / "images" / name)
