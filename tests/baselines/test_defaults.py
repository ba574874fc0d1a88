"""Python and the commands agree on what is left unsaid."""

import json
from collections import UserList

import gymnasium as gym
import pytest

from baselines import compare, solve
from clpp_cli.main import main
from clpp_env import generate, generate_suite, read_instance, read_plan, write_instance
from train.choosing import EVOLVE_MODELS, PPO_MODELS, new_settings

SMALL = {"vessel": "coaster", "ports": 4, "seed": 1}


@pytest.mark.parametrize(
    ("voyage", "settings", "method"),
    [
        (generate(ports=5, seed=1), {}, "beam"),
        (generate(ports=5, seed=1), {"evaluations": 500}, "rollout-beam"),
        (generate(**SMALL), {}, "evolved-v1"),
        (generate(**SMALL), {"evaluations": 20, "forecast_error": 0.5}, "slot-beam"),
        (generate(**SMALL, limits=True), {"evaluations": 50_000}, "slot-anneal"),
    ],
)
def test_the_same_words_give_the_same_plan(voyage, settings, method, tmp_path):
    write_instance(voyage, tmp_path / "voyage.json")
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in settings.items()]
    assert main(["solve", f"{tmp_path}/voyage.json", "--out", f"{tmp_path}/plan.json", *flags]) == 0
    by_command, in_python = read_plan(tmp_path / "plan.json"), solve(voyage, **settings)
    assert by_command.method == in_python.method == method
    assert by_command.settings == in_python.settings
    assert (by_command.layouts == in_python.layouts).all()


def test_a_vessel_has_the_envs_cranes_unless_a_stored_voyage_has_its_own(tmp_path):
    env = gym.make("CLPPSlots-v0", vessel="feeder")
    env.reset(seed=0)
    assert env.unwrapped.instance == generate(vessel="feeder", seed=0)
    assert {voyage.cranes for voyage in generate_suite(2, vessel="drawn")} == {3}
    for name, cranes in ("voyage.json", 2), ("voyage.csv", 3):
        write_instance(generate(**SMALL, cranes=2), tmp_path / name)
        assert read_instance(tmp_path / name, vessel="coaster").cranes == cranes


def test_a_table_states_its_ship_cranes_and_resolved_settings(tmp_path, capsys):
    flags = "--vessel coaster --count 2 --ports 4 --methods slot-beam --evaluations 5"
    assert main(["bench", *flags.split(), "--out", str(tmp_path)]) == 0
    printed = capsys.readouterr().out
    assert "on coaster (178 cells), 3 cranes" in printed
    assert "slot-beam has evaluations=5, policy=evolved-v1, samples=2" in printed
    row = json.loads((tmp_path / "rows.jsonl").read_text().splitlines()[1])
    assert row["settings"]["policy"] == "evolved-v1"


@pytest.mark.slow
def test_a_comparison_is_on_rules_v0_unless_other_voyages_or_terms_are_given(capsys):
    assert compare(["greedy"]).settings["suite"] == "rules-v0"
    at_1 = compare(["greedy"], alphas=1)
    assert (len(at_1.rows), at_1.reference) == (60, "greedy")
    for flags, scope in ("", "60 voyages of rules-v0"), ("--count 2", "2 voyages on"):
        assert main(["bench", "--methods", "greedy", *flags.split()]) == 0
        assert scope in capsys.readouterr().out


def test_a_trainer_takes_the_current_agent_and_features():
    assert new_settings(PPO_MODELS, {}).agent == "ppo-v2"
    assert new_settings(PPO_MODELS, {"limits": True}).agent == "ppo-stacks-v1"
    assert new_settings(PPO_MODELS, {"vessel": ("feeder",)}).agent == "ppo-stacks-v1"
    assert new_settings(EVOLVE_MODELS, {"limits": True}).stored()["features"] == 4


def test_any_sequence_serves_as_a_list():
    def made(kind):
        env = gym.make("CLPP-v0", ports=5, kind=kind(["long", "short"]), rules=kind(["extended"]))
        voyages = generate_suite(2, kind([4, 5]), kind(["long"]))
        rows = compare(kind(["greedy", "beam"]), kind(voyages), kind([0, 1])).rows
        return env.spec.to_json(), env.reset(seed=3)[0]["T"].tolist(), [x["moves"] for x in rows]

    assert made(UserList) == made(list)
