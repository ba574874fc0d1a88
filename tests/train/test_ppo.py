import json
import shutil

import numpy as np
import pytest
import torch
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from agents import load_policy
from agents.checkpoints import Checkpoint
from agents.loading import find_checkpoints
from baselines import compare
from clpp_env import CLPPEnv, InputError, generate_suite
from clpp_env.rules.observations import check_observation
from train import ppo
from train.inputs import Inputs
from train.rules.settings import RuleSettings
from train.rules.task import RuleTask
from train.run import Run
from train.trainer import Trainer

TOY = "--bays 1 --rows 4 --columns 8 --ports 8 --kind long --alpha 1"
SMALL = "--envs 32 --rollout 16 --batch 128 --validation-voyages 20"
BIAS = "mlp_extractor.hidden.bias"


def trainer_for(settings, folder):
    return Trainer(settings, RuleTask(settings, Inputs()), Run(folder))


def train(folder, flags):
    ppo.main([*f"{TOY} {SMALL} {flags}".split(), "--out", str(folder)])
    return Checkpoint.read(folder / "latest.npz")


@pytest.mark.slow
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
    assert (record["settings"]["agent"], record["version"]) == (agent, 4)
    assert "torch" in record["versions"]
    tags = EventAccumulator(str(tmp_path / "after" / "tensorboard")).Reload().Tags()["scalars"]
    assert {"alpha=1/beam", "alpha=1/constant", "alpha=1/agent", "rollout/ep_rew_mean"} <= set(tags)
    assert sum(tag.startswith("rule_share/") for tag in tags) == 12


@pytest.mark.slow
def test_the_same_seed_gives_the_same_weights(tmp_path):
    one, same, other = (
        train(tmp_path / str(k), f"--steps 1000 --seed {s}") for k, s in enumerate((1, 1, 2))
    )
    assert all(np.array_equal(one.weights[name], same.weights[name]) for name in one.weights)
    assert not all(np.array_equal(one.weights[name], other.weights[name]) for name in one.weights)


@pytest.mark.slow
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


@pytest.mark.slow
def test_the_numpy_actor_equals_the_network(tmp_path):
    train(tmp_path, "--steps 2000")
    network = trainer_for(RuleSettings(), tmp_path).model.policy.mlp_extractor
    agent, env = load_policy(tmp_path / "latest.npz"), CLPPEnv()
    env.reset(seed=0)
    states = check_observation(env.step(0)[0])
    logits = agent._logits(states)
    features = {
        key: torch.tensor(value)
        for key, value in agent._views[states.shape](states, agent.alpha).items()
    }
    assert logits == pytest.approx(network.forward_actor(features).detach().numpy(), abs=1e-4)


@pytest.mark.parametrize(
    ("toml", "cause"),
    [
        ("stepz = 3", "unknown setting 'stepz'"),
        ("steps = 1.5", "steps should be a valid integer"),
        ("alpha = [2]", "alpha must be between"),
        ("ports = []", "ports should have at least 1 item"),
        ("steps =", "not valid TOML"),
    ],
)
def test_bad_settings_are_refused_and_leave_nothing(toml, cause, tmp_path):
    (tmp_path / "bad.toml").write_text(toml)
    with pytest.raises(InputError, match=cause):
        ppo.main(["--config", str(tmp_path / "bad.toml"), "--out", str(tmp_path / "run")])
    assert not (tmp_path / "run").exists()


@pytest.mark.slow
def test_a_single_update_trains_and_the_log_has_whole_episodes(tmp_path):
    before, after = (train(tmp_path / steps, f"--steps {steps}") for steps in ("0", "512"))
    assert not all(np.array_equal(before.weights[k], after.weights[k]) for k in before.weights)

    trainer = trainer_for(RuleSettings(ports=(4,), alpha=(1.0,), envs=1), tmp_path / "none")
    envs = trainer.model.env
    envs.reset()
    infos = [envs.step(np.array([0]))[3][0] for _ in range(9)]
    for first in 0, 3, 6:
        cost = sum(info["moves"] for info in infos[first : first + 3])
        assert infos[first + 2]["episode"].items() >= {"r": -cost, "l": 3}.items()


