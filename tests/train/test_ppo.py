import json

import numpy as np
import pytest
import torch
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from agents import load_policy
from agents.checkpoints import Checkpoint
from baselines import compare
from clpp_env import CLPPEnv, InputError, RuleSet, generate_suite
from clpp_env.rules.observations import States
from train import ppo
from train.settings import Settings
from train.trainer import Trainer

TOY = "--bays 1 --rows 4 --columns 8 --ports 8 --kind long --alpha 1"
SMALL = "--envs 32 --rollout 16 --batch 128 --validation-voyages 20"


def train(folder, flags):
    ppo.main([*f"{TOY} {SMALL} {flags}".split(), "--out", str(folder)])
    return Checkpoint.read(folder / "latest.npz")


@pytest.mark.parametrize("agent", ["ppo", "ppo-raw"])
def test_an_agent_learns_a_toy_voyage(agent, tmp_path):
    train(tmp_path / "before", f"--agent {agent} --steps 0")
    train(tmp_path / "after", f"--agent {agent} --steps 15000 --validate-every 5000")
    unseen = generate_suite(40, 8, "long", bays=1, rows=4, columns=8)
    before, after, random = compare(
        [tmp_path / "before", tmp_path / "after", "random"], unseen, 1
    ).summary
    assert after["shifts"] < 0.8 * before["shifts"]
    assert after["shifts"] < 0.3 * random["shifts"]

    record = json.loads((tmp_path / "after" / "run.json").read_text())
    assert (record["settings"]["agent"], record["version"]) == (agent, 1)
    assert "torch" in record["versions"]
    tags = EventAccumulator(str(tmp_path / "after" / "tensorboard")).Reload().Tags()["scalars"]
    assert {"alpha=1/beam", "alpha=1/constant", "alpha=1/agent", "rollout/ep_rew_mean"} <= set(tags)
    assert sum(tag.startswith("rule_share/") for tag in tags) == 12


def test_the_same_seed_gives_the_same_weights(tmp_path):
    one, same, other = (
        train(tmp_path / str(k), f"--steps 1000 --seed {s}") for k, s in enumerate((1, 1, 2))
    )
    assert all(np.array_equal(one.weights[name], same.weights[name]) for name in one.weights)
    assert not all(np.array_equal(one.weights[name], other.weights[name]) for name in one.weights)


def test_an_interrupted_run_resumes_to_its_target(tmp_path, monkeypatch):
    def interrupt(trainer):
        if trainer.num_timesteps > 2200:
            raise KeyboardInterrupt
        return True

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Trainer, "_on_step", interrupt)
        train(tmp_path, "--steps 4096 --validate-every 1024")
    assert Checkpoint.read(tmp_path / "latest.npz").steps == 2048
    with pytest.raises(InputError, match="already exists"):
        train(tmp_path, "--steps 4096")
    with pytest.raises(InputError, match="started with steps = 4096"):
        train(tmp_path, "--steps 9000 --resume")
    for _ in "resume", "find nothing left to do":
        ppo.main(["--out", str(tmp_path), "--resume"])
        done = Checkpoint.read(tmp_path / "latest.npz")
        assert [row["steps"] for row in done.history] == [0, 1024, 2048, 3072, 4096]
    assert done.optimizer["0/step"] == 8 * 3 * 4  # rollouts × epochs × batches, none lost


def test_the_numpy_actor_equals_the_network(tmp_path):
    train(tmp_path, "--steps 2000")
    network = Trainer(Settings(), RuleSet(), tmp_path).model.policy.mlp_extractor
    agent, env = load_policy(tmp_path / "latest.npz"), CLPPEnv()
    env.reset(seed=0)
    states = States.of(env.step(0)[0])
    logits = agent.logits(states)
    features = {
        key: torch.tensor(value) for key, value in agent._views[states.shape](states).items()
    }
    assert logits == pytest.approx(network.forward_actor(features).detach().numpy(), abs=1e-4)


@pytest.mark.parametrize(
    ("toml", "cause"),
    [
        ("stepz = 3", "unknown setting 'stepz'"),
        ("steps = 1.5", "steps must be of type int"),
        ("alpha = [2]", "alpha must be between"),
        ("ports = []", "ports must be of type int"),
        ("steps =", "not valid TOML"),
    ],
)
def test_bad_settings_are_refused_and_leave_nothing(toml, cause, tmp_path):
    (tmp_path / "bad.toml").write_text(toml)
    with pytest.raises(InputError, match=cause):
        ppo.main(["--config", str(tmp_path / "bad.toml"), "--out", str(tmp_path / "run")])
    assert not (tmp_path / "run").exists()
