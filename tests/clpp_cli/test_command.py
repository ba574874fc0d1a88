import contextlib
import io
import json
import os
import shlex
import shutil
import sys
from importlib import metadata

import pytest

from baselines import compare, solve
from baselines.search.core import Search
from clpp_cli import outputs
from clpp_cli.main import main
from clpp_env import design_vessel, generate, read_instance, read_plan, write_instance, write_vessel
from tests.helpers import LOPSIDED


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


@pytest.mark.slow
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
        ("train --steps many --out run", "steps should be a valid integer"),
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


@pytest.mark.parametrize(
    "line",
    [
        "solve a.json --out a.json",
        "solve a.json --out link.json",
        "solve a.json --policy own.py:first --out own.py",
        "solve a.json --policy own.py:first+FlatObservation+wrap.py:same --out wrap.py",
        "check plan.json --out plan.json",
        "check plan.json --instance a.json --out a.json",
        "show plan.json --instance voyage.html --out voyage.html",
        "pareto front/front.csv --out front",
    ],
)
def test_no_command_overwrites_its_own_input(clpp, tmp_path, line):
    clpp("solve a.json --out plan.json")
    (tmp_path / "link.json").symlink_to("a.json")
    (tmp_path / "own.py").write_text("def first(obs): return 0")
    (tmp_path / "wrap.py").write_text("def same(env): return env")
    (tmp_path / "front").mkdir()
    for name in "voyage.html", "front/front.csv":
        shutil.copy("a.json", name)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    assert "is an input" in clpp(f"{line} --force", 2)
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.*")} == before


def test_force_keeps_a_link_a_mode_and_a_pipe(clpp, tmp_path):
    private, link, pipe = (tmp_path / f"{name}.json" for name in ("private", "link", "pipe"))
    private.touch(0o600)
    link.symlink_to(private.name)
    clpp("solve a.json --out link.json --force")
    assert link.is_symlink()
    assert (read_plan(private).method, private.stat().st_mode & 0o777) == ("beam", 0o600)

    os.mkfifo(pipe)
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        clpp("solve a.json --out pipe.json --force")
        assert pipe.is_fifo()
        assert json.load(reader)["format"] == "clpp-plan"


@pytest.mark.parametrize("command", ["solve a.json", "pareto a.json"])
@pytest.mark.parametrize("out", ["/proc/plan", "a.json/plan", "x" * 300])
def test_an_unwritable_output_is_refused_before_the_search(clpp, monkeypatch, command, out):
    monkeypatch.setattr(Search, "allow", lambda *_: pytest.fail("the search began"))
    assert "cannot be written" in clpp(f"{command} --out {out}", 2)


def test_a_plan_that_cannot_be_saved_is_still_printed(clpp, monkeypatch, capsys):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", disk_full)
    assert main(["solve", "a.json", "--out", "plan.json"]) == 2
    out, err = capsys.readouterr()
    assert ("objective" in out, "No space" in err) == (True, True)


@pytest.mark.parametrize(
    "line",
    ["solve a.json", "pareto a.json", "bench --count 2", "train --help-all", "check plan.json"],
)
def test_output_that_has_no_greek_escapes_it(clpp, monkeypatch, line):
    clpp("solve a.json --out plan.json")
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    print(read_plan("plan.json"), compare(["greedy"], "a.json"), file=sys.stdout, flush=True)
    start = sys.stdout.buffer.tell()
    with contextlib.suppress(SystemExit):
        assert main(line.split()) == 0
    sys.stdout.flush()
    assert rb"\u03b" in sys.stdout.buffer.getvalue()[start:]


def test_bench_fails_when_every_run_does_and_can_retry(clpp, tmp_path):
    line = "bench --methods exact --count 2 --ports 3 --bays 1 --columns 1 --out results"
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "ortools.sat.python.cp_model", None)
        assert "every run failed" in clpp(line, 1)
    assert "failed" not in clpp(f"{line} --retry-failed")


