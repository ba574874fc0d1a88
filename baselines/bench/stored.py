"""The baselines' results on the frozen suites, and each voyage's best known objective.

`python -m benchmarks.suites` writes the files. They hold a list for each figure, by α, then by
training run and then by voyage.
"""

import copy
import itertools
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from baselines.bench.earlier import with_earlier_defaults
from baselines.bench.jobs import Job, ResultRow, result_row
from baselines.bench.statistics import BestKnown
from baselines.policies.interface import as_wrapped, game_of_policy, is_policy
from clpp_env import InputError, Instance
from clpp_env.files import documents, storage
from clpp_env.problem.validation import MAX_TABLE_BYTES
from clpp_env.voyages.frozen import FROZEN_SUITES

VERSION = 3  # 2 added training runs; 3 has settings as resolved, several α and proven bounds
KIND = "suite-results"
MARK = " (stored)"  # after a method's name
HINDSIGHT = " with hindsight"  # before that, if it saw the true cargo and the suite has a forecast
SEED = 0


class StoredResults(NamedTuple):
    """A suite's stored rows, in the form of those that `compare` makes."""

    rows: list[ResultRow]
    methods: dict[str, dict[str, Any]]  # each label's settings
    reference: str
    best_known: BestKnown


def path_of(suite: str) -> Path:
    return Path(__file__).parent / "suites" / f"{suite}.json"


def read_document(suite: str) -> dict[str, Any]:
    with storage.naming(path_of(suite)):
        content = documents.parse_json(storage.read_bytes(path_of(suite), MAX_TABLE_BYTES))
        return documents.check_document(content, KIND, VERSION, "methods", "best_known")


def read_stored(suite: str, voyages: Mapping[str, Instance]) -> StoredResults:
    content, alphas = read_document(suite), FROZEN_SUITES[suite].alphas
    rows, methods = [], {}
    for method, stored in content["methods"].items():
        label = method + MARK
        methods[label] = stored["settings"]
        if content["version"] < VERSION:
            methods[label] = with_earlier_defaults(method.partition(":")[0], stored["settings"])
        runs = range(1, 1 + len(stored["settings"].get("runs", [None])))
        for index, (alpha, run, name) in enumerate(itertools.product(alphas, runs, voyages)):
            job = Job(voyages[name], name, method, label, alpha, SEED, {}, None, False)
            figures = {figure: values[index] for figure, values in stored["figures"].items()}
            row = result_row(job, status="ok", cut_short=False, stored=True, **figures)
            if len(runs) > 1:
                row["run"] = run
            rows.append(row | {"versions": content["versions"]})
    best_known = dict(zip(itertools.product(alphas, voyages), content["best_known"], strict=True))
    return StoredResults(rows, methods, content["reference"] + MARK, best_known)


def has_terms_of(suite: str, alphas: list[float], errors: Iterable[float]) -> bool:
    """Return whether runs at these αs and forecast errors can stand beside the stored ones."""
    terms = FROZEN_SUITES[suite]
    return sorted(alphas) == terms.alphas and all(error == terms.forecast_error for error in errors)


def other_terms(suite: str) -> InputError:
    terms = FROZEN_SUITES[suite]
    error, alphas = terms.forecast_error, ", ".join(f"{alpha:g}" for alpha in terms.alphas)
    forecast = f"a forecast error of {error:g}" if error else "no forecast error"
    related = (
        " For six values of α, give --suite tradeoff-v0 and no --alpha."
        if suite == "rules-v0"
        else ""
    )
    return InputError(
        f"{suite} is played at α = {alphas}, with {forecast}.{related} To play its voyages on "
        f"other terms, without the stored results, write them by clpp generate --suite {suite} "
        f'--out FOLDER and give --suite FOLDER; or in Python give frozen_suite("{suite}")'
    )


def in_env_of(suite: str, method: Any) -> Any:
    """Tell a policy the suite's env if it might play either, as it could on the paper's box."""
    if not is_policy(method) or game_of_policy(method):
        return method
    wrapped = copy.copy(as_wrapped(method))
    wrapped.env_id = FROZEN_SUITES[suite].env_id
    return wrapped
