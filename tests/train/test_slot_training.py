import json
import shutil

import numpy as np
import pytest
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from agents.checkpoints import Checkpoint
from baselines import compare, solve
from clpp_env import InputError, design_vessel, generate, generate_suite, read_vessel, write_vessel
from train import evolve, ppo
from train.inputs import Inputs
from train.slots.mix import off_design
from train.slots.settings import PlacementSettings
from train.slots.task import PlacementTask

TOY = "--vessel 1x4x4,1x5x3 --ports 8 --kind full --alpha 1 --validation-voyages 20"
EVOLVE = "--population 12 --voyages 4 --linear-generations 8 --hidden 2 --validate-every 4"
PPO = "--agent ppo-slots --envs 64 --rollout 16 --batch 256 --learning-rate 0.02 --placements 16"


def train(script, folder, flags):
    script.main(
        [*f"{TOY} {EVOLVE if script is evolve else PPO} {flags}".split(), "--out", str(folder)]
    )
    return Checkpoint.read(folder / "latest.npz")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("script", "flags"), [(evolve, "--generations 12"), (ppo, "--steps 12000")]
)
def test_a_scorer_learns_a_toy_voyage(script, flags, tmp_path):
    train(script, tmp_path, flags)
    unseen = generate_suite(40, 8, "full", bays=1, rows=4, columns=4)
    assert compare(["slot-greedy", tmp_path], unseen, 1).summary[1]["ratio"].value < 0.8

    record = json.loads((tmp_path / "run.json").read_text())
    assert (record["version"], record["settings"]["vessel"]) == (5, ["1x4x4", "1x5x3"])
    tags = EventAccumulator(str(tmp_path / "tensorboard")).Reload().Tags()["scalars"]
    assert {"alpha=1/slot-greedy", "alpha=1/agent", "validation/excess"} <= set(tags)


@pytest.mark.slow
def test_evolution_learns_to_meet_limits(tmp_path):
    write_vessel(ship := design_vessel(5, 2, 2, 4, 2), tmp_path / "ship.json")
    flags = f"--vessel {tmp_path}/ship.json --limits --ports 4 --validation-voyages 20 {EVOLVE}"
    evolve.main(f"{flags} --cranes 1 --off-design 0.3 --generations 8 --out {tmp_path}/run".split())
    learnt = Checkpoint.read(tmp_path / "run" / "latest.npz")
    assert learnt.weights["linear"].shape == (85,)  # the features of evolved-v1, by default
    unseen = generate_suite(30, 4, vessel=ship, limits=True)
    rule, agent = compare(["slot-greedy", tmp_path / "run"], unseen).summary
    assert agent["excess"].value < 0.8 * rule["excess"].value
    with pytest.raises(InputError, match="limits"):
        solve(generate(vessel=ship), tmp_path / "run")


def test_a_ship_off_her_design_weighs_the_same_but_is_out_of_trim():
    feeder = read_vessel("feeder")
    own, moved = feeder.limits.lightship, off_design(feeder, 0.8, np.random.default_rng(0)).limits
    assert moved.lightship.sum() == pytest.approx(own.sum())
    assert abs((moved.lightship - own) @ feeder.along) > own.sum()  # by over a metre


def test_evolution_repeats_and_resumes(tmp_path, monkeypatch):
    one, same, other = (
        train(evolve, tmp_path / str(k), f"--generations 3 --seed {s}").weights["linear"]
        for k, s in enumerate((1, 1, 2))
    )
    assert (np.array_equal(one, same), np.array_equal(one, other)) == (True, False)

    advance, starts = evolve.Evolution._advance, {}

    def interrupt_once(evolution, strategy, generation):
        if generation in starts:
            assert np.array_equal(strategy.mean, starts[generation])
        elif generation == 6 and "stopped" not in starts:
            starts["stopped"] = True
            raise KeyboardInterrupt
        starts[generation] = strategy.mean.copy()
        return advance(evolution, strategy, generation)

    monkeypatch.setattr(evolve.Evolution, "_advance", interrupt_once)
    with pytest.raises(KeyboardInterrupt):
        train(evolve, tmp_path / "run", "--generations 10")
    with pytest.raises(InputError, match=r"run of train/evolve\.py"):
        ppo.main(["--out", str(tmp_path / "run"), "--resume"])
    evolve.main(["--out", str(tmp_path / "run"), "--resume"])
    done = Checkpoint.read(tmp_path / "run" / "latest.npz")
    assert [row["steps"] for row in done.history] == [0, 4, 8, 10]
    assert done.weights["out"].any()


def test_ppo_starts_from_evolved_weights_and_resumes(tmp_path, monkeypatch):
    start = train(evolve, tmp_path / "start", "--generations 4")
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("train.trainer.Trainer._on_step", lambda t: t.num_timesteps < 1500 or stop())
        train(
            ppo,
            tmp_path / "run",
            f"--steps 2048 --validate-every 1024 --start {tmp_path / 'start'}",
        )
    shutil.rmtree(tmp_path / "start")
    ppo.main(["--out", str(tmp_path / "run"), "--resume"])
    done = Checkpoint.read(tmp_path / "run" / "latest.npz")
    assert [row["steps"] for row in done.history] == [0, 1024, 2048]
    assert done.history[0]["score"] == pytest.approx(start.history[-1]["score"])


def test_ppo_trains_on_every_listed_value():
    lists = {"vessel": ("feeder", "panamax", "1x8x6"), "alpha": (0.0, 0.5, 1.0), "ports": (4, 5)}
    envs = [
        env.unwrapped
        for env in PlacementTask(PlacementSettings(agent="ppo-slots", **lists), Inputs()).envs(
            seed=0
        )
    ]
    assert {env.alpha for env in envs} == {0, 0.5, 1}
    assert {env.vessel.capacity for env in envs} == {573, 2101, 48}


def stop():
    raise KeyboardInterrupt


@pytest.mark.parametrize(
    ("script", "flags", "cause"),
    [
        (evolve, "--vessel ferry", "unknown vessel"),
        (evolve, "--vessel 0x2x2", "bays must be at least 1"),
        (evolve, "--vessel 1x2x2 --fill 0.1", "no room"),
        (evolve, "--hidden 8", "less than or equal to 7"),
        (evolve, "--off-design 0.5", "needs --limits"),
        (evolve, "--limits --vessel 1x4x4", "has no limits"),
        (evolve, "--start ppo", "chooses rules"),
        (evolve, "--start evolved --instance paper", "two kinds of ship"),
        (evolve, "--start evolved --hidden 2", "give --hidden 7"),
        (evolve, "--like box-v0 --instance paper", "like is a setting of random voyages"),
        (evolve, "--like box", "there is no suite 'box'"),
        (evolve, "--resume=perhaps", "invalid boolean value"),
        (ppo, "--agent ppo-slots --bays 2", "--vessel 1x8x6"),
        (ppo, "--agent ppo-v1 --vessel feeder", "a setting of ppo-stacks-v1 and ppo-slots"),
        (ppo, "--agent ppo-slots --envs 100000", "GiB"),
    ],
)
def test_bad_settings_are_refused_and_leave_nothing(script, flags, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        script.main([*flags.split(), "--out", str(tmp_path / "run")])
    assert not (tmp_path / "run").exists()
