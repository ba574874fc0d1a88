"""What a run that is stopped and resumed has in common with an unbroken one."""

import dataclasses
import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from agents.checkpoints import Checkpoint
from baselines import compare
from clpp_env import InputError, design_vessel, generate, write_instance, write_vessel
from tests.helpers import ROOT
from train import evolve, ppo
from train.run import Run
from train.slots.validation import SlotValidation
from train.trainer import Trainer

EVOLVE = "--generations 8 --linear-generations 4 --validate-every 2 --population 6 --voyages 2"
TOY = "--ports 5 --kind full --validation-voyages 3"
PPO = "--envs 8 --rollout 8 --steps 192 --validate-every 64"
BOX = "--bays 1 --rows 3 --columns 4"
RULE = """def mine(call):
    for destination in call.cargo:
        call.place(destination, *divmod(int(call.heights.argmin()), call.heights.shape[1]))
"""


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(script, flags):
    script.main(flags.split())


def run_until(script, flags, steps, name="latest.npz"):
    """Stop a run just before it writes this checkpoint."""
    write = Checkpoint.write

    def dying(checkpoint, path):
        if (path.name, checkpoint.steps) == (name, steps):
            raise KeyboardInterrupt
        write(checkpoint, path)

    with pytest.MonkeyPatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Checkpoint, "write", dying)
        run(script, flags)


def results(folder):
    found = {"curve": Path(folder, "validation.csv").read_text()}
    for name in "best.npz", "latest.npz":
        checkpoint = Checkpoint.read(Path(folder, name))
        arrays = checkpoint.weights | checkpoint.optimizer
        found[name] = checkpoint.steps, {key: array.tobytes() for key, array in arrays.items()}
    return found


def edit_record(folder, edit):
    path = Path(folder, "run.json")
    path.write_text(json.dumps(edit(json.loads(path.read_text()))))


@pytest.mark.slow
@pytest.mark.parametrize("more", ["", "--population 4 --forecast-error 0.5 --hidden 1"])
@pytest.mark.parametrize("stops", [[2], [6], [0, 4, 6, 8]])
def test_a_resumed_evolution_ends_as_an_unbroken_one(stops, more):
    flags = f"{EVOLVE} {TOY} --vessel 1x4x4 {more}"
    run(evolve, f"{flags} --out whole")
    run_until(evolve, f"{flags} --out broken", stops[0])
    for generation in stops[1:]:
        run_until(evolve, "--out broken --resume", generation)
    run(evolve, "--out broken --resume")
    assert results("broken") == results("whole")


both_trainers = pytest.mark.parametrize(
    ("script", "flags", "every"),
    [(evolve, f"{EVOLVE} {TOY} --vessel 1x4x4", 2), (ppo, f"{PPO} {TOY} {BOX}", 64)],
    ids=["evolve", "ppo"],
)


def validated(folder):
    return [row["steps"] for row in Checkpoint.read(Path(folder, "latest.npz")).history]


@both_trainers
def test_one_command_starts_a_run_goes_on_with_it_and_leaves_it_finished(script, flags, every):
    command = f"{flags} --out run --resume"
    run_until(script, command, 2 * every)
    run(script, command)
    finished = results("run")
    run(script, command)
    assert results("run") == finished
    assert validated("run")[:4] == [0, every, 2 * every, 3 * every]


@both_trainers
def test_a_finished_run_takes_a_later_target_and_keeps_it(script, flags, every):
    unit = "steps" if script is ppo else "generations"
    run(script, f"{flags} --{unit} {every} --out run")
    run_until(script, f"--{unit} {3 * every} --out run --resume", 3 * every)
    run(script, "--out run --resume")
    assert validated("run") == [0, every, 2 * every, 3 * every]
    with pytest.raises(InputError, match=f"started with {unit} = {3 * every}, not {every}"):
        run(script, f"--{unit} {every} --out run --resume")


@both_trainers
def test_a_resumed_curve_never_runs_backwards(script, flags, every):
    run_until(script, f"{flags} --validate-every {3 * every} --out run", 3 * every)
    run(script, "--out run --resume")
    log = EventAccumulator("run/tensorboard").Reload()
    curves = {tag: [one.step for one in log.Scalars(tag)] for tag in log.Tags()["scalars"]}
    assert curves["validation/excess"] == validated("run")
    assert all(steps == sorted(steps) for steps in curves.values())


