"""The envs as other libraries use them."""

import copy
import json

import gymnasium as gym
import numpy as np
import pytest
import torch
from gymnasium.envs.registration import EnvSpec
from gymnasium.utils.env_checker import check_env
from gymnasium.wrappers import FlattenObservation
from mo_gymnasium.wrappers import LinearReward
from sb3_contrib import MaskablePPO, RecurrentPPO
from stable_baselines3 import PPO

import clpp_env
from agents import (
    LookaheadObservation,
    PlacementObservation,
    ShapedReward,
    StackObservation,
    VectorLookaheadObservation,
    VectorShapedReward,
    load_policy,
)
from agents.rules.networks import RuleScorer
from agents.scoring_policy import ScoringPolicy
from agents.stacks.policy import StackNetwork, StackPolicy
from baselines import WrappedPolicy, compare, solve
from clpp_cli.main import main
from clpp_env import (
    FlatObservation,
    InputError,
    Instance,
    MultiObjectiveReward,
    NumpyInfo,
    Rule,
    RuleSet,
    evaluate,
    generate,
    generate_suite,
    paper_suite,
    read_vessel,
    write_instance,
)
from clpp_env.problem.checker import check
from tests.helpers import HATCH, assert_same, random_slots
from train.vec_env import CLPPVecEnv

SMALL = {"bays": 2, "rows": 3, "columns": 4, "ports": 5}
VOYAGE, LONGER = generate(**SMALL, seed=1), generate(**SMALL | {"ports": 7}, seed=1)


@pytest.mark.parametrize(
    ("env_id", "algorithm", "network", "wrappers"),
    [
        ("CLPP-v0", MaskablePPO, "MultiInputPolicy", [ShapedReward, LookaheadObservation]),
        ("CLPP-v0", PPO, "MlpPolicy", [FlattenObservation]),
        ("CLPP-v0", RecurrentPPO, "MlpLstmPolicy", [FlatObservation]),
        ("CLPPSlots-v0", MaskablePPO, "MultiInputPolicy", [ShapedReward, PlacementObservation]),
        ("CLPPSlots-v0", MaskablePPO, "MlpPolicy", [FlatObservation]),
    ],
)
def test_a_model_is_compared_behind_its_wrappers(env_id, algorithm, network, wrappers):
    env = gym.make(env_id, instance=VOYAGE)
    for wrapper in wrappers:
        env = wrapper(env)
    model = algorithm(network, env, n_steps=8, batch_size=8, n_epochs=1, seed=0).learn(8)
    (observation, _), ended, memory, total = env.reset(), False, None, 0
    while not ended:
        masks = algorithm is MaskablePPO and {
            "action_masks": env.get_wrapper_attr("action_masks")()
        }
        action, memory = model.predict(observation, memory, deterministic=True, **masks or {})
        observation, _, ended, _, info = env.step(action)
        total += (info["moves"] + info["instability"]) / 2

    methods = {"whole": WrappedPolicy(model, *wrappers), "bare": model}
    whole, longer, bare, _ = compare(methods, [VOYAGE, LONGER]).rows
    assert whole["objective"] == pytest.approx(total)
    if list(wrappers) == [clpp_env.FlatObservation]:  # which its spaces tell
        assert bare["objective"] == whole["objective"]
    else:
        assert f"WrappedPolicy(model, {wrappers[-1].__name__})" in bare["error"]
    if network == "MultiInputPolicy":
        assert longer["status"] == "ok"
    else:
        assert "fits only one size of voyage" in longer["error"]


class Scorer(RuleScorer):
    def __init__(self):
        super().__init__(LookaheadObservation(gym.make("CLPP-v0")).observation_space, 12)


class Unmixed(StackNetwork):
    def mix(self, stacks, is_open):
        return 0


