import json

import gymnasium as gym
import numpy as np
import pytest
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from agents.checkpoints import Checkpoint
from clpp_env import InputError, VectorConstrainedReward, design_vessel, write_vessel
from train import ppo
from train.slots.lagrangian import LIMITS, Multipliers, Penalised
from train.trainer import Trainer

SMALL = "--limits --lagrangian --envs 32 --width 16 --ports 3 --validation-voyages 30"


def train(folder, flags):
    ppo.main([*flags.split(), "--out", str(folder)])
    return Checkpoint.read(folder / "latest.npz").history


def multipliers(figures):
    return [figures[f"multiplier/{limit}"] for limit in LIMITS]


@pytest.mark.slow
def test_it_learns_to_keep_the_limits_and_logs_each_multiplier(tmp_path):
    write_vessel(design_vessel(5, 2, 2, 4, 1), tmp_path / "ship.json")
    flags = f"{SMALL} --vessel {tmp_path}/ship.json --cranes 1 --steps 30000 --learning-rate 0.01"
    first, last = train(tmp_path / "run", flags)
    assert last["cost"] < 0.3 * first["cost"]
    assert last["within_limits"] > first["within_limits"] + 0.15
    assert len(set(multipliers(last))) > 3
    assert min(multipliers(last)) >= 10

    events = EventAccumulator(str(tmp_path / "run" / "tensorboard")).Reload()
    for limit in LIMITS:
        assert len(events.Scalars(f"multiplier/{limit}")) > 10
        assert events.Scalars(f"cost/{limit}")
    record = json.loads((tmp_path / "run" / "run.json").read_text())
    assert (record["version"], record["settings"]["agent"]) == (5, "ppo-stacks-v1")


@pytest.mark.slow
def test_a_resumed_run_keeps_its_multipliers(tmp_path, monkeypatch):
    save = Trainer._save

    def save_and_stop(trainer):
        save(trainer)
        if trainer.model.num_timesteps:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Trainer, "_save", save_and_stop)
        train(tmp_path, f"{SMALL} --envs 4 --steps 1500 --validate-every 1400 --multiplier-rate 5")
    _, stopped, resumed = map(multipliers, train(tmp_path, "--resume"))
    assert max(stopped) > 15
    assert resumed == stopped  # since no voyage ends in its one further rollout


@pytest.mark.parametrize("dense", [False, True])
def test_a_voyages_penalty_is_that_of_its_departures(dense):
    envs = gym.make_vec("CLPPSeaworthy-v0", 1, vessel="coaster", ports=2, autoreset_mode="SameStep")
    prices = Multipliers(3, 0)
    envs = Penalised(VectorConstrainedReward(envs, dense), prices)
    envs.reset(seed=0)
    (voyage,), total = envs.unwrapped.instances, 0
    while not prices.episodes:
        total += envs.step([0])[1][0]
    ((reward, *overruns),) = prices.episodes
    assert max(overruns) > 10
    penalty = 3 * np.log1p(overruns).sum()
    assert total * 10 * (1 + 3) == pytest.approx(reward + voyage.lower_bound - penalty)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--lagrangian", "needs --limits"),
        ("--limits --lagrangian --alpha 0.5", "drop --alpha"),
        ("--limits --lagrangian --agent ppo", "is a setting of ppo-stacks"),
        (
            "--limits --lagrangian --multiplier -1",
            "multiplier should be greater than or equal to 0",
        ),
        ("--limits --agent ppo-stacks --multiplier 2", "needs --lagrangian"),
    ],
)
def test_bad_settings_are_refused(flags, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        train(tmp_path / "run", flags)
    assert not (tmp_path / "run").exists()
