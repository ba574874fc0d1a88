"""What the suites on drawn ships need of the searches and the reports."""

import numpy as np
import pytest

from baselines import compare, solve
from baselines.bench.stored import HINDSIGHT, MARK
from baselines.slots.anneal import solver
from clpp_cli.main import main
from clpp_env import design_vessel, draw_vessel, generate, generate_suite

SMALL = design_vessel(6, 3, 2, 5, 2)


@pytest.mark.slow
def test_the_annealer_goes_back_with_what_is_left_and_keeps_the_better_voyage(monkeypatch):
    voyages = generate_suite(4, 12, "full", vessel=draw_vessel(3, (150, 150)), limits=True)
    monkeypatch.setattr(solver, "_EVALUATIONS_PER_CELL_AND_PORT", 200)
    back = [solve(one, "slot-anneal", evaluations=2_000_000) for one in voyages]
    monkeypatch.setattr(solver, "_go_back", lambda *_: None)
    once = [solve(one, "slot-anneal", evaluations=2_000_000) for one in voyages]
    for ours, first in zip(back, once, strict=True):
        assert first.evaluations < 1_000_000 and ours.evaluations > 1_900_000
        assert (-ours.within_limits.sum(), ours.objective) <= (
            -first.within_limits.sum(),
            first.objective,
        )
    assert sum(one.objective for one in back) < sum(one.objective for one in once)


@pytest.mark.slow
def test_the_annealer_does_not_go_back_under_a_forecast_or_without_a_budget(monkeypatch):
    monkeypatch.setattr(solver, "_go_back", lambda *_: pytest.fail("it went back"))
    voyage = generate(vessel=SMALL, ports=6, kind="full", cranes=2, seed=0)
    assert solve(voyage, "slot-anneal", evaluations=200_000, forecast_error=0.5).shifts >= 0
    assert solve(voyage, "slot-anneal").evaluations > 1


@pytest.mark.slow
def test_sampled_futures_beat_the_policy_and_change_nothing_in_hindsight():
    voyages = generate_suite(12, 8, "full", vessel=SMALL, cranes=2)
    beam = "slot-beam:policy=evolved-v1:evaluations=200"
    _, sampled = compare(["evolved-v1", f"{beam}:samples=2"], voyages, forecast_error=0.5).summary
    assert sampled["ratio"].value < 0.9
    _, same = compare([beam, f"{beam}:samples=2"], voyages[:3]).summary
    assert same["ties"] == 3


def test_a_summary_is_broken_down_by_ship(capsys):
    voyages = [one for ship in (SMALL, "feeder") for one in generate_suite(2, 4, vessel=ship)]
    result = compare(["slot-greedy"], voyages)
    parts = list(result.by_ship().values())
    excesses = [row["objective"] - row["lower_bound"] / 2 for row in result.rows]
    means = [part.summary[0]["excess"].value for part in parts]
    assert means == pytest.approx([np.mean(excesses[:2]), np.mean(excesses[2:])])
    command = "bench --vessel feeder,drawn:1 --count 1 --ports 3 --methods slot-greedy --by-ship"
    assert main(command.split()) == 0
    assert "| drawn:1, " in capsys.readouterr().out


@pytest.mark.slow
def test_hindsight_is_marked_and_sets_no_best_known():
    (entry,) = (one for one in compare([], "fleet-v0").summary if HINDSIGHT in one["method"])
    assert entry["method"].endswith(HINDSIGHT + MARK)
    assert entry["best_known"]["wins"] > 0


@pytest.mark.slow
@pytest.mark.parametrize(
    "suite", ["box-v0", "feeder-v0", "limits-v0", "fleet-v0", "fleet-limits-v0"]
)
def test_the_stored_searches_had_about_equal_time(suite):
    longest = {}
    for entry in compare([], suite).summary:
        name = entry["method"].split(":")[0]
        longest[name] = max(longest.get(name, 0), entry["seconds"])
    assert 2 / 3 < longest["slot-anneal"] / longest["slot-beam"] < 3 / 2
