"""The trainers as other programs use them: from Python, in sweeps, and from shipped weights."""

import json
import pickle
import random

import numpy as np
import pytest
import torch
from sb3_contrib import MaskablePPO
from stable_baselines3 import PPO
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from agents.checkpoints import Checkpoint
from agents.loading import find_checkpoints, load_policy
from agents.spec import AGENTS, Task
from baselines import solve
from clpp_env import generate, generate_suite
from clpp_env.voyages.frozen import FROZEN_SUITES
from tests.helpers import assert_same
from train import evolve, ppo
from train.choosing import EVOLVE_MODELS, PPO_MODELS, checked_settings, new_settings, with_recipe
from train.inputs import Inputs
from train.models import load_model
from train.slots.mix import Mix

TOY = {"ports": 4, "validation_voyages": 2}
SHORT_PPO = TOY | {"steps": 64, "envs": 8, "rollout": 8}
SHORT_EVOLUTION = TOY | {"generations": 2, "population": 4, "voyages": 2, "vessel": "1x4x4"}
SHIPPED = [(name, part) for name in AGENTS for part in find_checkpoints(name)]
VOYAGES_OF_PART = {
    "any": {},
    "box": {"vessel": "1x4x4"},
    "vessel": {"vessel": "coaster"},
    "limits": {"vessel": "coaster", "limits": True},
}
both_trainers = pytest.mark.parametrize(
    ("script", "settings"), [(ppo, SHORT_PPO), (evolve, SHORT_EVOLUTION)], ids=["ppo", "evolve"]
)


def global_state():
    return (
        random.getstate(),
        pickle.dumps(np.random.get_state()),  # noqa: NPY002
        torch.get_rng_state().tolist(),
        torch.get_num_threads(),
        torch.distributions.Distribution._validate_args,
    )


@pytest.mark.slow
@both_trainers
def test_train_returns_its_run_and_leaves_the_callers_state_alone(script, settings, tmp_path):
    threads = {"threads": torch.get_num_threads() + 1} if script is ppo else {}
    before = global_state()
    run = script.train(tmp_path, **settings, **threads, alpha=[0.01, 0.5])
    assert global_state() == before
    assert run.best in run.history
    assert run.best["steps"] == Checkpoint.read(tmp_path / "best.npz").steps
    voyage = generate(1, 4, 4, 4)
    assert solve(voyage, run).objective == solve(voyage, tmp_path).objective


@both_trainers
def test_the_summary_the_curve_and_the_log_speak_in_one_scale(script, settings, tmp_path, capsys):
    script.main([f"--{name}={value}" for name, value in (settings | {"out": tmp_path}).items()])
    steps = Checkpoint.read(tmp_path / "best.npz").steps
    curve = np.genfromtxt(tmp_path / "validation.csv", delimiter=",", names=True)
    (best,) = curve[curve["steps"] == steps]
    assert f"excess {best['excess']:,.2f}, {best['ratio']:.2f} times" in capsys.readouterr().out
    log = EventAccumulator(str(tmp_path / "tensorboard")).Reload()
    for name in "excess", "ratio", "shifts", "instability":
        assert [one.value for one in log.Scalars(f"validation/{name}")] == pytest.approx(
            curve[name]
        )
    assert "validation/score" not in log.Tags()["scalars"]


@pytest.mark.parametrize(
    ("script", "flags", "expected"),
    [
        (ppo, "--steps=0 --learning_rate=7e-4", {"learning_rate": 0.0007}),
        (ppo, "--steps=0.0 --shaping=False --resume=True", {"shaping": False}),
        (evolve, "--generations=0 --limits=false --logarithmic=True", {"logarithmic": True}),
    ],
)
def test_flags_may_be_written_as_sweeps_write_them(script, flags, expected, tmp_path):
    lists = ["--alpha=[0.5, 1]", "--kind=['long', 'short']", "--ports=[3]"]
    script.main([*flags.split(), *lists, "--validation_voyages=2", f"--out={tmp_path}"])
    stored = json.loads((tmp_path / "run.json").read_text())["settings"]
    assert stored.items() >= (expected | {"alpha": [0.5, 1], "kind": ["long", "short"]}).items()


@pytest.mark.parametrize(("name", "part"), SHIPPED)
def test_every_shipped_agent_starts_a_run_with_its_weights_for_that_ship(name, part, tmp_path):
    settings = TOY | VOYAGES_OF_PART[part] | {"start": name}
    if AGENTS[name].task is Task.EVOLUTION:
        evolve.train(tmp_path, generations=0, **settings)
    else:
        ppo.train(tmp_path, steps=0, envs=2, rollout=2, **settings)
    shipped = Checkpoint.read(find_checkpoints(name)[part])
    started = Checkpoint.read(tmp_path / "best.npz")
    assert (started.rule_names, started.features) == (shipped.rule_names, shipped.features)
    assert_same({layer: started.weights[layer] for layer in shipped.weights}, shipped.weights)