def test_a_run_without_its_latest_checkpoint_is_left_as_it_is(tmp_path):
    folder = shutil.copytree(find_checkpoints("ppo")["any"].parent, tmp_path / "run")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    with pytest.raises(InputError, match=r"cannot be resumed: it has no latest\.npz"):
        ppo.main(["--out", str(folder), "--resume"])
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


@pytest.mark.slow
@pytest.mark.parametrize(("killed_at", "best_at"), [(0, 512), (512, 512)])
def test_a_kill_between_the_two_writes_costs_no_best(killed_at, best_at, tmp_path, monkeypatch):
    write, killed = Checkpoint.write, []

    def dying(checkpoint, path):
        if (path.name, checkpoint.steps) == ("latest.npz", killed_at) and not killed:
            killed.append(Checkpoint.read(tmp_path / "best.npz"))
            raise KeyboardInterrupt
        write(checkpoint, path)

    def score(_, checkpoint):
        """After the kill, new weights beat the untrained ones but not those that were saved."""
        new = killed and not np.array_equal(checkpoint.weights[BIAS], killed[0].weights[BIAS])
        return {"score": 9.0 if checkpoint.steps == 0 else 5.0 if new else 1.0}

    monkeypatch.setattr(Checkpoint, "write", dying)
    monkeypatch.setattr("train.rules.validation.RuleValidation.__call__", score)
    with pytest.raises(KeyboardInterrupt):
        train(tmp_path, "--steps 1024 --validate-every 512")
    monkeypatch.setattr("stable_baselines3.PPO.set_random_seed", lambda *_: None)  # another path
    ppo.main(["--out", str(tmp_path), "--resume"])
    best = Checkpoint.read(tmp_path / "best.npz")
    assert (best.steps, Checkpoint.read(tmp_path / "latest.npz").steps) == (best_at, 1024)
    assert np.array_equal(best.weights[BIAS], killed[0].weights[BIAS]) == (killed_at == best_at)


def test_a_second_training_keeps_out_of_a_folder_in_use(tmp_path, monkeypatch):
    def intrude(_):
        with pytest.raises(InputError, match="another training is running"):
            ppo.main(["--out", str(tmp_path), "--resume"])
        raise KeyboardInterrupt

    monkeypatch.setattr(Trainer, "_on_step", intrude)
    with pytest.raises(KeyboardInterrupt):
        train(tmp_path, "--steps 512")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--envs 12000 --ports 5,6,7", "envs=12,000"),
        ("--validation-voyages 10000", "validation_voyages=10,000"),
        ("--agent ppo-raw --envs 64 --rollout 64 --batch 4096", "a batch of 4,096"),
    ],
)
def test_a_run_too_large_for_memory_is_refused_at_once(flags, cause, tmp_path):
    with pytest.raises(InputError, match=f"{cause}.* GiB"):
        ppo.main([*f"--bays 50 --rows 20 --columns 100 {flags} --out".split(), str(tmp_path)])
    assert not list(tmp_path.iterdir())


def test_a_log_that_cannot_be_written_is_one_line_of_error(tmp_path):
    (tmp_path / "tensorboard").write_text("")
    with pytest.raises(InputError, match="tensorboard: cannot be written"):
        Run(tmp_path).log({"score": 1.0}, 0)


@pytest.mark.parametrize(
    ("flags", "shown", "hidden"),
    [
        ("--help", ["--bays", "(default: ppo-v1)"], ["--cranes LIST", "--entropy"]),
        ("--vessel feeder --help", ["--cranes LIST", "--limits,"], ["--bays", "--entropy"]),
        ("--limits --help-all", ["--entropy", "(default: 448)"], ["--bays", "--placements"]),
    ],
)
def test_help_shows_the_settings_of_the_chosen_agent(flags, shown, hidden, capsys):
    with pytest.raises(SystemExit, match="0"):
        ppo.main(flags.split())
    printed = " ".join(capsys.readouterr().out.split())
    assert [text for text in shown + hidden if text in printed] == shown