def test_a_plain_model_of_another_size_or_rule_set_is_told_so():
    model = PPO("MultiInputPolicy", gym.make("CLPP-v0", **SMALL), n_steps=8, batch_size=8, seed=0)
    with pytest.raises(InputError, match=r"only one size of voyage.*T of shape \(5, 5\)"):
        solve(LONGER, model)
    with pytest.raises(InputError, match=r"Discrete.12.*Discrete.1\)"):
        solve(VOYAGE, model, rules=Rule("Lr1"))


def test_a_policy_may_play_beyond_the_spaces_that_it_names():
    class Adapter:
        observation_space = gym.spaces.Box(0, 1, (7,))

        def predict(self, observation):
            return 8 + 2 * (observation["port"] % 2), None

    assert solve(VOYAGE, Adapter()).actions == [8, 10, 8, 10]


def test_a_wrapped_policy_keeps_its_rules_and_plays_a_padded_voyage_alike():
    agent, voyage = load_policy("ppo-extended"), generate(ports=6, seed=3)
    for method, own in (agent, "ppo-extended"), (load_policy("evolved"), "evolved"):
        env_id = getattr(method, "env_id", None)
        padded = WrappedPolicy(method, NumpyInfo, env_id=env_id, ports=9)
        plans = [solve(voyage, one, forecast_error=0.8) for one in (padded, own)]
        assert np.array_equal(plans[0].layouts, plans[1].layouts)
    model = PPO(
        "MultiInputPolicy", gym.make("CLPP-v0", instance=[VOYAGE, LONGER]), n_steps=8, batch_size=8
    )
    assert len(solve(VOYAGE, WrappedPolicy(model, ports=7)).actions) == 4


