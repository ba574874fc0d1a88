import dataclasses
import json
import pickle
import subprocess
import sys

import gymnasium as gym
import numpy as np
import pytest

from agents import load_policy
from agents.checkpoints import Checkpoint
from agents.loading import find_checkpoints
from agents.spec import AGENTS
from baselines import compare, solve
from clpp_env import InputError, generate, generate_suite

RULE_AGENTS = "ppo", "ppo-v1", "ppo-v2", "ppo-raw", "ppo-raw-v1", "ppo-extended"


@pytest.mark.slow
def test_ppo_beats_beam_and_constant_on_unseen_voyages():
    suite = generate_suite(45, seed=900_000)
    against_beam, _, _ = (result := compare(["ppo", "beam", "constant"], suite, 1)).summary
    assert against_beam["ratio"].value < 0.85
    assert against_beam["ratio"].high < 1
    assert against_beam["shifts"] < 0.85 * result.summary[2]["shifts"]
    assert compare(["ppo", "beam"], suite, 0.5).summary[0]["ratio"].value < 1


@pytest.mark.slow
@pytest.mark.parametrize("alpha", [1, 0])
def test_ppo_v1_beats_ppo_on_unseen_voyages(alpha):
    suite = generate_suite(300, seed=900_000)
    newer, _ = compare(["ppo-v1", "ppo"], suite, alpha, reference="ppo").summary
    assert newer["ratio"].high < 1


@pytest.mark.slow
def test_ppo_raw_v1_wins_more_voyages_than_it_loses_to_beam():
    ours, _ = compare(["ppo-raw-v1", "beam"], generate_suite(90, seed=900_000), 1).summary
    assert ours["ratio"].value < 0.85
    assert ours["wins"] > ours["losses"]


@pytest.mark.slow
@pytest.mark.parametrize("name", RULE_AGENTS)
@pytest.mark.parametrize("size", [(1, 1, 1, 2), (1, 6, 50, 12), (3, 9, 70, 40)])
def test_a_shipped_agent_plays_any_ship_through_predict_as_through_solve(name, size):
    instance, policy = generate(*size, seed=0), load_policy(name, alpha=1.0)
    env = gym.make("CLPP-v0", instance=instance, alpha=1.0, rules=policy.rules)
    observation, actions = env.reset()[0], []
    for _ in range(instance.ports - 1):
        actions.append(policy.predict(observation, deterministic=True)[0])
        observation = env.step(actions[-1])[0]
    assert actions == solve(instance, name, 1).actions


def test_predict_takes_batches_and_can_sample():
    observations, _ = gym.make_vec("CLPP-v0", 50).reset(seed=0)
    policy = load_policy("ppo")
    best, sampled = (policy.predict(observations, deterministic=d)[0] for d in (True, False))
    assert best.shape == (50,)
    assert (best != sampled).any()


@pytest.mark.slow
@pytest.mark.parametrize("agent", ["ppo-v2", "ppo"])
def test_guided_beam_improves_on_its_policy(agent):
    suite = generate_suite(6, 15, ["mixed", "long"], seed=900_000)
    methods = [f"guided-beam:policy={agent}:width=4", agent]
    guided = compare(methods, suite, 1, reference=agent).summary[0]
    assert guided["losses"] == 0 < guided["wins"]


def test_a_guided_beam_that_drops_nothing_finds_the_best_sequence():
    gains = []
    for seed in range(6):
        voyage = generate(2, 3, 4, ports=5, seed=seed)
        best = solve(voyage, "rollout-beam", 0.1, width=2000)
        assert best.details["best_rule_sequence"]
        guided = solve(voyage, "guided-beam", 0.1, width=2000)
        assert guided.objective == pytest.approx(best.objective)
        gains.append(solve(voyage, "ppo-v2", 0.1).objective - guided.objective)
    assert max(gains) > 0.01


def test_guided_beam_has_the_agents_plan_when_its_budget_ends():
    voyage = generate(seed=0)
    plan = solve(voyage, "guided-beam", evaluations=1)
    assert plan.details["cut_short"]
    assert plan.actions == solve(voyage, "ppo-v2").actions


