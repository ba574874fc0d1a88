import csv
import itertools

import numpy as np
import pytest

from baselines import solve
from clpp_env import InputError, generate, read_instance
from tests import twin
from tests.helpers import ONE_SHIFT, PUBLIC, needs_public_instances


def every_layout(instance, port):
    cargo = np.repeat(np.arange(1, instance.ports + 1), instance.aboard[port]).tolist()
    contents = set(itertools.permutations(cargo + [0] * (instance.capacity - len(cargo))))
    layouts = np.array(sorted(contents)).reshape(-1, *instance.shape)
    return layouts[~((layouts[:, :, 1:] > 0) & (layouts[:, :, :-1] == 0)).any(axis=(1, 2, 3))]


def slot_level_optimum(instance, alpha):
    """A shortest path through all layouts of all departures."""
    arrivals, costs = np.zeros((1, *instance.shape), int), np.zeros(1)
    for port in range(instance.ports - 1):
        departures = every_layout(instance, port)
        same = (arrivals[:, None] == departures) & (departures > 0)
        kept = np.logical_and.accumulate(same, axis=3).sum(axis=(2, 3, 4))
        shifts = (arrivals[0] > port + 1).sum() - kept
        instability = np.array([twin.instability(layout) for layout in departures])
        costs = (costs[:, None] + 2 * alpha * shifts).min(axis=0) + (1 - alpha) * instability
        arrivals = departures
    return alpha * instance.lower_bound + costs.min()


@pytest.mark.slow
@pytest.mark.parametrize("alpha", [0, 0.05, 0.5, 1])
@pytest.mark.parametrize(
    "instance",
    [generate(2, 2, 2, 5, kind, seed) for kind in ("mixed", "full") for seed in range(2)]
    + [generate(2, 3, 1, 7, kind, seed) for kind in ("long", "full") for seed in range(2)],
)
def test_exact_equals_brute_force(instance, alpha):
    plan = solve(instance, "exact", alpha, start_evaluations=1)  # so that CP-SAT does the work
    assert plan.proven
    assert (
        plan.objective == plan.bound == pytest.approx(slot_level_optimum(instance, alpha), abs=1e-7)
    )


def test_an_unavoidable_shift_is_proven():
    plan = solve(ONE_SHIFT, "exact", 1)
    assert (plan.shifts, plan.proven, plan.bound) == (1, True, 6)


def test_a_spent_budget_gives_a_plan_and_a_bound_but_no_proof():
    instance = generate(1, 8, 4, 14, "full", seed=0)
    plan = solve(instance, "exact", 1, seconds=0.3)
    assert not plan.proven
    assert instance.lower_bound <= plan.bound < plan.objective


def test_a_huge_model_is_refused_with_its_size():
    with pytest.raises(InputError, match=r"too large to build: [\d,]+ binary variables"):
        solve(generate(ports=30, seed=0), "exact")


@needs_public_instances
def test_published_optima_are_reached_and_never_beaten():
    with (PUBLIC / "parreno-set2-results.csv").open() as file:
        quick = [
            r
            for r in csv.DictReader(file)
            if r["proven_optimal"] == "1" and float(r["seconds"]) < 1
        ]
    for row in [row for row in quick if row["shifts"] != "0"][::3]:
        instance = read_instance(PUBLIC / "parreno-set2" / row["file"])
        assert solve(instance, "exact", 1, evaluations=2000).shifts == int(row["shifts"])
        assert solve(instance, "rollout-beam", 1).shifts >= int(row["shifts"])
