"""Comparisons over several α, and the tables that diagnose."""

import dataclasses

import numpy as np
import pytest

from baselines import Comparison, WrappedPolicy, compare
from baselines.bench.estimates import Sample, estimate_mean_ratio, estimate_ratio
from baselines.bench.notes import single_rules
from clpp_cli.main import main
from clpp_env import InputError, generate_suite

VOYAGES = generate_suite(6, [12, 4], ["mixed", "long", "full"], bays=2, rows=3, columns=4)


def always(rule):
    return WrappedPolicy(lambda _: rule - 1, env_id="CLPP-v0")


def row(method, alpha, shifts, instability):
    objective = alpha * 2 * shifts + (1 - alpha) * instability
    names = {"instance": "one", "method": method, "alpha": alpha, "seed": 0, "status": "ok"}
    costs = {"shifts": shifts, "instability": instability, "objective": objective}
    return names | costs | {"moves": 10, "lower_bound": 0, "seconds": 1}


def test_the_mean_ratio_and_the_hypervolume_of_a_worked_example():
    best = {
        (0, "one"): {"shifts": 10, "instability": 2},
        (1, "one"): {"shifts": 2, "instability": 10},
    }
    rows = [
        row("ours", 0, 10, 4),
        row("ours", 1, 4, 10),
        row("beam", 0, 20, 8),
        row("beam", 1, 32, 12),
    ]
    ours, beam = Comparison(rows, "beam", {"alphas": [0, 1]}, best).tradeoff
    assert ours["ratio"].value == pytest.approx((4 / 8 * 4 / 32) ** 0.5)
    # The reference point is (12, 11), and each area is two rectangles less their overlap.
    assert ours["hypervolume"].value == pytest.approx((2 * 7 + 8 * 1 - 2) / (2 * 9 + 10 * 1 - 2))
    assert (beam["ratio"].value, beam["hypervolume"].value) == (1, 0)


def test_equal_ratios_at_each_alpha_do_not_narrow_the_interval():
    rng = np.random.default_rng(0)
    own, theirs = Sample.of_runs(rng.uniform(5, 9, (3, 30))), Sample(rng.uniform(8, 12, 30))
    assert estimate_mean_ratio([own] * 6, [theirs] * 6) == pytest.approx(
        estimate_ratio(own, theirs)
    )


def test_a_dict_gives_each_alpha_its_policy(tmp_path):
    methods = {"mine": {0: always(3), 1: "beam"}, "beam": "beam"}
    result = compare(methods, VOYAGES, [0, 1], out=tmp_path)
    played = {(x["method"], x["alpha"], x["instance"]): x["actions"] for x in result.rows}
    assert len(played) == len(result.rows) == 24
    for voyage in VOYAGES:
        assert set(played["mine", 0, voyage.name]) == {2}
        assert played["mine", 1, voyage.name] == played["beam", 1, voyage.name]
    assert compare(methods, VOYAGES, [0, 1], out=tmp_path).rows == result.rows
    assert (tmp_path / "tradeoff.png").exists()
    assert "instability" in result.markdown().partition("α = 1")[0]


def test_runs_may_lie_within_the_dict_or_around_it():
    within = {0: [always(1), always(3)], 1: [always(5), always(7)]}
    around = [{0: always(1), 1: always(5)}, {0: always(3), 1: always(7)}]
    result = compare({"within": within, "around": around}, VOYAGES, [0, 1])
    for method in "within", "around":
        own = {
            (x["alpha"], x["run"], x["actions"][0]) for x in result.rows if x["method"] == method
        }
        assert own == {(0, 1, 0), (0, 2, 2), (1, 1, 4), (1, 2, 6)}


@pytest.mark.parametrize(
    ("method", "cause"),
    [
        ({0: "beam"}, "mine has no policy for α = 1"),
        ({0: ["beam", "greedy"], 1: ["beam"]}, "mine, run 2 has no policy for α = 1"),
        ({"low": "beam"}, "alpha must be"),
        ({}, "is empty"),
        ([{0: "ppo", 1: "ppo"}] * 2, "have the same weights"),
    ],
)
def test_a_dict_that_leaves_a_gap_is_refused(method, cause):
    with pytest.raises(InputError, match=cause):
        compare({"mine": method}, VOYAGES, [0, 1])


def test_a_policy_of_one_rule_is_pointed_out():
    zigzag = WrappedPolicy(lambda seen: 8 + 2 * (seen["port"] % 2), env_id="CLPP-v0")
    result = compare({"mine": [zigzag, always(9)], "constant": "constant"}, VOYAGES)
    assert str(result).count("played only") == 1
    assert "Run 2 of mine played only rule 9" in result.latex()


def test_a_single_rule_is_pointed_out_at_each_alpha():
    result = compare({"mine": {0: always(3), 0.1: always(9), 1: always(9)}}, VOYAGES, [0, 0.1, 1])
    assert single_rules(result.rows) == [
        "mine played only rule 3 at α = 0.",
        "mine played only rule 9 at α = 0.1, 1.",
    ]


def test_other_rules_set_no_record():
    assert "beats the best known" not in str(compare([always(13)], "rules-v0", rules="extended"))


def test_the_groups_share_out_the_voyages():
    result = compare(["beam", "greedy"], VOYAGES)
    assert list(result.by("kind")) == ["mixed", "long", "full"]
    assert list(result.by("ports")) == [4, 12]
    assert list(result.by("ship")) == ["box, 24 cells"]
    alone = compare(["beam", "greedy"], VOYAGES[1::3]).summary[1]
    assert result.by("kind")["long"].summary[1]["ratio"].value == alone["ratio"].value
    assert f"({alone['ratio'].value:.2f})" in result.markdown(by="kind")
    assert "to the excess of beam of width 2" in str(result)
    assert list(compare("beam", VOYAGES[0].replace(name="long haul")).by("kind")) == ["other"]


@pytest.mark.slow
def test_one_command_gives_the_tables_and_the_plot_of_tradeoff_v0(tmp_path, capsys):
    assert (
        main(["bench", "--suite", "tradeoff-v0", "--methods", "greedy", "--out", str(tmp_path)])
        == 0
    )
    printed = capsys.readouterr().out
    for text in "mean ratio", "hypervolume", "shifts; instability", "constant (stored)", "| greedy":
        assert text in printed
    assert "hypervolume" in (tmp_path / "summary.tex").read_text()
    assert (tmp_path / "tradeoff.png").exists()


def test_the_stored_rows_of_tradeoff_v0_hold_the_published_claims():
    result = compare([], "tradeoff-v0")
    mean = {entry["method"]: entry["ratio"].value for entry in result.tradeoff}
    assert mean["rollout-beam (stored)"] < mean["ppo-v2 (stored)"] < 0.85
    guided = [
        one["ratio"].value for one in result.summary if one["method"] == "guided-beam (stored)"
    ]
    assert len(guided) == 6
    assert max(guided) < 1
    failed = [result.rows[0] | {"status": "failed", "error": "none"}, *result.rows[1:]]
    assert "ratio" not in dataclasses.replace(result, rows=failed).tradeoff[-1]
