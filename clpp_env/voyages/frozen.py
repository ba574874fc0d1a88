"""The suites to report on. None ever changes: other voyages, or another α, need a new name."""

import functools
import hashlib
import json
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from clpp_env.files import vessels
from clpp_env.problem.errors import InputError
from clpp_env.problem.instance import Instance
from clpp_env.problem.ships.drawn import DRAWN
from clpp_env.problem.ships.vessel import Vessel, limits_of
from clpp_env.problem.values import is_list
from clpp_env.problem.variants import RULES_ENV, SEAWORTHY_ENV, SLOTS_ENV

# Far above the seeds that people try by hand, and below those that our trainers use.
FIRST_SEED = 900_000_000
DEFAULT_ALPHA = 0.5


class FrozenSuite(NamedTuple):
    env_id: str
    alpha: float
    arguments: dict[str, Any]  # of `generate_suite`
    digest: str  # of the voyages that those must give
    forecast_error: float = 0.0
    lower_alphas: tuple[float, ...] = ()  # at which it is played too

    @property
    def alphas(self) -> list[float]:
        return [*self.lower_alphas, self.alpha]

    @property
    def voyages(self) -> dict[str, Any]:
        """The arguments of an env or a trainer that draw voyages like its own."""
        named = {name.replace("kinds", "kind"): value for name, value in self.arguments.items()}
        return {name: value for name, value in named.items() if name != "count"}


_FEEDER = {"count": 60, "ports": [10], "kinds": ["full"], "vessel": "feeder", "cranes": 3}
_COASTER = {"kinds": ["full"], "vessel": "coaster", "cranes": 2}
# No drawn ship has room for more cranes than these, so each gets one for every three bays.
_FLEET = {"kinds": ["full"], "vessel": DRAWN, "cranes": 10}
FROZEN_SUITES = {
    "rules-v0": FrozenSuite(
        RULES_ENV,
        0.5,
        {"count": 60, "ports": [10, 15, 20, 25, 30], "kinds": ["mixed", "long", "short"]},
        "c8e64684bc47648f",
    ),
    "box-v0": FrozenSuite(
        SLOTS_ENV,
        1.0,
        {"count": 100, "ports": [12], "kinds": ["full"], "bays": 1, "rows": 8, "columns": 8},
        "30e958f79b4013c1",
    ),
    "feeder-v0": FrozenSuite(SLOTS_ENV, 0.5, _FEEDER, "1e702f1c0ff8cba8"),
    "limits-v0": FrozenSuite(
        SEAWORTHY_ENV, 0.5, _FEEDER | {"fill": 0.85, "limits": True}, "176969969fca35da"
    ),
    "fleet-v0": FrozenSuite(
        SLOTS_ENV,
        0.5,
        _FLEET | {"count": 60, "ports": [15]},
        "4698898d8e2bba44",
        forecast_error=0.5,
    ),
    "fleet-limits-v0": FrozenSuite(
        SEAWORTHY_ENV,
        0.5,
        _FLEET | {"count": 40, "ports": [20], "fill": 0.88, "limits": True},
        "0c14541c3e91d4df",
    ),
    "safe-v0": FrozenSuite(
        SEAWORTHY_ENV,
        1.0,
        _COASTER | {"count": 100, "ports": [5], "fill": 0.85, "limits": True},
        "998a79cd05768a1c",
    ),
}
# Only below α = 0.03 do the two costs of CLPP-v0 trade against each other.
FROZEN_SUITES["tradeoff-v0"] = FROZEN_SUITES["rules-v0"]._replace(
    lower_alphas=(0.0, 0.001, 0.003, 0.01, 0.03)
)


def is_frozen_suite(source: Any) -> bool:
    return isinstance(source, str) and source in FROZEN_SUITES


def suite_named(name: Any) -> FrozenSuite:
    if not is_frozen_suite(name):
        raise InputError(f"there is no suite {name!r}; the suites are {', '.join(FROZEN_SUITES)}")
    return FROZEN_SUITES[name]


@functools.cache
def raw_seeds() -> set[int]:
    """Return the 64-bit seeds from which the suites' voyages are drawn."""
    most = max(suite.arguments["count"] for suite in FROZEN_SUITES.values())
    return {np.random.PCG64(FIRST_SEED + k).random_raw() for k in range(most)}


def alpha_for(source: Any, alpha: Any) -> Any:
    """Return the α that was given or, if none was, that of the frozen suite that `source` names."""
    if alpha is not None:
        return alpha
    (name,) = source if is_list(source) and len(source) == 1 else [source]
    return FROZEN_SUITES[name].alpha if is_frozen_suite(name) else DEFAULT_ALPHA


def digest_of(voyages: Sequence[Instance]) -> str:
    """Return a digest of all that is drawn at random: the cargo, and any drawn ships."""
    digest = hashlib.sha256()
    for voyage in voyages:
        digest.update(voyage.cargo.astype("<i4").tobytes())
        if vessels.is_drawn(voyage.vessel.name):
            digest.update(json.dumps(_own_figures(voyage.vessel)).encode())
    return digest.hexdigest()[:16]


def _own_figures(vessel: Vessel) -> list[Any]:
    """Return a drawn ship's cells and a few of her limits, which all her draws bear on."""
    limits = limits_of(vessel)
    arrays = vessel.cells, limits.plugs, limits.max_40, limits.min_along, limits.max_bending
    return [(array + 0.0).tolist() for array in arrays]  # the sum turns -0.0 into 0.0