@both_trainers
def test_sigterm_saves_a_checkpoint_and_then_reaches_the_caller(script, flags, every, monkeypatch):
    log, seen = Run.log, []

    def log_and_terminate(own, figures, step):
        log(own, figures, step)
        if step == every:
            signal.raise_signal(signal.SIGTERM)

    def handler(*_):
        seen.append(Checkpoint.read(Path("run/latest.npz")).steps)

    usual = signal.signal(signal.SIGTERM, handler)
    try:
        with monkeypatch.context() as patch, pytest.raises(SystemExit, match="143"):
            patch.setattr(Run, "log", log_and_terminate)
            run(script, f"{flags} --validate-every 1000 --out run")
    finally:
        assert signal.signal(signal.SIGTERM, usual) is handler
    assert seen == [every]
    run(script, "--out run --resume")
    assert validated("run")[-1] > every
    if script is evolve:
        run(script, f"{flags} --validate-every 1000 --out whole")
        assert results("run") == results("whole")


@both_trainers
def test_a_run_whose_best_checkpoint_is_gone_goes_on_from_its_latest(script, flags, every):
    run_until(script, f"{flags} --out run", 2 * every)
    Path("run/best.npz").unlink()
    run(script, "--out run --resume")
    assert Checkpoint.read(Path("run/best.npz")).steps >= every


def test_an_evolution_stopped_after_writing_its_last_best_lists_it_once(monkeypatch):
    validate = SlotValidation.__call__
    monkeypatch.setattr(
        SlotValidation, "__call__", lambda own, one: validate(own, one) | {"score": -one.steps}
    )
    run_until(evolve, f"{EVOLVE} {TOY} --vessel 1x4x4 --out run", 8)
    run(evolve, "--out run --resume")
    history = Checkpoint.read(Path("run/latest.npz")).history
    assert [row["steps"] for row in history] == [0, 2, 4, 6, 8]


def test_an_evolution_that_cannot_be_replayed_says_so_and_goes_on(capsys):
    run_until(evolve, f"{EVOLVE} {TOY} --vessel 1x4x4 --out run", 8)
    latest = Checkpoint.read(Path("run/latest.npz"))
    moved = latest.optimizer | {"mean": latest.optimizer["mean"] + 1}
    dataclasses.replace(latest, optimizer=moved).write(Path("run/latest.npz"))
    run(evolve, "--out run --resume")
    assert "starts afresh" in capsys.readouterr().err
    assert Checkpoint.read(Path("run/latest.npz")).steps == 8


def test_a_resumed_ppo_keeps_its_schedule_and_plays_fresh_voyages(monkeypatch):
    rollouts = []

    def note(trainer):
        model = trainer.model
        rate = model.lr_schedule(1 - model.num_timesteps / model._total_timesteps)
        rollouts.append((rate, model.rollout_buffer.observations["rules"].tobytes()))

    monkeypatch.setattr(Trainer, "_on_rollout_end", note)
    run(ppo, f"{PPO} {TOY} {BOX} --out whole")
    run_until(ppo, f"{PPO} {TOY} {BOX} --out broken", 128, "latest.npz")
    rates, seen = zip(*rollouts, strict=True)
    rollouts.clear()
    run(ppo, "--out broken --resume")
    assert [rate for rate, _ in rollouts] == list(rates[1:3])
    assert not {observations for _, observations in rollouts} & set(seen)


@pytest.mark.slow
@pytest.mark.parametrize("fate", ["changed", "gone", "elsewhere"])
@pytest.mark.parametrize(
    ("script", "flags", "stop"), [(evolve, EVOLVE, 4), (ppo, f"{PPO} --agent ppo-slots", 128)]
)
def test_a_run_resumes_with_the_ship_that_it_started_with(
    script, flags, stop, fate, tmp_path, monkeypatch
):
    write_vessel(design_vessel(3, 2, 2, 3, 2), "ship.json")
    run_until(script, f"{flags} {TOY} --vessel 1x3x3,ship.json --out run", stop)
    shutil.copytree("run", "undisturbed")
    run(script, "--out undisturbed --resume")
    if fate == "changed":
        write_vessel(design_vessel(4, 3, 2, 4, 2), "ship.json")
    elif fate == "gone":
        Path("ship.json").unlink()
    else:
        monkeypatch.chdir("undisturbed")
    script.main(["--out", str(tmp_path / "run"), "--resume"])
    assert results(tmp_path / "run") == results(tmp_path / "undisturbed")
    assert json.loads((tmp_path / "run" / "run.json").read_text())["version"] == 5


