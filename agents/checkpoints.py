"""Weights on disk: an `.npz` of plain arrays and one JSON header. Nothing is ever unpickled."""

import copy
import functools
import io
import json
import reprlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from agents.spec import AGENTS
from clpp_env import InputError
from clpp_env.files import documents, storage
from clpp_env.problem.validation import MAX_PLAN_BYTES, check_alpha, whole

VERSION = 1
BEST, LATEST = "best.npz", "latest.npz"
_HEADER, _OPTIMIZER = "header", "optimizer/"


@dataclass
class Checkpoint:
    """An agent's weights, what they need to play, and what a run needs to go on."""

    agent: str
    alphas: list[float]
    rule_names: list[str]
    coming_cargo: bool
    steps: int
    weights: dict[str, np.ndarray]
    optimizer: dict[str, np.ndarray] = field(default_factory=dict)
    history: list[dict[str, float]] = field(default_factory=list)
    features: int = 1  # their version

    def write(self, path: Path) -> None:
        header = {k: v for k, v in vars(self).items() if k not in ("weights", "optimizer")}
        arrays: dict[str, Any] = self.weights | {
            _OPTIMIZER + name: array for name, array in self.optimizer.items()
        }
        arrays[_HEADER] = json.dumps(documents.document("checkpoint", VERSION, header))
        buffer = io.BytesIO()
        np.savez(buffer, **arrays)
        storage.write_atomically(path, buffer.getvalue())

    @classmethod
    def read(cls, path: Path) -> "Checkpoint":
        with storage.naming(path):
            # A copy, since the caller may change it.
            return copy.deepcopy(cls._parse(storage.read_bytes(path, MAX_PLAN_BYTES)))

    @classmethod
    @functools.lru_cache(maxsize=4)  # parsing takes as long as an agent's pass over a voyage
    def _parse(cls, data: bytes) -> "Checkpoint":
        arrays = _read_arrays(data)
        fields = "agent", "alphas", "rule_names", "coming_cargo", "steps", "history"
        content = documents.parse_json(str(arrays.pop(_HEADER, "null")))
        header = documents.check_document(content, "checkpoint", VERSION, *fields)
        lists = (header[name] for name in ("alphas", "rule_names", "history"))
        if (
            not all(isinstance(value, list) for value in lists)
            or not header["alphas"]
            or not all(a.dtype.kind == "f" and np.isfinite(a).all() for a in arrays.values())
        ):
            raise InputError("the checkpoint is damaged")
        features = header.get("features", 1)  # release 0.1.0 did not record it
        if header["agent"] not in list(AGENTS):
            raise InputError(
                f"the checkpoint is damaged, or its agent {reprlib.repr(header['agent'])} "
                "needs a newer CLPP"
            )
        known = AGENTS[header["agent"]].features
        if features not in known:
            raise InputError(
                f"the weights are for version {reprlib.repr(features)} of the features, and "
                f"this release has version {known[-1]}: a later version needs a newer CLPP"
            )
        return cls(
            header["agent"],
            [check_alpha(alpha) for alpha in header["alphas"]],
            [str(name) for name in header["rule_names"]],
            bool(header["coming_cargo"]),
            whole("steps", header["steps"], 0),
            {k: v for k, v in arrays.items() if not k.startswith(_OPTIMIZER)},
            {k[len(_OPTIMIZER) :]: v for k, v in arrays.items() if k.startswith(_OPTIMIZER)},
            header["history"],
            int(features),
        )


def _read_arrays(data: bytes) -> dict[str, np.ndarray]:
    try:
        if storage.unpacked_size(data) > MAX_PLAN_BYTES:
            raise ValueError("it unpacks to more than the limit")
        with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
            return {name: np.asarray(arrays[name]) for name in arrays}
    except Exception as error:  # a damaged archive fails in many ways
        raise InputError(f"not a checkpoint of plain arrays: {error}") from None