def test_the_commands_take_wrappers_and_forecasts(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a+b.py").write_text("def cheapest(seen): return seen['rules'][:, 0].argmin()")
    write_instance(LONGER, "v.json")
    policy = "a+b.py:cheapest+agents:ShapedReward+LookaheadObservation"
    assert main(["solve", "v.json", "--policy", policy, "--forecast-error", "0.5", "--json"]) == 0
    summary = json.loads(capsys.readouterr().out)
    expected = solve(
        LONGER, WrappedPolicy(lambda o: o["rules"][:, 0].argmin(), LookaheadObservation)
    )
    assert (summary["actions"], summary["details"]) == (expected.actions, {"forecast_error": 0.5})
    flags = "--suite v.json --methods scenarios --forecast-error 0.5"
    assert main(["bench", "--policy", policy, *flags.split()]) == 0
    printed = capsys.readouterr().out
    assert "forecast error 0.5" in printed
    assert "failed" not in printed
    assert main(["bench", "--policy", "a+b.py:cheapest+Lookahead"]) == 2
    assert "wrapper 'Lookahead'" in capsys.readouterr().err


def test_lookahead_masks_reach_maskable_ppo_from_a_vector_env():
    envs = VectorLookaheadObservation(gym.make_vec("CLPP-v0", 4, autoreset_mode="SameStep"), 2)
    model = MaskablePPO("MultiInputPolicy", CLPPVecEnv(envs), n_steps=16, n_epochs=1).learn(64)
    allowed, actions = model.rollout_buffer.observations["allowed"], model.rollout_buffer.actions
    assert not allowed.all()
    assert np.take_along_axis(allowed, actions.astype(int), axis=1).all()


def test_the_flat_env_is_the_plain_one_flattened_and_scaled():
    flat = gym.make("CLPPFlat-v0", **SMALL)
    plain = FlattenObservation(gym.make("CLPP-v0", **SMALL))
    check_env(flat.unwrapped, skip_render_check=True)
    assert flat.observation_space == gym.spaces.Box(-1, 1, (24 + 25 + 5,), np.float32)
    ours, theirs = ([env.reset(seed=0), *map(env.step, (0, 8, 3, 4))] for env in (flat, plain))
    for (observation, *rest), (expected, *same) in zip(ours, theirs, strict=True):
        assert observation in flat.observation_space
        assert observation == pytest.approx(
            2 * expected / plain.observation_space.high - 1, abs=1e-6
        )
        assert rest == same


def test_an_env_draws_from_a_suite_of_any_lengths():
    env, suite, met = gym.make("CLPP-v0", instance="paper"), paper_suite(), set()
    for seed in range(80):
        (observation, _), voyage = env.reset(seed=seed), env.unwrapped.instance
        met.add(suite.index(voyage))
        assert observation["port"] == 30 - voyage.ports
        steps = [env.step(8) for _ in range(voyage.ports - 1)]
        assert [step[2] for step in steps] == [False] * (voyage.ports - 2) + [True]
        assert -sum(s[1] for s in steps) == pytest.approx(
            evaluate(voyage, [8] * len(steps)).objective
        )
    assert len(met) == 15


def test_the_slot_env_takes_a_folder_of_other_lengths_and_classes(tmp_path):
    other = Instance.on_vessel(HATCH.vessel, np.eye(5, k=2, dtype=int), cranes=1)
    for name, voyage in ("a", HATCH), ("b", other):
        write_instance(voyage, tmp_path / f"{name}.json")
    env, met = gym.make("CLPPSlots-v0", instance=tmp_path, render_mode="ansi"), set()
    env.reset(seed=0)
    for seed in range(12):
        steps = [step for _, step in random_slots(env, seed)]
        assert all(step[0] in env.observation_space for step in steps)
        plan = check(env.unwrapped.plan)
        assert plan.objective == pytest.approx(-sum(step[1] for step in steps))
        assert env.render().startswith(f"At port {plan.instance.ports} of {plan.instance.ports}")
        met.add(plan.instance)
    assert met == {HATCH, other}


def test_a_table_takes_the_envs_ship_and_a_bad_suite_is_refused(tmp_path):
    (tmp_path / "cargo.csv").write_text("from,to,count\n1,2,3\n")
    env = gym.make("CLPP-v0", instance=str(tmp_path / "cargo.csv"), rows=2, columns=2)
    assert env.unwrapped.instance == Instance(1, 2, 2, [[0, 3], [0, 0]])
    for suite, cause in (
        ([VOYAGE, generate()], "share a ship"),
        ([VOYAGE, HATCH], "needs the paper's box"),
        ([], "no instances"),
        ("nowhere.json", "cannot be read"),
        (VOYAGE.transport, "expected an Instance"),
    ):
        with pytest.raises(InputError, match=cause):
            gym.make("CLPP-v0", instance=suite)


@pytest.mark.parametrize(
    ("env_id", "arguments"),
    [
        ("CLPP-v0", {"instance": VOYAGE, "rules": RuleSet("extended")}),
        ("CLPPFlat-v0", {"instance": (VOYAGE, LONGER), "rules": [Rule("Fit", "Ur2"), "paper"]}),
        ("CLPPSlots-v0", {"instance": HATCH, "forecast_error": np.float32(0.5)}),
        ("CLPPSlots-v0", {"vessel": read_vessel("feeder"), "ports": np.int64(4)}),
    ],
)
def test_a_spec_is_rebuilt_from_json(env_id, arguments):
    env = NumpyInfo(gym.make(env_id, **arguments))
    assert env.spec.kwargs.keys() == arguments.keys()
    again = gym.make(EnvSpec.from_json(env.spec.to_json()))
    assert_same(*([one.reset(seed=0), one.step(0), one.step(1)] for one in (env, again)))
    assert env.unwrapped.instance == again.unwrapped.instance
    assert env.action_space == again.action_space


def test_a_spec_with_code_says_why_it_cannot_be_written():
    with pytest.raises(InputError, match="rule of your own"):
        gym.make("CLPP-v0", rules=lambda call: None).spec.to_json()


@pytest.mark.parametrize("env_id", ["CLPP-v0", "CLPPFlat-v0", "CLPPSlots-v0"])
def test_infos_are_alike_at_a_reset_and_a_step(env_id):
    env = gym.make(env_id)
    first, later = env.reset(seed=0)[1], env.step(np.array([3]))[4]
    assert json.loads(json.dumps([first, later])) == [first, later]
    assert [(k, type(v)) for k, v in first.items()] == [(k, type(v)) for k, v in later.items()]
    assert not first.keys() & getattr(env.observation_space, "spaces", {})  # TorchRL merges them
    typed = NumpyInfo(env)
    first, later = typed.reset(seed=0)[1], typed.step(3)[4]
    assert [value.dtype for value in first.values()] == [value.dtype for value in later.values()]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("env_id", ["CLPP-v0", "CLPPSlots-v0"])
def test_minari_records_infos_and_rebuilds_the_env(env_id, tmp_path, monkeypatch):
    import minari

    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path))
    env = minari.DataCollector(NumpyInfo(gym.make(env_id, instance=VOYAGE)), record_infos=True)
    env.reset(seed=0)
    while not env.step(8)[2]:
        pass
    env.create_dataset("clpp/test-v0")
    dataset = minari.load_dataset("clpp/test-v0")
    (episode,) = dataset.iterate_episodes()
    assert episode.infos["moves"].sum() == VOYAGE.lower_bound + 2 * episode.infos["shifts"].sum()
    assert dataset.recover_environment().unwrapped.instance == VOYAGE