def test_a_clash_with_highspy_is_named(clpp, monkeypatch):
    def clash(_):
        raise ImportError("libortools.so.9: undefined symbol: _Z19setLocalOptionValue")

    monkeypatch.setitem(sys.modules, "highspy", object())
    monkeypatch.setattr("clpp_env.support.imports.importlib.import_module", clash)
    assert "highspy>=1.16.1" in clpp("solve a.json --method exact", 2)


@pytest.mark.slow
def test_from_a_vessel_to_a_checked_move_list_and_pictures(clpp, tmp_path):
    clpp("generate --vessel feeder --cranes 3 --fill 0.8 --ports 3 --out v.json")
    assert read_instance("v.json") == generate(vessel="feeder", cranes=3, fill=0.8, ports=3, seed=0)
    assert " delay |" in (printed := clpp("solve v.json --out plan.json"))
    assert "by evolved" in printed
    clpp("check plan.json --out moves.csv")
    checked = json.loads(clpp("check moves.csv --instance v.json --json"))
    assert checked["objective"] == pytest.approx(read_plan("plan.json").objective)
    assert "add --cranes 3" in clpp("check plan.json --instance v.json --cranes 2", 2)
    assert "use slot-greedy" in clpp("solve v.json --method beam", 2)
    for suffix in "png", "gif", "html":
        clpp(f"show plan.json --out plan.{suffix}")
        assert (tmp_path / f"plan.{suffix}").stat().st_size > 10_000


def test_bench_takes_a_vessel_and_a_users_slot_policy(clpp, tmp_path):
    (tmp_path / "mine.py").write_text("def first(seen): return seen['mask'].argmax()\n")
    table = clpp(
        "bench --vessel feeder,panamax --cranes 2 --ports 3 --count 2 --policy mine.py:first"
    )
    assert all(
        name in table for name in ("slot-greedy", "evolved", "mine.py:first", "delay", "4 voyages")
    )
    assert "failed" not in table


def test_a_vessels_name_is_no_path(clpp, tmp_path):
    write_vessel(design_vessel(2, 1, 1, 3, name="../M/V Aurora"), "ship.json")
    clpp("generate --vessel ship.json --count 2 --out voyages")
    assert len(list(tmp_path.glob("voyages/*Aurora*.json"))) == 2


def test_the_version_a_port_by_name_and_a_list_written_out(clpp, tmp_path):
    assert clpp("--version") == f"clpp {metadata.version('clpp')}\n"
    clpp("generate --bays 2 --rows 3 --columns 4 --ports 6 --seed 1 --out a.csv")
    assert "origin,destination,count" in (tmp_path / "a.csv").read_text()
    assert read_instance("a.csv") == read_instance("a.json")

    (tmp_path / "c.csv").write_text("from,to,n\nSantos,Lisbon,3\nLisbon,Kiel,2\n")
    clpp("solve c.csv --rows 2 --columns 3 --out plan.json")
    for port in "lisbon", "2":
        clpp(f"show plan.json --port {port} --out {port}.png")
    assert (tmp_path / "lisbon.png").read_bytes() == (tmp_path / "2.png").read_bytes()
    assert "Santos, Lisbon, Kiel" in clpp("show plan.json --port Oslo", 2)
    assert "last port" in clpp("show plan.json --port Kiel", 2)


@pytest.mark.parametrize("ship", ["--rows 2 --columns 3", "--vessel feeder --cranes 2"])
def test_check_takes_the_ship_from_the_plan(clpp, tmp_path, capsys, ship):
    (tmp_path / "c.csv").write_text("from,to,n\nSantos,Lisbon,3\nLisbon,Kiel,2\n")
    (tmp_path / "other.csv").write_text("from,to,n\nSantos,Lisbon,3\nLisbon,Kiel,1\n")
    clpp(f"solve c.csv {ship} --method slot-greedy --out plan.json")
    assert main(["check", "plan.json", "--instance", "c.csv"]) == 0
    (said,) = capsys.readouterr().err.splitlines()
    assert "3 ports, Santos > Lisbon > Kiel; 5 containers" in said
    assert "other cargo" in clpp("check plan.json --instance other.csv", 2)
    assert "another ship" in clpp("check plan.json --instance a.json", 2)


