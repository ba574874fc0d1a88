"""Training runs as one method, the tables, and planners that are no policies."""

import csv
import dataclasses
import html
import json
import shutil

import numpy as np
import pytest
from scipy import stats

from agents.checkpoints import BEST, Checkpoint
from agents.spec import WEIGHTS
from baselines import Planner, compare, solve
from baselines.bench.estimates import Sample, estimate_mean
from baselines.bench.latex import latex_table
from baselines.bench.runs import training_of
from baselines.registry import METHODS, Method
from clpp_cli.main import main
from clpp_env import (
    InputError,
    frozen_suite,
    generate_suite,
    read_instance,
    score,
    write_instance,
    write_plan,
)

VOYAGES = generate_suite(20, 6, "full", bays=1, rows=4, columns=4)


def greedy(instance, alpha):
    return solve(instance, "slot-greedy", alpha)


def read_csv(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_runs_that_differ_alike_on_all_voyages_get_students_interval():
    runs = np.array([10.0, 12.0, 17.0])
    value, low, high = estimate_mean(Sample.of_runs(runs[:, None] + np.full(50, 100)))
    assert value == pytest.approx(113)
    assert high - low == pytest.approx(2 * stats.t.ppf(0.975, 2) * stats.sem(runs), rel=0.05)


def test_a_list_is_one_method_with_a_wider_interval(tmp_path):
    methods = {"mine": ["slot-greedy", "evolved", "slot-random"], "other": "slot-greedy"}
    result = compare(methods, VOYAGES, 1, out=tmp_path)
    mine, other = result.summary
    apart = compare(methods["mine"], VOYAGES, 1).summary
    assert (mine["method"], mine["runs"], mine["voyages"], other["runs"]) == ("mine", 3, 20, 1)
    assert mine["excess"].value == pytest.approx(np.mean([one["excess"].value for one in apart]))
    assert all(mine["excess"].low < one["excess"].value < mine["excess"].high for one in apart)
    assert mine["difference"] == (0, 0, 0)  # it is the reference
    assert "mine, 3 runs" in str(result)
    assert "and training runs" in str(result)

    rows = read_csv(tmp_path / "results.csv")
    assert [row["run"] for row in rows[::20]] == ["1", "2", "3", ""]
    assert "slot-random" in rows[40]["settings"]
    assert np.mean([float(row["excess"]) for row in rows[:60]]) == pytest.approx(
        mine["excess"].value
    )
    assert compare(methods, VOYAGES, 1, out=tmp_path).rows == result.rows


@pytest.mark.parametrize(
    ("runs", "cause"), [([], "is empty"), (["evolved", "evolved"], "have the same weights")]
)
def test_a_bad_list_of_runs_is_refused(runs, cause):
    with pytest.raises(InputError, match=cause):
        compare({"mine": runs}, VOYAGES)


@pytest.mark.slow
def test_three_run_folders_become_a_latex_table_with_one_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for seed in range(3):
        folder = shutil.copytree(WEIGHTS / "ppo", tmp_path / f"seed-{seed}")
        dataclasses.replace(Checkpoint.read(folder / BEST), steps=seed).write(folder / BEST)
    flags = ["--count", "2", "--ports", "4", "--methods", "beam"]
    assert main(["bench", "--runs", "my_agent=seed-*", "--out", "out", *flags]) == 0
    assert r"{my\_agent, 3 runs} &" in (tmp_path / "out" / "summary.tex").read_text()
    assert (tmp_path / "out" / "curves.png").stat().st_size > 10_000
    assert main(["bench", "seed-0", "seed-1", *flags]) == 0
    assert main(["bench", "--runs", "mine=nowhere-*"]) == 2
    assert "no run folder 'nowhere-*'" in capsys.readouterr().err


def test_names_stay_text_in_latex():
    name = "[a]_b & 100% #1 $x^2$ {\\input} ~--\n<|>"
    text = latex_table(["method", "excess"], [[name, "-1.0 [-2.0, inf]"]], "α_1")
    assert (
        r" {[a]\_b \& 100\% \#1 \$x{\textasciicircum}2\$ \{{\textbackslash}input\} "
        r"{\textasciitilde}-{}- \ensuremath{<}\textbar{}\ensuremath{>}} & "
        r"$-$1.0 [$-$2.0, $\infty$] \\"
    ) in text.splitlines()
    assert r"\caption{\ensuremath{\alpha}\_1}" in text
    assert [line for line in text.splitlines() if "rule" in line] == [
        r"\toprule",
        r"\midrule",
        r"\bottomrule",
    ]
    assert compare({"λ = 10, Ærø": "greedy"}, VOYAGES[:1]).latex().isascii()


@pytest.mark.parametrize(
    "name", ["__mine__", "*a* `b` ~~c~~", "[d](e)", "<b>&amp;", r"runs\_1\*", "a|b $x$", "my_agent"]
)
def test_names_stay_text_in_a_notebook(name):
    page = compare({name: lambda seen: 99, "beam": "beam"}, VOYAGES[:1])._repr_html_()
    assert f">{html.escape(name)}</td>" in page
    assert f"<li>{html.escape(name)} failed 1 of 1 runs" in page


def test_the_default_table_is_short_and_leads_with_the_excess():
    result = compare({"mine": "slot-greedy"}, "box-v0")
    header, _, *rows = [line for line in str(result).splitlines() if line.startswith("|")]
    assert [cell.strip() for cell in header.split("|")[1:-1]] == [
        "method",
        "excess",
        "shifts",
        "ratio",
        "seconds",
    ]
    names = [row.split()[1] for row in rows]
    assert names == ["local-search:evaluations=300000", "evolved-v1", "slot-greedy", "mine"]
    full = result.markdown(full=True)
    assert "ppo-slots" in full
    assert (full.count(" gap "), full.count(" regret ")) == (1, 1)


def test_a_planner_is_checked_and_scored_at_the_benchmarks_alpha():
    def from_layouts(instance, alpha):
        return score(instance, greedy(instance, 1).layouts)

    def cheat(instance, alpha):
        plan = greedy(instance, alpha)
        return dataclasses.replace(plan, port_moves=plan.port_moves - 1)

    methods = {
        "slot-greedy": "slot-greedy",
        "mine": Planner(from_layouts),
        "cheat": Planner(cheat),
        "elsewhere": Planner(lambda _, alpha: greedy(VOYAGES[0], alpha)),
        "nothing": Planner(lambda *_: None),
    }
    result = compare(methods, VOYAGES, 1)
    assert [entry["failed"] for entry in result.summary] == [0, 0, 20, 19, 20]
    assert result.summary[1]["objective"].value <= result.summary[0]["objective"].value
    for cause in "the recount gives", "another ship or other cargo", "must return a Plan":
        assert cause in str(result)
    with pytest.raises(InputError, match="a function of an instance"):
        Planner("beam")


def test_under_a_forecast_a_planner_is_marked_as_hindsight():
    result = compare({"mine": Planner(greedy)}, VOYAGES, forecast_error=0.5, reference="mine")
    assert result.reference == result.summary[0]["method"] == "mine with hindsight"
    assert result.summary[0]["objective"] == compare("slot-greedy", VOYAGES).summary[0]["objective"]


@pytest.mark.slow
def test_a_suites_plans_are_checked_and_ranked(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["generate", "--suite", "box-v0", "--out", "voyages"]) == 0
    files = sorted((tmp_path / "voyages").iterdir())
    assert [read_instance(path) for path in files] == frozen_suite("box-v0")
    plans = [tmp_path / "plans" / path.name for path in files]
    for path, target in zip(files[1:], plans[1:], strict=True):
        write_plan(dataclasses.replace(solve(read_instance(path), "evolved", 1), seconds=7), target)
    shutil.copy(plans[2], plans[1])
    content = json.loads(plans[3].read_text())
    content["layouts"][0][0][0][0] = 0
    plans[3].write_text(json.dumps(content))
    plans[4].rename(tmp_path / "plans" / "mistyped.json")
    write_plan(solve(read_instance(files[5]), "evolved", 1), plans[5].with_suffix(".csv"))
    plans[5].unlink()

    capsys.readouterr()
    command = ["bench", "--suite", "box-v0", "--plans", "plans", "--out", "out"]
    (tmp_path / "plans" / "notes.csv").write_text("")
    assert main(command) == 0
    printed = capsys.readouterr().out
    assert "plans failed 3 of 100 runs" in printed  # the mistyped one is found by its voyage
    assert f"{files[0].stem}: InputError: its plan is missing" in printed
    assert f"is named as it is, as in {files[0].stem}.csv" in printed
    assert f"plans on {files[1].stem}: PlanError" in printed
    assert f"plans on {files[3].stem}: PlanError" in printed
    last = [line for line in printed.splitlines() if line.startswith("|")][-1].replace(" ", "")
    assert last == "|plans|-|-|-|-|3|"  # though it beats the reference on the rest
    assert (
        "seconds of plans are those that its files claim"
        in (tmp_path / "out/summary.tex").read_text()
    )
    plans[6].unlink()
    (tmp_path / "plans" / "notes.csv").unlink()
    assert main(command) == 2  # other plans do not resume these rows


@pytest.mark.slow
def test_a_plan_that_beats_the_best_known_is_pointed_out():
    result = compare({"mine": Planner(greedy)}, "box-v0")
    assert "beats the best known" not in str(result)
    key = _, name = next(iter(result.best_known))
    easier = dataclasses.replace(
        result,
        rows=result.rows[-100:],
        reference="mine",
        best_known=result.best_known | {key: {"objective": 1e9}},
    )
    assert f"mine beats the best known objective on {name}." in str(easier)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("generate --suite box-v0", "needs --out FOLDER"),
        ("generate --suite box-v0 --ports 10 --out x", "drop --ports"),
        ("generate --suite box --out x", "there is no suite 'box'"),
        ("bench --suite box-v0 --plans nowhere", "not a folder of plans"),
        ("bench --runs a,b", "takes a name and its folders"),
    ],
)
def test_bad_flags_are_refused(command, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(command.split()) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.slow
def test_under_limits_neither_leaving_cargo_nor_breaking_limits_can_win(tmp_path):
    def half(voyage, alpha):
        plan = solve(voyage.replace(cargo=voyage.cargo // 2), evaluations=50_000)
        return score(voyage, plan.layouts, plan.kept, alpha, plan.classes)

    voyages = generate_suite(3, 4, vessel="coaster", limits=True)
    methods = {"half": Planner(half), "careless": "slot-greedy", "sound": "slot-anneal"}
    result = compare(methods, voyages, 1, out=tmp_path)
    header, _, first, *_ = (line for line in str(result).splitlines() if line.startswith("|"))
    assert (header.split("|")[2].strip(), first.split()[1]) == ("penalised excess", "sound")

    expected = []
    for voyage in voyages:
        plan = solve(voyage, "slot-greedy", 1)
        outside = 1 - plan.within_limits[voyage.booked].mean()
        lost = plan.ashore + (voyage.boxes - plan.ashore) * outside
        expected.append(2 * plan.shifts + plan.delay + 20 * lost)
    rows = read_csv(tmp_path / "results.csv")[3:6]
    assert [float(row["penalised_excess"]) for row in rows] == pytest.approx(expected)
    halved, careless, _ = (entry["penalised_excess"].value for entry in result.summary)
    assert careless == pytest.approx(np.mean(expected))
    assert result.summary[1]["ratio"].value == pytest.approx(careless / halved)


def test_the_plans_that_solve_writes_are_found_whatever_their_files_are_named(
    tmp_path, monkeypatch, capsys, recwarn
):
    monkeypatch.chdir(tmp_path)
    for name, voyage in zip("ab", VOYAGES, strict=False):
        write_instance(voyage, f"voyages/{name}.json")
    assert main(["solve", "voyages/a.json", "voyages/b.json", "--out", "mine"]) == 0
    assert main(["bench", "--suite", "voyages", "--plans", "mine"]) == 0
    assert ("failed" in capsys.readouterr().out, len(recwarn)) == (False, 0)


def test_only_a_ctrl_c_of_now_stops_a_benchmark(monkeypatch):
    saved = dataclasses.replace(solve(VOYAGES[0]), interrupted=True)
    assert compare([Planner(lambda *_: saved)], VOYAGES[0]).rows[0]["status"] == "ok"

    def interrupted(search):
        search.offer(saved, saved.objective)
        raise KeyboardInterrupt

    monkeypatch.setitem(METHODS, "interrupted", Method(interrupted))
    with pytest.raises(KeyboardInterrupt):
        compare(
            [Planner(lambda voyage, _: score(voyage, solve(voyage, "interrupted").layouts))],
            VOYAGES[0],
        )


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("run.json", '"envs": 480', '"envs": 48', "envs = 480 and .* has 48"),
        ("validation.csv", "\n6", "\n5", "steps trained"),
    ],
)
def test_runs_that_differ_in_more_than_their_seed_are_not_pooled(tmp_path, name, old, new, cause):
    runs = [shutil.copytree(WEIGHTS / "ppo", tmp_path / one) for one in "ab"]
    (runs[1] / name).write_text((runs[1] / name).read_text().replace(old, new))
    with pytest.raises(InputError, match=f"may differ only in their seeds.*{cause}"):
        compare({"mine": runs}, VOYAGES)


def test_finished_runs_are_alike_however_far_each_overshot(tmp_path):
    run = shutil.copytree(WEIGHTS / "ppo", tmp_path / "run")
    (run / "validation.csv").write_text("steps,score\n99999999,1\n")
    assert training_of(run) == training_of(WEIGHTS / "ppo")
