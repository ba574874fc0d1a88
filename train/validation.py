"""Validation for your own algorithm, which gives it the learning curve that our trainers keep."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from baselines import compare
from baselines.bench.curves import CURVE, Curve
from baselines.bench.jobs import penalised_excess_of
from baselines.bench.stored import in_env_of, read_document
from baselines.registry import find_method
from clpp_env import InputError, Instance, generate_suite
from clpp_env.files.spreadsheet import write_csv
from clpp_env.files.storage import PathLike
from clpp_env.voyages.frozen import suite_named
from train.figures import Figures, figures_of
from train.sampling import FIRST_VALIDATION_SEED


class Validation:
    """Plays a policy on voyages of a suite's kind, but not its own, beside the suite's reference.

    Args:
        like: The suite, which gives the kind of voyage, α, the forecast error and the reference.
        voyages: How many to draw, or your own.
        alpha: In place of the suite's: one, or a list.
        out: A folder in which to keep the curve as `validation.csv`.

    Attributes:
        curve: A list for each figure, with an entry for each call. Give it to `WrappedPolicy`.

    Raises:
        InputError: For an unknown suite, bad voyages or α, or a folder that already holds a curve.
    """

    def __init__(
        self,
        like: str = "rules-v0",
        voyages: int | Sequence[Instance] = 60,
        alpha: float | Sequence[float] | None = None,
        out: PathLike | None = None,
    ) -> None:
        suite = suite_named(like)
        self._file = None if out is None else Path(out, CURVE)
        if self._file and self._file.exists():
            raise InputError(f"{self._file} already exists: choose another folder")
        if not isinstance(voyages, Sequence):
            arguments: Any = suite.arguments | {"count": voyages}
            voyages = generate_suite(**arguments, seed=FIRST_VALIDATION_SEED)
        self._like, self._error = like, suite.forecast_error
        self._terms: Any = voyages, suite.alphas if alpha is None else alpha
        reference = read_document(like)["reference"]
        self._reference = {reference: self._play(reference)[:, 1]}
        self.curve: Curve = {}

    def __call__(self, policy: Any, steps: int) -> Figures:
        """Add a point to the curve.

        Args:
            policy: Whatever `solve` takes as a method, such as a `WrappedPolicy`.
            steps: How long it has trained.

        Returns:
            Its mean "excess", "shifts" and "instability", and the "ratio" of its excess to the
            reference's. Under limits the excess is the penalised one.

        Raises:
            InputError: If it fails on a voyage.
        """
        find_method(policy)  # which refuses several runs at once
        played = self._play(in_env_of(self._like, policy))
        figures = figures_of(played[:, 0], played[:, 1:], self._reference)
        for name, figure in ({"steps": steps} | figures).items():
            self.curve.setdefault(name, []).append(figure)
        if self._file:
            write_csv(self._file, [list(self.curve), *zip(*self.curve.values(), strict=True)])
        return figures

    def _play(self, method: Any) -> np.ndarray:
        """Return a row of α, excess, shifts and instability for each α and voyage."""
        result = compare([method], *self._terms, forecast_error=self._error)
        costs = []
        for row in result.rows:
            if row["status"] != "ok":
                raise InputError(f"validation failed on {row['instance']}: {row['error']}")
            excess = penalised_excess_of(row, result.boxes.get(row["instance"], 0))
            costs.append([row["alpha"], excess, row["shifts"], row["instability"]])
        return np.array(costs)
