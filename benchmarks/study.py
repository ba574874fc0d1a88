"""What the sections of the results share."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from baselines import Comparison, compare
from baselines.bench.stored import MARK
from benchmarks.pages import ROOT
from clpp_env import Vessel, read_vessel
from train import ppo


@dataclass
class Study:
    jobs: int
    public: Path  # the folder of public instances

    def compare(self, *arguments: Any, **settings: Any) -> Comparison:
        """Call `compare`, and raise if any run failed."""
        result = compare(*arguments, **settings, jobs=self.jobs, progress=True)
        for row in result.rows:
            if row["status"] != "ok":
                raise RuntimeError(f"{row['method']} failed on {row['instance']}: {row['error']}")
        return result

    def table(self, *arguments: Any, **settings: Any) -> str:
        return tables_of(self.compare(*arguments, **settings))

    def ship(self, name: str) -> Vessel:
        """Read the public ship S, M or L."""
        return read_vessel(self.public / "dtu-vessels" / f"vessel_{name}.txt")


def tables_of(result: Comparison) -> str:
    """Return a comparison's tables, without the notes that the manual gives once."""
    parts = result.markdown().replace(MARK, " " * len(MARK)).split("\n\n")
    return "\n\n".join(part for part in parts if part.startswith("|"))


def trained(recipe: str, name: str, flags: str) -> Path:
    """Train or finish a run in `runs/study`, and return its folder. A finished run is kept."""
    folder = ROOT / "runs" / "study" / name
    config = ROOT / "train" / "recipes" / f"{recipe}.toml"
    ppo.main(["--config", str(config), *flags.split(), "--out", str(folder), "--resume"])
    return folder