def test_a_run_whose_copy_of_its_ship_is_gone_is_refused():
    write_vessel(design_vessel(3, 2, 2, 3, 2), "ship.json")
    run_until(evolve, f"{EVOLVE} {TOY} --vessel ship.json --out run", 4)
    shutil.rmtree("run/vessels", ignore_errors=True)
    with pytest.raises(InputError, match=r"its copy of ship\.json"):
        run(evolve, "--out run --resume")


def test_an_earlier_run_without_a_copy_reads_its_ship_again_and_says_so(capsys):
    write_vessel(design_vessel(3, 2, 2, 3, 2), "ship.json")
    run_until(evolve, f"{EVOLVE} {TOY} --vessel ship.json --out run", 4)
    shutil.rmtree("run/vessels", ignore_errors=True)
    edit_record("run", lambda record: record | {"version": 2})
    run(evolve, "--out run --resume")
    assert "ship.json is read again" in capsys.readouterr().err
    assert Checkpoint.read(Path("run/latest.npz")).steps == 8


def test_a_run_stopped_before_its_first_checkpoint_keeps_its_start():
    flags = f"{EVOLVE} {TOY} --vessel 1x4x4"
    run(evolve, f"{flags} --out start")
    run(evolve, f"{flags} --start start --out whole")
    run_until(evolve, f"{flags} --start start --out broken", 0, "best.npz")
    shutil.rmtree("start")
    run(evolve, "--out broken --resume")
    assert results("broken") == results("whole")


def test_a_run_resumes_only_with_the_rules_that_it_started_with():
    Path("rule.py").write_text(RULE)
    run_until(ppo, f"{PPO} {TOY} {BOX} --rules paper,rule.py:mine --out run", 128)
    Path("rule.py").write_text(RULE.replace("call.cargo", "sorted(call.cargo)"))
    with pytest.raises(InputError, match=r"rule\.py:mine has changed"):
        run(ppo, "--rules paper,rule.py:mine --out run --resume")
    Path("moved.py").write_text(RULE)
    with pytest.raises(InputError, match="started with rules"):
        run(ppo, "--rules extended,moved.py:mine --out run --resume")
    run(ppo, "--rules paper,moved.py:mine --out run --resume")
    assert Checkpoint.read(Path("run/latest.npz")).steps == 192


# Dies with no clean-up, as a killed process does, when a file is about to get its name.
KILLED = """
import os, pathlib, sys
sys.path.insert(0, sys.argv[1])
from train import evolve
replace = pathlib.Path.replace
def dying(old, new):
    return os._exit(9) if new.name == sys.argv[2] else replace(old, new)
pathlib.Path.replace = dying
evolve.main(sys.argv[3:])
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "killed_at"), [("--vessel 1x3x3", "run.json"), ("--instance mine", "000003.json")]
)
def test_a_run_killed_before_its_record_starts_again(flags, killed_at):
    for seed in range(3):
        write_instance(generate(1, 3, 3, 4, "full", seed), f"mine/{seed}.json")
    short = "--generations 0 --validation-voyages 2 --out run"
    command = [sys.executable, "-c", KILLED, ROOT, killed_at, *f"{flags} {short}".split()]
    assert subprocess.run(command).returncode == 9

    note = Path("run/voyages/notes.txt")
    note.parent.mkdir(exist_ok=True)
    note.write_text("mine")
    with pytest.raises(InputError, match="holds no run"):
        run(evolve, f"--instance mine/0.json {short}")
    assert note.read_text() == "mine"
    note.unlink()
    note.parent.rmdir()

    run(evolve, f"--instance mine/0.json {short} --resume")
    assert [path.name for path in Path("run/voyages").iterdir()] == ["000001.json"]
    assert np.isfinite(Checkpoint.read(Path("run/latest.npz")).history[0]["score"])


@pytest.mark.parametrize("name", ["voyages/000001.json", "start.npz", ".clpp-notes.tmp"])
def test_the_users_files_are_never_taken_for_leftovers(name):
    path = Path("run", name)
    path.parent.mkdir(parents=True)
    path.write_text("mine")
    with pytest.raises(InputError, match="holds no run"):
        run(evolve, "--generations 0 --out run")
    assert path.read_text() == "mine"


def test_a_benchmark_killed_before_its_header_starts_again():
    Path("bench").mkdir()
    Path("bench/.lock").touch()
    Path("bench/.clpp-0123456789ab.tmp").write_text('{"format": "clpp-bench')
    assert len(compare(["greedy"], generate(1, 3, 3, 4), out="bench").rows) == 1
