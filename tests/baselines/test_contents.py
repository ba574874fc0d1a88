"""A resumed benchmark never gives the scores of an earlier policy, rule or planner."""

import importlib
import subprocess
import sys

import gymnasium as gym
import pytest
import torch
from stable_baselines3 import PPO

from baselines import compare
from baselines.bench.contents import content_digest
from clpp_env import generate_suite

VOYAGES = generate_suite(2, 5, "full", bays=1, rows=4, columns=4)
# In each, ACTION is replaced by a number.
SOURCES = {
    "constant": "def mine(seen):\n    return ACTION",
    "global": "CHOICE = ACTION\ndef mine(seen):\n    return CHOICE",
    "callee": "def inner():\n    return ACTION\nmine = lambda seen: [inner() for _ in 'a'][0]",
    "closure": "mine = (lambda choice: lambda seen: choice)(ACTION)",
    "default": "def mine(seen, choice=ACTION):\n    return choice",
    "cached": "import functools\n@functools.cache\ndef inner():\n    return ACTION\n"
    "mine = lambda seen: inner()",
    "weights": "import numpy as np\nW = np.zeros(5000, int)\nW[2500] = ACTION\n"
    "mine = lambda seen: W[2500]",
    "method": "class Mine:\n    @property\n    def choice(self):\n        return ACTION\n"
    "    def predict(self, seen):\n        return self.choice\nmine = Mine()",
    "planner": "from baselines import Planner\nfrom clpp_env import evaluate\n"
    "mine = Planner(lambda voyage, alpha: evaluate(voyage, [ACTION] * 4))",
    "module": "import helper\nmine = lambda seen: helper.CHOICE",
    "late import": "def mine(seen):\n    import helper\n    return helper.CHOICE",
    "file": "def mine(seen):\n    with open('helper.py') as file:\n"
    "        return int(file.read().split()[-1])",
}


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def load(source, action):
        (tmp_path / "helper.py").write_text(f"CHOICE = {action}")
        (tmp_path / "edited.py").write_text(source.replace("ACTION", str(action)))
        for name in "helper", "edited":
            sys.modules.pop(name, None)
        importlib.invalidate_caches()
        return importlib.import_module("edited").mine

    yield load
    for name in "helper", "edited":
        sys.modules.pop(name, None)


def objectives(result):
    return [row["objective"] for row in result.rows]


@pytest.mark.slow
@pytest.mark.parametrize("kind", SOURCES)
def test_a_changed_method_is_run_again_and_an_unchanged_one_is_not(load, kind, tmp_path):
    def run(action, **folder):
        return compare({"mine": load(SOURCES[kind], action)}, VOYAGES, **folder)

    first = run(8, out="out")
    assert objectives(run(1, out="out")) == objectives(run(1)) != objectives(first)
    is_recognised = kind not in ("late import", "file")
    assert (run(8, out="out").rows == first.rows) == is_recognised  # its seconds too


def test_a_changed_rule_is_run_again(load):
    source = (
        "def mine(call):\n    for destination in call.cargo[::ACTION]:\n"
        "        call.place(destination, 0, int(call.heights[0].argmin()))"
    )

    def run(step, **folder):
        return objectives(compare(["greedy"], VOYAGES, rules=load(source, step), **folder))

    assert run(1, out="out") != run(-1, out="out") == run(-1)


def test_a_model_is_known_by_its_weights():
    model = PPO("MultiInputPolicy", gym.make("CLPP-v0", instance=VOYAGES[0]), n_steps=64)
    first = compare([model], VOYAGES[0]).rows and content_digest(model.policy)
    assert content_digest(model.policy) == first
    with torch.no_grad():
        model.policy.action_net.weight[3, 30] += 1e-3
    assert content_digest(model.policy) != first


@pytest.mark.slow
def test_a_digest_is_the_same_in_another_process(load):
    source = SOURCES["method"] + "\nmine.tags = {'a', 'b', 'c', 'd'}"
    digest = content_digest(load(source, 8))
    code = "import edited, baselines.bench.contents as c; print(c.content_digest(edited.mine))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == digest
