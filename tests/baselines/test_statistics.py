import numpy as np
import pytest

from baselines import Comparison


def comparison(own, theirs):
    """Of two methods with these excesses, at α = 1 and a lower bound of 100."""
    figures = dict.fromkeys(["moves", "shifts", "gap", "instability", "seconds"], 0)
    rows = [
        {"method": method, "instance": str(voyage), "objective": 100 + excess, "lower_bound": 100}
        | {"alpha": 1, "status": "ok", "voyage_seed": voyage}
        | figures
        for method, excesses in (("own", own), ("theirs", theirs))
        for voyage, excess in enumerate(excesses)
    ]
    settings = {"methods": {}, "instances": list(own), "seeds": [0], "alphas": [1]}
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
        assert [value - low, high - value] == pytest.approx([1.96 * spread / 20] * 2, rel=0.1)
    assert entry["ratio"].value == pytest.approx(ratio)


def test_a_reference_that_is_mostly_at_the_bound_gives_an_open_interval():
    result = comparison([10.0] * 10, [2.0] + [0.0] * 9)
    value, low, high = result.summary[0]["ratio"]
    assert (value, high) == (50, np.inf)
    assert f"50.000 [{low:.3f}, inf]" in str(result)
    assert 10 < low < 50
    assert comparison([1.0, 2.0], [0.0, 0.0]).summary[0]["ratio"] is None