@pytest.mark.parametrize("env_id", ["CLPP-v0", "CLPPFlat-v0", "CLPPSlots-v0"])
def test_envs_share_no_metadata(env_id):
    """Some versions of Gymnasium's vector envs write their autoreset mode into it."""
    one, other = gym.make(env_id), gym.make(env_id)
    one.metadata["written"] = True
    assert "written" not in other.metadata


@pytest.mark.parametrize("env_id", ["CLPP-v0", "CLPPSlots-v0"])
def test_flat_observation_takes_a_vector_env(env_id):
    def history(envs):
        return [envs.reset(seed=0), *(envs.step(np.array([k % 12, 8])) for k in range(40))]

    mode = {"autoreset_mode": "SameStep"}
    native = FlatObservation(gym.make_vec(env_id, 2, **mode, **SMALL))
    each = gym.make_vec(env_id, 2, "sync", mode, [FlatObservation], **SMALL)
    assert native.observation_space == each.observation_space
    steps = history(native)
    assert any("final_obs" in step[-1] for step in steps)
    assert_same(steps, history(each))
    assert isinstance(copy.deepcopy(FlatObservation(gym.make(env_id))), FlatObservation)


def test_a_suite_takes_kind_as_the_env_does():
    assert generate_suite(3, 5, kind=["full", "long"]) == generate_suite(3, 5, ["full", "long"])
    with pytest.raises(InputError, match="kind or kinds"):
        generate_suite(3, 5, "full", kind="long")


def test_the_classes_that_pad_a_voyage_stay_in_the_space():
    trip = [[0, 2], [0, 0]]
    heaviest = Instance.on_vessel(HATCH.vessel, trip, [1000])
    three = Instance.on_vessel(HATCH.vessel, [trip, trip, np.zeros((2, 2))])
    env = gym.make("CLPPSlots-v0", instance=[heaviest, three])
    observation, _ = env.reset(options={"instance": heaviest})
    assert observation in env.observation_space
    assert observation["mask"][load_policy("evolved").predict(observation)[0]]


