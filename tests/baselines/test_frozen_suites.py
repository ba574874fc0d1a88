import csv
import json
import re
import shlex

import numpy as np
import pytest

from baselines import compare, shift_bound, solve
from baselines.bench.stored import HINDSIGHT, MARK, read_document
from clpp_cli.main import main
from clpp_env import InputError, frozen_suite
from clpp_env.voyages import suites
from clpp_env.voyages.frozen import FROZEN_SUITES

# Results have been published on these, so a change here needs a new name.
DIGESTS = {
    "rules-v0": "c8e64684bc47648f",
    "box-v0": "30e958f79b4013c1",
    "feeder-v0": "1e702f1c0ff8cba8",
    "limits-v0": "176969969fca35da",
    "fleet-v0": "4698898d8e2bba44",
    "fleet-limits-v0": "0c14541c3e91d4df",
    "safe-v0": "998a79cd05768a1c",
    "tradeoff-v0": "c8e64684bc47648f",
}
LOWEST_FREE = "def policy(seen):\n    return 0\n"  # an illegal slot becomes the next free cell


@pytest.mark.slow
def test_the_suites_never_change():
    assert {name: suite.digest for name, suite in FROZEN_SUITES.items()} == DIGESTS
    assert [len(frozen_suite(name)) for name in DIGESTS] == [60, 100, 60, 60, 60, 40, 100, 60]
    *single, several = (suite.alphas for suite in FROZEN_SUITES.values())
    assert single == [[0.5], [1], [0.5], [0.5], [0.5], [0.5], [1]]
    assert several == [0, 0.001, 0.003, 0.01, 0.03, 0.5]


def test_other_random_streams_are_noticed(monkeypatch):
    monkeypatch.setattr(np.random, "PCG64", np.random.PCG64DXSM)
    with pytest.raises(InputError, match="draws other voyages than those of box-v0"):
        suites.frozen_suite("box-v0")


@pytest.mark.slow
@pytest.mark.parametrize("name", FROZEN_SUITES)
def test_a_sample_of_the_stored_rows_replays(name):
    stored, voyages = compare([], name), {one.name: one for one in frozen_suite(name)}
    rng = np.random.default_rng(0)
    for label, settings in stored.settings["methods"].items():
        if "runs" in settings:  # whose weights are not shipped
            continue
        row = rng.choice([row for row in stored.rows if row["method"] == label])
        method, error = (
            label.removesuffix(MARK).removesuffix(HINDSIGHT),
            FROZEN_SUITES[name].forecast_error,
        )
        (again,) = compare(
            [method], voyages[row["instance"]], row["alpha"], forecast_error=error
        ).rows
        for figure in row.keys() - {"method", "seconds", "stored", "versions"}:
            assert again[figure] == pytest.approx(row[figure], abs=1e-6), (label, figure)
    assert "beats the best known" not in str(stored)


# The best known plans of fleet-limits-v0 all come from an earlier annealer, or a budget in seconds.
@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(set(FROZEN_SUITES) - {"fleet-limits-v0"}))
def test_a_best_known_objective_is_reached_by_its_command(name, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    *_, best = (
        one
        for one in read_document(name)["best_known"]
        if "evaluations" in one["command"] or name in ("rules-v0", "tradeoff-v0", "safe-v0")
        if one["command"].startswith("clpp generate")
    )
    generating, solving = (shlex.split(one)[1:] for one in best["command"].split(" && "))
    assert main(generating) == main([*solving, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["objective"] == pytest.approx(best["objective"])


@pytest.mark.slow
def test_a_policy_stands_among_the_stored_baselines(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(LOWEST_FREE)
    command = ["bench", "--suite", "box-v0", "--policy", "mine.py:policy", "--out", "out", "--full"]
    assert main(command) == 0
    printed = capsys.readouterr().out
    for text in "α = 1,", "evolved (stored)", "against slot-greedy (stored)", "the best known":
        assert text in printed
    # Both envs take this box, and as a rule the action 0 would never be replaced.
    assert "mine.py:policy chose illegal slots in 100 of 100 runs" in printed
    assert len((tmp_path / "out" / "rows.jsonl").read_text().splitlines()) == 1 + 100
    with (tmp_path / "out" / "results.csv").open(encoding="utf-8-sig") as file:
        methods = {row["method"] for row in csv.DictReader(file)}
    assert {"mine.py:policy", "slot-greedy (stored)"} < methods
    assert main(command) == 0
    assert capsys.readouterr().out == printed


@pytest.mark.slow
def test_the_regret_is_to_each_voyages_best_known():
    result = compare(["slot-greedy"], "box-v0", reference="evolved")
    assert result.reference == "evolved (stored)"
    ours = np.array([solve(one, "slot-greedy", 1).objective for one in frozen_suite("box-v0")])
    best = np.array([one["objective"] for one in read_document("box-v0")["best_known"]])
    figures = result.summary[-1]["best_known"]
    assert figures["regret"] == pytest.approx(np.mean((ours - best) / best))
    assert figures["difference"].value == pytest.approx(np.mean(ours - best))
    assert figures["losses"] == (ours > best).sum()


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("bench --suite box-v0 --alpha 0.5", "box-v0 is played at α = 1"),
        ("bench --suite rules-v0 --alpha 0,0.5", "give --suite tradeoff-v0"),
        ("bench --suite tradeoff-v0 --alpha 0.5", "at α = 0, 0.001, 0.003, 0.01, 0.03, 0.5,"),
        ("bench --by length", "by kind, ports or ship"),
        ("bench --suite box-v0 --methods evolved --forecast-error 0.3", "no forecast error"),
        ("bench --suite fleet-v0 --methods evolved --forecast-error 0", "forecast error of 0.5"),
        ("bench --suite feeder-v0 --cranes 2", "are fixed"),
        ("bench --suite limits-v0 --count 2", "are fixed"),
        ("bench --suite feeder-v0 --reference beam", "is not among"),
        ("train --agent ppo-stacks --instance box-v0 --out run", "nothing may be trained on it"),
    ],
)
def test_other_terms_are_refused(command, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(command.split()) != 0
    assert cause in capsys.readouterr().err


@pytest.mark.slow
def test_the_advice_for_another_alpha_works(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    command = "bench --methods constant --alpha 0.2 --suite"
    assert main([*command.split(), "rules-v0"]) != 0
    advice = re.search(r"clpp (generate .*) and give --suite (\w+)", capsys.readouterr().err)
    assert main(advice[1].split()) == main([*command.split(), advice[2]]) == 0
    assert "α = 0.2, means over 60 voyages" in capsys.readouterr().out


def test_box_v0_has_a_proven_bound_beneath_each_best_known():
    best_known, voyages = read_document("box-v0")["best_known"], frozen_suite("box-v0")
    assert all(one["bound"] <= one["objective"] for one in best_known)
    assert best_known[7]["bound"] == voyages[7].lower_bound + 2 * shift_bound(voyages[7])
    assert "shift_bound proves that none can have less than" in str(compare([], "box-v0")).replace(
        "\\", ""
    )


def test_a_policy_that_always_fails_is_an_error_despite_the_stored_rows(tmp_path, capsys):
    (tmp_path / "bad.py").write_text("def policy(seen):\n    raise KeyError('mine')\n")
    assert main(["bench", "--suite", "box-v0", "--policy", f"{tmp_path}/bad.py:policy"]) == 1
    assert "every run failed" in capsys.readouterr().err
