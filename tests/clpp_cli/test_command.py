import json
import shlex
import sys

import pytest

from baselines import solve
from clpp_cli.main import main
from clpp_env import generate, read_instance, read_plan


@pytest.fixture
def clpp(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(line, code=0):
        assert main(shlex.split(line)) == code
        out, err = capsys.readouterr()
        return err if code else out

    run("generate --bays 2 --rows 3 --columns 4 --ports 6 --seed 1 --out a.json")
    return run


def test_solve_prints_one_json_object_per_file(clpp):
    clpp("generate --count 2 --ports 5 --out two")
    files = "a.json two/mixed-5-seed0.json two/mixed-5-seed1.json"
    results = [
        json.loads(line)
        for line in clpp(f"solve {files} --alpha 1 --json --out plans").splitlines()
    ]
    expected = solve(generate(2, 3, 4, 6, seed=1), "beam", 1)
    assert len(results) == 3
    for key in (
        "method",
        "alpha",
        "actions",
        "moves",
        "shifts",
        "lower_bound",
        "instability",
        "objective",
    ):
        assert results[0][key] == getattr(expected, key)
    assert read_plan("plans/a.plan.json").actions == expected.actions


def test_from_a_spreadsheet_to_a_checked_move_list_and_a_picture(clpp, tmp_path):
    (tmp_path / "cargo.csv").write_text("From;To;Count\nSantos;Kiel;3\nLisbon;Kiel;2\n")
    reading = "--rows 2 --columns 3 --port-order Santos,Lisbon,Kiel"
    assert "--port-order" in clpp("solve cargo.csv --rows 2 --columns 3", 2)
    assert "port 2 (Lisbon)" in clpp(f"solve cargo.csv {reading} --out plan.json")
    assert "is valid: 10 moves" in clpp("check plan.json --out moves.csv")
    assert json.loads(clpp(f"check moves.csv --instance cargo.csv {reading} --json"))["moves"] == 10
    assert clpp("show plan.json") == "plan.html\n"
    assert "Lisbon" in (tmp_path / "plan.html").read_text("utf-8")


def test_pareto_writes_its_table_plans_and_plot(clpp, tmp_path):
    printed = clpp("pareto a.json --out front")
    plans = [read_plan(path) for path in sorted(tmp_path.glob("front/plan-*.json"))]
    assert len(plans) == printed.count("\n|") - 1 > 1
    assert [plan.moves for plan in plans] == sorted({plan.moves for plan in plans})
    assert (tmp_path / "front" / "front.png").exists()


def test_bench_sets_the_paper_suite_beside_the_published_tables(clpp):
    printed = clpp("bench --suite paper --methods beam")
    for expected in "Table 2 (α = 1)", "Table 3 (α = 0)", "7072", "55062", "stand-in":
        assert expected in printed


def test_users_rules_and_policies_are_named_by_file(clpp, tmp_path):
    (tmp_path / "mine.py").write_text(
        "def nine(observation): return 8\n"
        "def first_free(call):\n"
        "    for destination in call.cargo:\n"
        "        stack = divmod(int(call.heights.argmin()), call.heights.shape[1])\n"
        "        call.place(destination, *stack)\n"
    )
    assert "rule 1 (first_free+Ur1)" in clpp("solve a.json --rules mine.py:first_free")
    ship = "--bays 1 --rows 2 --columns 3 --ports 4"
    rules = "--rules paper,mine.py:first_free"
    clpp(f"train {ship} {rules} --steps 64 --envs 4 --rollout 8 --validation-voyages 2 --out run")
    assert "--rules" in clpp("train --out run --resume", 2)
    assert "give them again" in clpp("solve a.json --method run", 2)
    table = clpp(
        f"bench run --methods beam --policy mine.py:nine {ship} {rules} --count 2 --jobs 2"
    )
    assert "mine.py:nine" in table
    assert "| run " in table
    assert "failed" not in table


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve missing.json", "missing.json: cannot be read"),
        ("solve a.json --alpha 2", "alpha must be between 0 and 1"),
        ("solve a.json --alpha high", "--alpha"),
        ("solve a.json --method best", "unknown method"),
        ("solve a.json --method greedy --width 3", "no setting 'width'"),
        ("solve a.json --rules nowhere.py:x", "no file nowhere.py"),
        ("solve a.json --out a.json", "already exists"),
        ("solve a.json --rows 1", "overloaded"),
        ("solve a.json --out a.xlsx", ".json or .csv"),
        ("solve a.json --method beam:instance=3", "no setting"),
        ("solve", "Missing argument"),
        ("sovle", "No such command"),
        ("generate --ports 3 --out a.json", "--force"),
        ("check a.json", "not a CLPP plan"),
        ("bench --suite paper --ports 12", "are fixed"),
        ("bench --alpha 1,x", "takes numbers"),
        ("train --steps many --out run", "--steps"),
    ],
)
def test_bad_input_exits_2_with_one_line(clpp, line, cause):
    message = clpp(line, 2)
    assert cause in message
    assert message.count("\n") == 1
    assert read_instance("a.json") == generate(2, 3, 4, 6, seed=1)


def test_a_missing_extra_gives_the_install_command(clpp, monkeypatch):
    monkeypatch.setitem(sys.modules, "ortools.sat.python.cp_model", None)
    assert 'pip install ".[exact]"' in clpp("solve a.json --method exact", 2)
