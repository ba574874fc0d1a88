import functools
import json
import shutil
import textwrap

import gymnasium as gym
import numpy as np
import pytest
import torch
from stable_baselines3 import PPO
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

import agents
from agents.checkpoints import Checkpoint
from agents.loading import find_checkpoints, first_checkpoint
from agents.rules import value_policy
from agents.rules.scoring import Actor
from baselines import compare
from clpp_env import InputError, evaluate, generate_suite
from train import ppo
from train.models import load_model
from train.rules.validation import RuleValidation
from train.run import Run
from train.trainer import Trainer

TOY = "--bays 1 --rows 4 --columns 8 --ports 8 --kind long --alpha 1"
SMALL = "--envs 32 --rollout 16 --batch 128 --validation-voyages 20"
BIAS = "mlp_extractor.hidden.bias"


def train(folder, flags):
    ppo.main([*f"{TOY} {SMALL} {flags}".split(), "--out", str(folder)])
    return Checkpoint.read(folder / "latest.npz")


@pytest.mark.slow
@pytest.mark.parametrize(("agent", "steps"), [("ppo-v2", 5000), ("ppo-raw", 15000)])
def test_an_agent_learns_a_toy_voyage(agent, steps, tmp_path):
    train(tmp_path / "before", f"--agent {agent} --steps 0")
    train(tmp_path / "after", f"--agent {agent} --steps {steps} --validate-every 5000")
    unseen = generate_suite(40, 8, "long", bays=1, rows=4, columns=8)
    before, after, random = compare(
        [tmp_path / "before", tmp_path / "after", "random"], unseen, 1
    ).summary
    assert after["shifts"] < 0.8 * before["shifts"]
    assert after["shifts"] < 0.3 * random["shifts"]

    record = json.loads((tmp_path / "after" / "run.json").read_text())
    assert (record["settings"]["agent"], record["version"]) == (agent, 5)
    assert "torch" in record["versions"]
    tags = EventAccumulator(str(tmp_path / "after" / "tensorboard")).Reload().Tags()["scalars"]
    assert {"alpha=1/beam", "alpha=1/constant", "alpha=1/agent", "rollout/ep_rew_mean"} <= set(tags)
    assert sum(tag.startswith("rule_share/") for tag in tags) == 12


@pytest.mark.slow
def test_the_example_of_the_value_policy_runs_under_stock_ppo():
    example = textwrap.dedent(value_policy.__doc__.split("\n\n")[1])
    assert "learn(100_000)" in example
    names = vars(agents) | vars(value_policy)
    short = functools.partial(PPO, n_steps=64, n_epochs=1)
    exec(example.replace("100_000", "64"), names | {"gym": gym, "PPO": short})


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
        train(tmp_path, "--steps 3000 --resume")
    for _ in "resume", "find nothing left to do":
        ppo.main(["--out", str(tmp_path), "--resume"])
        done = Checkpoint.read(tmp_path / "latest.npz")
        assert [row["steps"] for row in done.history] == [0, 1024, 2048, 3072, 4096]
    assert done.optimizer["0/step"] == 8 * 3 * 4  # rollouts × epochs × batches, none lost


@pytest.mark.parametrize("name", ["ppo", "ppo-v1", "ppo-v2"])
def test_the_compiled_actor_gives_the_logits_of_the_network(name):
    model = load_model(name, envs=12, ports=6, alpha=[0, 0.5])
    checkpoint = first_checkpoint(name)
    actor = Actor(checkpoint.weights, checkpoint.features)
    features = model.env.reset()
    for rule in range(4):
        tensors = {key: torch.tensor(value).float() for key, value in features.items()}
        logits = model.policy.mlp_extractor.forward_actor(tensors).detach().numpy()
        assert actor(features) == pytest.approx(logits, rel=1e-5, abs=1e-4)
        features = model.env.step(np.full(12, rule))[0]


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
def test_a_single_update_trains(tmp_path):
    before, after = (train(tmp_path / steps, f"--steps {steps}") for steps in ("0", "512"))
    assert not all(np.array_equal(before.weights[k], after.weights[k]) for k in before.weights)


@pytest.mark.parametrize("shaping", [True, False])
def test_an_episodes_return_is_logged_as_minus_its_excess(shaping):
    envs = load_model("ppo-v2", ports=4, alpha=0.5, envs=1, shaping=shaping).env
    envs.reset()
    for _ in range(3):
        (voyage,) = envs.get_attr("instance")
        episode = [envs.step(np.array([0]))[3][0] for _ in range(3)][-1]["episode"]
        excess = evaluate(voyage, [0, 0, 0], 0.5).objective - 0.5 * voyage.lower_bound
        assert (episode["r"], episode["l"]) == (pytest.approx(-excess, rel=1e-4), 3)


def test_a_run_without_its_latest_checkpoint_is_left_as_it_is(tmp_path):
    folder = shutil.copytree(find_checkpoints("ppo")["any"].parent, tmp_path / "run")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    with pytest.raises(InputError, match=r"cannot be resumed: it has no latest\.npz"):
        ppo.main(["--out", str(folder), "--resume"])
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


@pytest.mark.slow
@pytest.mark.parametrize(("killed_at", "best_at"), [(0, 512), (512, 512)])
def test_a_kill_between_the_two_writes_costs_no_best(killed_at, best_at, tmp_path, monkeypatch):
    write, validate, killed = Checkpoint.write, RuleValidation.__call__, []

    def dying(checkpoint, path):
        if (path.name, checkpoint.steps) == ("latest.npz", killed_at) and not killed:
            killed.append(Checkpoint.read(tmp_path / "best.npz"))
            raise KeyboardInterrupt
        write(checkpoint, path)

    def score(validation, checkpoint):
        """After the kill, new weights beat the untrained ones but not those that were saved."""
        new = killed and not np.array_equal(checkpoint.weights[BIAS], killed[0].weights[BIAS])
        own = 9.0 if checkpoint.steps == 0 else 5.0 if new else 1.0
        return validate(validation, checkpoint) | {"score": own}

    monkeypatch.setattr(Checkpoint, "write", dying)
    monkeypatch.setattr(RuleValidation, "__call__", score)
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
        ("--help", ["--bays", "(default: ppo-v2)"], ["--cranes LIST", "--entropy"]),
        ("--vessel feeder --help", ["--cranes LIST", "--limits [BOOL]"], ["--bays", "--entropy"]),
        ("--limits --help-all", ["--entropy", "(default: 448)"], ["--bays", "--placements"]),
    ],
)
def test_help_shows_the_settings_of_the_chosen_agent(flags, shown, hidden, capsys):
    with pytest.raises(SystemExit, match="0"):
        ppo.main(flags.split())
    printed = " ".join(capsys.readouterr().out.split())
    assert [text for text in shown + hidden if text in printed] == shown