def test_weights_without_limits_start_a_run_under_limits_with_the_current_features():
    start = find_checkpoints("evolved")["vessel"]
    assert new_settings(EVOLVE_MODELS, {"start": start, "limits": True}).features == 4


@pytest.mark.parametrize("name", AGENTS)
def test_every_shipped_agent_is_a_model_that_learns_on_and_is_saved(name, tmp_path):
    ship = {} if AGENTS[name].task is Task.RULES else {"vessel": "1x4x4"}
    before = global_state()
    model = load_model(name, envs=2, rollout=4, ports=4, **ship)
    assert global_state() == before
    assert type(model) is (MaskablePPO if AGENTS[name].task is Task.STACKS else PPO)
    model.learn(8).save(tmp_path / "model.zip")
    loaded = type(model).load(tmp_path / "model.zip")
    torch.testing.assert_close(loaded.policy.state_dict(), model.policy.state_dict())


def test_a_run_is_a_model_with_its_best_weights(tmp_path):
    run = ppo.train(tmp_path, **SHORT_PPO)
    weights = {name: x.numpy() for name, x in load_model(run).policy.state_dict().items()}
    assert_same(weights, Checkpoint.read(tmp_path / "best.npz").weights)


def test_ppo_extended_trains_on_the_extended_rules(tmp_path):
    run = ppo.train(tmp_path, agent="ppo-extended", **SHORT_PPO)
    assert load_policy(run).rules.names == load_policy("ppo-extended").rules.names


def first_trial(settings):
    return Mix(settings, Inputs()).training_trials(2**40, 1)[0]


@pytest.mark.parametrize("models", [PPO_MODELS, EVOLVE_MODELS], ids=["ppo", "evolve"])
@pytest.mark.parametrize("name", ["box-v0", "feeder-v0", "limits-v0", "safe-v0"])
def test_like_trains_on_the_ship_and_terms_of_a_suite(name, models):
    suite = FROZEN_SUITES[name]
    (theirs,) = generate_suite(**suite.arguments | {"count": 1})
    trial = first_trial(new_settings(models, {"like": name}))
    assert trial.alpha == (0.5 if theirs.limits else suite.alpha)  # or overruns would be free
    for fact in "vessel", "cranes", "ports", "limits":
        assert getattr(trial.instance, fact) == getattr(theirs, fact)


@pytest.mark.parametrize("given", [{"agent": "ppo-stacks-v1"}, {"start": "ppo-slots"}])
def test_like_gives_a_slot_agent_the_box_of_a_suite_of_rules(given):
    assert new_settings(PPO_MODELS, given | {"like": "rules-v0"}).vessel == ("5x6x50",)


def test_like_overrides_a_recipe_and_yields_to_other_flags(tmp_path):
    recipe = tmp_path / "recipe.toml"
    recipe.write_text("alpha = 1\nkind = 'full'\nseed = 7")
    given = with_recipe(PPO_MODELS, recipe, {"like": "rules-v0", "ports": 5})
    settings = new_settings(PPO_MODELS, given)
    assert (settings.alpha, settings.ports, settings.seed) == ((0.5,), (5,), 7)
    assert settings.kind == ("mixed", "long", "short")


def test_like_tradeoff_trains_and_validates_at_each_alpha(tmp_path):
    for _ in "start", "repeat":
        run = ppo.train(tmp_path, resume=True, like="tradeoff-v0", **SHORT_PPO)
    ratios = [run.best[f"alpha={alpha}/ratio"] for alpha in (0, 0.001, 0.003, 0.01, 0.03, 0.5)]
    assert run.best["ratio"] == pytest.approx(np.prod(ratios) ** (1 / 6))


def test_one_vessel_has_the_cranes_of_the_envs_but_a_stored_run_keeps_its_own():
    given = {"vessel": ["coaster"]}
    assert generate(vessel="coaster").cranes == 3
    assert first_trial(new_settings(EVOLVE_MODELS, given)).instance.cranes == 3
    assert first_trial(checked_settings(EVOLVE_MODELS, given)).instance.cranes == 2
    several = {"vessel": ["coaster", "feeder"], "cranes": 9}
    assert first_trial(new_settings(EVOLVE_MODELS, several)).instance.cranes <= 3
