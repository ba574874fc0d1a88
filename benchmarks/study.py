"""What the sections of the results share."""

import functools
import importlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from baselines import Comparison, compare
from benchmarks.pages import ROOT
from clpp_env import Instance, generate_suite


@dataclass
class Study:
    jobs: int
    public: Path

    def compare(self, *arguments: Any, **settings: Any) -> Comparison:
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
        methods = "constant greedy beam rollout-beam ppo-raw ppo ppo-v1 guided-beam"
        return self.compare(methods.split(), self.voyages, [1.0, 0.5, 0.0])


def trained(script: str, recipe: str, name: str, flags: str) -> Path:
    """Trains a run in `runs/study`, or finishes it. A finished one is left as it is."""
    folder, config = ROOT / "runs" / "study" / name, ROOT / "train" / "recipes" / f"{recipe}.toml"
    resume = ["--resume"] if folder.exists() else []
    main = importlib.import_module(f"train.{script}").main
    main(["--config", str(config), *flags.split(), "--out", str(folder), *resume])
    return folder
