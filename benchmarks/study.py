"""What the sections of the results share."""

import functools
import importlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from baselines import Comparison, compare
from benchmarks.pages import ROOT
from clpp_env import Instance, generate_suite
from train.run_folder import RECORD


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
