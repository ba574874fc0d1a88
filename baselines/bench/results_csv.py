"""A benchmark's rows as `results.csv`."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from baselines.bench.jobs import FIGURES, ResultRow, excess_of, penalised_excess_of

# Version 2 added the columns for vessels, and 3 those for limits. Version 4 added the excess and
# the training run, and 5 the penalised excess, at the end so that other columns keep their places.
_CSV_VERSION = 5
_VESSEL_COLUMNS = "vessel", "cranes", "delay"
_LIMIT_COLUMNS = "ashore", "departures", "within_limits"
_COLUMNS = (
    *("instance", "ports", "slots", "method", "alpha", "seed", "status", *FIGURES),
    *("evaluations", "bound", "proven", "cut_short", "error"),
)


def csv_rows(
    rows: Sequence[ResultRow], settings: Mapping[str, Any], boxes: Mapping[str, int]
) -> list[list[Any]]:
    """Return the header and the rows. The arguments are those of a `Comparison`."""
    columns = list(_COLUMNS)
    for more in _VESSEL_COLUMNS, _LIMIT_COLUMNS:
        if any(more[0] in row for row in rows):
            columns += more
    header = [*columns, "actions", "settings", "fingerprint", "versions", "format_version"]
    body = []
    for row in rows:
        own = settings["methods"][row["method"]]
        body.append(
            [
                *(row.get(name) for name in columns),
                json.dumps(row["actions"]) if row.get("actions") else None,
                json.dumps(own["runs"][row["run"] - 1] if "run" in row else own),
                f"sha256:{settings['instances'][row['instance']]}",
                json.dumps(row["versions"]),
                _CSV_VERSION,
                excess_of(row) if row["status"] == "ok" else None,
                row.get("run"),
                penalised_excess_of(row, boxes[row["instance"]]) if "ashore" in row else None,
            ]
        )
    return [[*header, "excess", "run", "penalised_excess"], *body]
