import numpy as np
import pytest

from baselines import Comparison
from baselines.bench.plots import quality_against_time
from benchmarks.intervals import coverage, runs_coverage
from clpp_env.pictures.style import write_figure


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


def plot_text(result):
    return " ".join(axes.get_xlabel() for axes in quality_against_time(result.summary).axes)


@pytest.mark.filterwarnings("error:no installed font")
def test_the_note_survives_writing_the_files(tmp_path):
    result = comparison([1.0, 2.0], [2.0, 4.0])
    figure = quality_against_time(result.summary)
    write_figure(figure, tmp_path / "quality.png")
    assert "too few voyages (2)" in figure.axes[0].get_xlabel()


@pytest.mark.parametrize(("count", "is_noted"), [(1, False), (2, True), (29, True), (30, False)])
def test_tables_and_plot_say_when_intervals_rest_on_too_few_voyages(count, is_noted):
    result = comparison(np.arange(count) + 1.0, np.arange(count) + 2.0)
    assert (f"Too few voyages: the intervals rest on {count}." in str(result)) == is_noted
    assert ("Too few" in result.markdown()) == is_noted
    assert ("too few voyages" in plot_text(result)) == is_noted


def test_the_note_counts_each_methods_own_successful_and_paired_voyages():
    def with_failures(own, theirs):
        result = comparison(np.arange(40) + 1.0, np.arange(40) + 2.0)
        for row in result.rows:
            if int(row["instance"]) in (own if row["method"] == "own" else theirs):
                row.update(status="failed", error="no plan")
        return result

    result = with_failures(range(28), [])
    assert "Too few voyages: the intervals of own rest on 12." in str(result)
    assert "too few voyages" in plot_text(result)

    result = with_failures(range(8), range(32, 40))  # each has 32, and they share 24
    assert "Too few voyages: the intervals of own against theirs rest on 24." in str(result)
    assert "too few voyages" not in plot_text(result)  # it shows no paired intervals


def test_the_measured_coverage_is_low_on_few_voyages_and_high_on_many():
    own, theirs = np.random.default_rng(0).exponential(size=(2, 500))
    few, many = (coverage(own, theirs, size, samples=60) for size in (2, 60))
    assert max(few.values()) < 0.85 < min(many.values())


def test_three_training_runs_need_their_own_resampling():
    own, theirs = np.random.default_rng(0).uniform(50, 150, size=(2, 500))
    excess, ratio, over_voyages_alone = runs_coverage(own, theirs, 3, 0.3, samples=80)
    assert over_voyages_alone < 0.6 < 0.85 < min(excess, ratio)