def test_weights_that_change_on_disk_are_read_again(tmp_path):
    voyage = generate(ports=20, seed=0)
    for name in "ppo", "ppo-v2":
        Checkpoint.read(find_checkpoints(name)["any"]).write(tmp_path / "best.npz")
        assert solve(voyage, tmp_path).actions == solve(voyage, name).actions
    assert solve(voyage, "ppo").actions != solve(voyage, "ppo-v2").actions


def test_shipped_weights_are_small_and_record_their_command():
    folders = [path.parent for name in AGENTS for path in find_checkpoints(name).values()]
    assert sum(path.stat().st_size for folder in folders for path in folder.iterdir()) < 5e6
    for folder in folders:
        assert json.loads((folder / "run.json").read_text())["command"].startswith(
            ("python train/ppo.py", "python train/evolve.py")
        )


def test_a_foreign_file_is_never_unpickled(tmp_path):
    class Touches:
        def __reduce__(self):
            return (tmp_path / "unpickled").touch, ()

    np.savez(tmp_path / "best.npz", header=np.array(Touches()))
    (tmp_path / "model.zip").write_bytes(pickle.dumps(Touches()))
    for path in tmp_path, tmp_path / "model.zip":
        with pytest.raises(InputError, match="not a checkpoint of plain arrays"):
            load_policy(path)
    assert not (tmp_path / "unpickled").exists()


def test_missing_or_misshapen_weights_are_refused(tmp_path):
    with pytest.raises(InputError, match="unknown policy 'ppo2'"):
        load_policy("ppo2")
    with pytest.raises(InputError, match="not a run folder"):
        load_policy(tmp_path)
    checkpoint = Checkpoint.read(find_checkpoints("ppo")["any"])
    checkpoint.weights["mlp_extractor.rule.weight"] = np.zeros((2, 2))
    checkpoint.write(tmp_path / "best.npz")
    with pytest.raises(InputError, match="layer 'rule'"):
        load_policy(tmp_path)


def test_a_benchmark_does_not_resume_with_other_weights(tmp_path):
    methods = [f"guided-beam:policy={tmp_path / 'run'}"]
    Checkpoint.read(find_checkpoints("ppo")["any"]).write(tmp_path / "run" / "best.npz")
    compare(methods, generate(ports=3, seed=0), evaluations=np.int64(9), out=tmp_path / "out")
    Checkpoint.read(find_checkpoints("ppo-extended")["any"]).write(tmp_path / "run" / "best.npz")
    with pytest.raises(InputError, match="other methods"):
        compare(methods, generate(ports=3, seed=0), evaluations=9, out=tmp_path / "out")


@pytest.mark.parametrize("name", [*RULE_AGENTS, "beam"])
def test_a_policy_plays_through_the_end_of_a_vector_envs_voyages(name):
    policy = load_policy(name)
    envs = gym.make_vec("CLPP-v0", 2, ports=4, rules=policy.rules)
    observations, ports = envs.reset(seed=0)[0], []
    for _ in range(6):
        observations = envs.step(policy.predict(observations)[0])[0]
        ports.append(observations["port"][0])
    assert ports == [1, 2, 3, 0, 1, 2]


def test_weights_for_later_features_are_refused(tmp_path):
    checkpoint = Checkpoint.read(find_checkpoints("ppo")["any"])
    dataclasses.replace(checkpoint, features=2).write(tmp_path / "best.npz")
    with pytest.raises(InputError, match="version 2 of the features"):
        load_policy(tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("source", ["", "import no_such_module"])
def test_another_package_named_agents_is_named_as_the_cause(source, tmp_path):
    (tmp_path / "agents.py").write_text(source)
    code = "from clpp_cli.main import main; main(['bench', '--methods', 'ppo']); main(['train'])"
    result = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert result.stderr.count(f"the name 'agents' imports {tmp_path / 'agents.py'}") == 2