@pytest.mark.parametrize(
    ("line", "mended"),
    [
        ("bench --methods beam greedy", "--methods beam,greedy"),
        ("bench --ports 10, 15 --count 1", "--ports 10,15"),
        ("bench --alpha 1 0.5", "--alpha 1,0.5"),
        ("bench --kind 'mixed long'", "--kind"),
        ("solve a.json --port-order Santos Lisbon", "--port-order Santos,Lisbon"),
        ("train --out run --ports 10 15", "--ports 10,15"),
    ],
)
def test_a_list_with_spaces_is_told_to_use_commas(clpp, line, mended):
    assert "commas" in (error := clpp(line, 2))
    assert mended in error


def test_a_budget_buys_a_better_method(clpp):
    def solved(line):
        return json.loads(clpp(f"solve {line} --json"))

    clpp("generate --vessel feeder --cranes 3 --kind full --ports 6 --out v.json")
    one_pass = solved("v.json")["objective"]
    assert solved("v.json --evaluations 100")["objective"] < one_pass
    assert solved("v.json --method slot-beam")["objective"] < one_pass
    assert solved("v.json --method slot-beam:policy=slot-greedy")["objective"] > one_pass
    clpp("generate --ports 12 --out box.json")
    searched = solved("box.json --evaluations 20000")
    assert searched["objective"] < solved("box.json")["objective"]
    assert len(searched["actions"]) == 11


@pytest.mark.parametrize("name", ["plan.json", "moves.csv"])
def test_a_run_does_not_replace_a_plan_that_another_wrote_meanwhile(clpp, monkeypatch, name):
    def slower(*arguments, **settings):
        monkeypatch.setattr("baselines.solve", solve)
        clpp(f"solve a.json --method random --out {name}")
        return solve(*arguments, **settings)

    monkeypatch.setattr("baselines.solve", slower)
    assert "File exists" in clpp(f"solve a.json --method beam --out {name}", code=2)
    voyage = read_instance("a.json")
    assert (read_plan(name, voyage).layouts == solve(voyage, "random").layouts).all()


def test_a_picture_does_not_replace_one_that_appeared_meanwhile(clpp, monkeypatch, tmp_path):
    clpp("solve a.json --out plan.json")
    check_output = outputs.check_output

    def overtaken(path, *arguments):
        check_output(path, *arguments)
        path.write_text("theirs")

    monkeypatch.setattr(outputs, "check_output", overtaken)
    assert "File exists" in clpp("show plan.json", code=2)
    assert (tmp_path / "plan.html").read_text() == "theirs"


def test_a_mistyped_suite_is_told_the_names(clpp):
    assert "unknown suite 'box-v1': not a file or folder, nor one of paper, rules-v0" in clpp(
        "bench --suite box-v1", code=2
    )


@pytest.mark.parametrize(("flags", "advice"), [("", "With --out"), ("--out b", "command resumes")])
def test_ctrl_c_in_a_benchmark_says_how_to_resume(clpp, monkeypatch, flags, advice):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr("baselines.bench.jobs.solve", interrupt)
    assert advice in clpp(f"bench --count 2 {flags}", code=130)


def test_a_printed_gap_counts_the_boxes_ashore_at_their_price(clpp):
    write_instance(LOPSIDED.replace(cargo=9 * LOPSIDED.cargo), "full/a.json")
    plan = solve(read_instance("full/a.json"), "slot-greedy")
    assert plan.gap < 0
    gap = f" {(plan.moves + 20 * plan.ashore) / plan.lower_bound - 1:.2%}"
    assert gap in clpp("bench --suite full --methods slot-greedy --full")
    assert gap in clpp("solve full/a.json --method slot-greedy")
