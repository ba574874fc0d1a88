"""Imitation in the slot game, and training on drawn ships."""

import pytest
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from agents.checkpoints import Checkpoint
from baselines import compare
from clpp_env import InputError, design_vessel, generate_suite, write_vessel
from train import evolve, ppo
from train.run import Run
from train.slots import mix

BOX = "--vessel 1x6x4 --ports 8 --kind full --alpha 1 --validation-voyages 10"
V1 = "--agent ppo-stacks-v1"


def train(folder, flags, script=ppo):
    script.main([*flags.split(), "--out", str(folder)])
    return Checkpoint.read(folder / "latest.npz")


@pytest.mark.slow
@pytest.mark.parametrize(
    "flags",
    [
        f"{V1} --steps 20000 --imitation 20000 --batch 128",
        f"{V1} --steps 5000 --imitation 5000 --batch 128 --imitation-epochs 10 "
        "--teacher local-search:evaluations=3000",
    ],
)
def test_imitation_learns_a_box(flags, tmp_path):
    train(tmp_path, f"{BOX} {flags}")
    unseen = generate_suite(40, 8, "full", bays=1, rows=6, columns=4)
    assert compare(["slot-greedy", tmp_path], unseen, 1).summary[1]["ratio"].value < 0.6
    assert (
        "imitation/loss"
        in EventAccumulator(str(tmp_path / "tensorboard")).Reload().Tags()["scalars"]
    )


@pytest.mark.slow
def test_imitation_learns_a_vessel_under_limits(tmp_path):
    write_vessel(design_vessel(5, 2, 2, 4, 2), tmp_path / "ship.json")
    flags = f"{V1} --vessel {tmp_path}/ship.json --limits --ports 5 --validation-voyages 10"
    flags += " --cranes 1"
    last = train(tmp_path / "run", f"{flags} --steps 20000 --imitation 20000 --batch 128").history[
        -1
    ]
    assert last["alpha=0.5/agent"] < 0.6 * last["alpha=0.5/slot-greedy"]


@pytest.mark.slow
def test_a_run_resumes_in_its_imitation_and_ppo_goes_on_from_there(tmp_path, monkeypatch):
    save = Run.save

    def save_and_stop(run, checkpoint, *rest):
        save(run, checkpoint, *rest)
        if checkpoint.steps:
            raise KeyboardInterrupt

    flags = f"{BOX} {V1} --imitation 6000 --steps 9000 --validate-every 2000 --envs 16"
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Run, "save", save_and_stop)
        train(tmp_path, flags)
    stopped = Checkpoint.read(tmp_path / "latest.npz")
    assert 0 < stopped.steps < 6000
    done = train(tmp_path, "--resume")
    steps = [row["steps"] for row in done.history]
    assert steps == sorted(set(steps)) and steps[1] == stopped.steps and steps[-1] >= 9000
    assert (done.weights["value_net.weight"] != stopped.weights["value_net.weight"]).any()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--teacher evolved", "needs --imitation"),
        ("--imitation 9 --teacher nobody", "unknown method 'nobody'"),
        ("--imitation 9 --teacher slot-beam:depth=3", "no setting 'depth'"),
        ("--imitation 9 --teacher local-search --vessel feeder", "local-search"),
        ("--imitation 9 --forecast-error 0.5", "takes no forecast_error"),
        ("--vessel feeder --cells 200,300", "needs --vessel drawn"),
        ("--vessel drawn --cells 300", "must be a pair"),
    ],
)
def test_bad_settings_are_refused_before_a_folder_is_made(flags, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        train(tmp_path / "run", f"{V1} {flags}")
    assert not (tmp_path / "run").exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("script", "flags"),
    [
        (ppo, f"{V1} --steps 6000 --envs 16 --rollout 64"),
        (ppo, "--agent ppo-slots --steps 6000 --envs 16 --rollout 64"),
        (ppo, f"{V1} --limits --steps 100 --imitation 100"),
        (evolve, "--generations 3 --population 4 --voyages 2 --jobs 2"),
        (evolve, "--generations 3 --population 4 --voyages 2 --limits --features 4 --logarithmic"),
    ],
)
def test_training_takes_new_drawn_ships_and_validates_on_others(
    script, flags, tmp_path, monkeypatch
):
    seeds, draw = [], mix.draw_vessel
    monkeypatch.setattr(
        mix, "draw_vessel", lambda seed, cells: seeds.append(seed) or draw(seed, cells)
    )
    train(
        tmp_path, f"{flags} --vessel drawn --cells 100,120 --ports 3 --validation-voyages 3", script
    )
    training = {seed for seed in seeds if seed >= mix.FIRST_VALIDATION_SEED + 3}
    assert len(training) > 2 and min(training) >= 2**40
    assert set(seeds) - training == {0, *range(10**9, 10**9 + 3)}  # ship 0 only sizes the arrays


def test_first_weights_are_set_by_name(tmp_path):
    flags = "--generations 0 --validation-voyages 1 --first-weights"
    assert train(tmp_path / "a", f"{flags} blocks=-60", evolve).weights["linear"][0] == -60
    with pytest.raises(InputError, match="not 'blokcs=1'"):
        train(tmp_path / "b", f"{flags} blokcs=1", evolve)