@pytest.mark.parametrize("env_id", ["CLPP-v0", "CLPPSlots-v0", "CLPPSeaworthy-v0"])
def test_mo_gymnasium_weighs_the_vector_reward_back_into_ours(env_id):
    def make():
        return gym.make(env_id, ports=3, alpha=0.3)

    own, vector = make(), MultiObjectiveReward(make())
    linear = LinearReward(MultiObjectiveReward(make()), weight=np.array([0.3, 0.7]))
    assert vector.unwrapped.reward_dim == vector.reward_space.shape[0] == 2
    for env in own, vector, linear:
        env.reset(seed=0)
    rng, total, ended = np.random.default_rng(0), 0, False
    while not ended:
        action = rng.choice([rng.integers(own.action_space.n), own.action_space.n - 1])
        _, reward, ended, *_ = own.step(action)
        parts = vector.step(action)[1]
        assert parts in vector.reward_space
        assert linear.step(action)[1] == pytest.approx(reward)
        total += parts
    assert (total < 0).all()
    with pytest.raises(InputError, match="for a single CLPP env"):
        MultiObjectiveReward(gym.make_vec(env_id, 2))


def test_a_notebook_shows_a_plan_and_a_comparison():
    voyage = generate(vessel="feeder", ports=3, seed=0).replace(port_names=["<b>", "Kiel", "Oslo"])
    plan = solve(voyage, "slot-greedy")
    shown = plan._repr_html_()
    assert shown.count("data:image/png") == 1
    assert f"{plan.moves} moves" in shown
    assert "&lt;b&gt;" in shown
    table = compare({"<i>mine": "slot-greedy"}, voyage)._repr_html_()
    assert "<table>" in table
    assert "&lt;i&gt;mine" in table


@pytest.mark.parametrize("order", [1, -1])
def test_two_wrappers_that_each_replace_the_reward_are_refused(order):
    inner, outer = [ShapedReward, MultiObjectiveReward][::order]
    env = gym.wrappers.TimeLimit(inner(gym.make("CLPP-v0")), 99)
    with pytest.raises(InputError, match="use only one of them"):
        outer(env)


def test_vector_shaping_over_vector_rewards_is_refused():
    envs = gym.make_vec("CLPP-v0", 2, "sync", wrappers=[MultiObjectiveReward])
    with pytest.raises(InputError, match="ShapedReward and MultiObjectiveReward"):
        VectorShapedReward(envs)


@pytest.mark.parametrize("make", [gym.make, gym.make_vec])
@pytest.mark.parametrize("env_id", ["CLPP-v0", "CLPPSlots-v0"])
def test_an_env_of_a_frozen_suite_has_its_alpha_unless_given_one(make, env_id):
    assert make(env_id, instance="box-v0").unwrapped.alpha == 1
    assert make(env_id, instance="box-v0", alpha=0.5).unwrapped.alpha == 0.5
    assert make(env_id).unwrapped.alpha == 0.5


@pytest.mark.parametrize("name", ["CLPPEnv", "CLPPSeaworthyEnv", "CLPPSlotsVectorEnv"])
def test_a_config_dict_is_told_how_to_be_passed(name):
    with pytest.raises(InputError, match=r"lambda config: gym.make"):
        getattr(clpp_env, name)({"ports": 5})


@pytest.mark.parametrize(
    ("algorithm", "wrapper", "env_id", "policy", "settings"),
    [
        (
            MaskablePPO,
            StackObservation,
            "CLPPSlots-v0",
            StackPolicy,
            {"network": Unmixed, "width": 8},
        ),
        (PPO, LookaheadObservation, "CLPP-v0", ScoringPolicy, {"network": Scorer}),
    ],
)
def test_our_policies_take_an_optimiser_and_load_as_they_were_saved(
    algorithm, wrapper, env_id, policy, settings, tmp_path
):
    env = wrapper(gym.make(env_id, bays=1, rows=3, columns=4))
    optimiser = {"optimizer_class": torch.optim.SGD, "optimizer_kwargs": {"momentum": 0.5}}
    made = algorithm(policy, env, policy_kwargs=settings | optimiser).policy
    made.save(tmp_path / "policy")
    for one in made, policy.load(tmp_path / "policy"):
        assert (type(one.optimizer), one.optimizer.defaults["momentum"]) == (torch.optim.SGD, 0.5)
        assert type(one.mlp_extractor) is settings["network"]
        assert np.array_equal(one.parameters_to_vector(), made.parameters_to_vector())
