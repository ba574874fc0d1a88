import re

import numpy as np
import pytest

from baselines import Comparison
from benchmarks.intervals import Population, coverage, runs_coverage


def comparison(own, theirs):
    """Of two methods with these excesses, at α = 1 and a lower bound of 100."""
    figures = dict.fromkeys(["moves", "shifts", "gap", "instability", "seconds"], 1)
    rows = [
        {"method": method, "instance": str(voyage), "objective": 100 + excess, "lower_bound": 100}
        | {"alpha": 1, "status": "ok", "voyage_seed": voyage}
        | figures
        for method, excesses in (("own", own), ("theirs", theirs))
        for voyage, excess in enumerate(excesses)
    ]
    settings = {
        "methods": {"own": {}, "theirs": {}},
        "instances": list(map(str, range(len(own)))),
        "seeds": [0],
        "alphas": [1],
    }
    return Comparison(rows, "theirs", settings)


def test_intervals_are_paired_and_have_the_width_of_95_percent():
    rng = np.random.default_rng(0)
    theirs = rng.uniform(100, 1000, 400)
    own = theirs + rng.normal(5, 3, 400)  # voyages differ a hundred times more than methods do
    entry, _ = comparison(own, theirs).summary
    ratio = own.sum() / theirs.sum()
    spreads = {
        "excess": own.std(),
        "difference": (own - theirs).std(),
        "ratio": (own - ratio * theirs).std() / theirs.mean(),  # the delta method
    }
    for name, spread in spreads.items():
        value, low, high = entry[name]
        assert [value - low, high - value] == pytest.approx([1.96 * spread / 20] * 2, rel=0.2)
    assert entry["ratio"].value == pytest.approx(ratio)


def test_a_reference_that_is_mostly_at_the_bound_gives_a_wide_interval():
    result = comparison([5.0] * 20, [2.0] + [0.0] * 19)
    value, low, high = result.summary[0]["ratio"]
    assert 5 < low < value == 50 < 1000 < high
    assert f"50.000 [{low:.3f}, {high:.3f}]" in str(result)
    assert comparison([1.0, 2.0], [0.0, 0.0]).summary[0]["ratio"] is None


@pytest.mark.parametrize(("count", "has_intervals"), [(2, False), (19, False), (20, True)])
def test_too_few_voyages_get_no_interval(count, has_intervals):
    result = comparison(np.arange(count) + 1.0, np.arange(count) + 2.0)
    for text in str(result), result.markdown(full=True), result.latex():
        assert (
            bool(re.search(r"\[[-+$\d]", text))
            == ("95%" in text.replace("\\%", "%"))
            == has_intervals
        )
        assert ("There are no intervals" in text) != has_intervals
    assert ("95%" in result.plots()["quality"].axes[0].get_ylabel()) == has_intervals


def test_a_method_that_failed_once_has_no_figures_and_neither_has_a_ratio_to_it():
    for failing, has_figures in ("own", [False, True]), ("theirs", [True, False]):
        result = comparison(np.arange(40) + 1.0, np.arange(40) + 2.0)
        next(row for row in result.rows if row["method"] == failing).update(
            status="failed", error=""
        )
        assert ["excess" in entry for entry in result.summary] == has_figures
        assert "ratio" not in result.summary[0]
        assert str(result).split("\n\n")[1].splitlines()[-1].split()[1:5] == [
            failing,
            "|",
            "-",
            "|",
        ]
        assert len(result.plots()["quality"].axes[0].lines) == 1


@pytest.mark.slow
def test_the_intervals_hold_on_a_long_tail_and_on_rare_overruns():
    rng = np.random.default_rng(0)
    assert (
        min(coverage(Population(*rng.exponential(size=(2, 500))), 20, samples=150).values()) > 0.92
    )
    within = 4 - (rng.random((2, 500)) < [[0.02], [0.3]])
    penalised = rng.uniform(10, 30, (2, 500)) + 20 * 400 * (1 - within / 4)
    population = Population(*penalised, within[0], np.full(500, 4), boxes=400)
    assert min(coverage(population, 20, samples=150).values()) > 0.92


def test_three_training_runs_need_their_own_resampling():
    own, theirs = np.random.default_rng(0).uniform(50, 150, size=(2, 500))
    excess, ratio, over_voyages_alone = runs_coverage(own, theirs, 3, 0.3, samples=80)
    assert over_voyages_alone < 0.6 < 0.85 < min(excess, ratio)
