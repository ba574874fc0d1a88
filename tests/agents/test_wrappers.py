import copy
import functools
import pickle

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from hypothesis import given, settings
from hypothesis import strategies as st

import agents
import clpp_env
from agents import (
    LookaheadObservation,
    PlacementObservation,
    ShapedReward,
    VectorLookaheadObservation,
    VectorShapedReward,
)
from agents.rules.lookahead import CONTEXT_FEATURES
from agents.rules.views import Lookahead, Relative
from agents.shaping import cost_scale
from clpp_env import CLPPEnv, InputError, Instance, RuleSet, evaluate, generate
from clpp_env.rules.observations import check_observation
from clpp_env.rules.simulator import Simulator
from tests import twin
from tests.helpers import assert_same, played

SMALL = {"bays": 2, "rows": 3, "columns": 3, "ports": 5, "alpha": 0.7}


@settings(max_examples=60)
@given(played(), st.sampled_from([1, 2]))
def test_shaping_keeps_the_ranking_and_features_stay_in_their_space(voyage, version):
    instance, actions = voyage
    env = LookaheadObservation(ShapedReward(CLPPEnv(instance=instance, alpha=0.7)), version)
    assert env.reset()[0] in env.observation_space
    steps = [env.step(action) for action in actions]
    assert all(step[0] in env.observation_space for step in steps)
    excess = evaluate(instance, actions, 0.7).objective - 0.7 * instance.lower_bound
    assert sum(step[1] for step in steps) == pytest.approx(
        -excess / cost_scale(0.7, instance.capacity)
    )


@settings(max_examples=40)
@given(played())
def test_features_report_each_rules_cost_and_mask_its_twins(voyage):
    instance, actions = voyage
    env, view = CLPPEnv(instance=instance), Lookahead(instance.shape)
    observation, _ = env.reset()
    for port, action in enumerate(actions):
        features = view(check_observation(observation), 1.0)
        calls = [twin.port_call(observation["B"], instance.transport, port, a) for a in range(12)]
        committed = np.array(
            [c[2] + (c[0] > np.minimum.accumulate(c[0], axis=1)).sum() for c in calls]
        )
        cost = 2 * (committed - committed.min()) / cost_scale(1, instance.capacity)
        assert features["rules"][0, :, 0] == pytest.approx(np.arcsinh(20 * cost) / 2, abs=1e-4)
        cheapest = {}
        for a in sorted(range(12), key=lambda a: calls[a][2]):
            cheapest.setdefault(calls[a][0].tobytes(), a)
        assert set(np.flatnonzero(features["allowed"][0])) == set(cheapest.values())
        observation = env.step(action)[0]


def context(instance, alpha):
    """Version 2's features of the first port's cheapest rule, before their compression."""
    states = check_observation(CLPPEnv(instance=instance).reset()[0])
    values = np.sinh(
        3 * Lookahead(instance.shape, version=2)(states, alpha)["context"][0].astype(float)
    )
    return dict(zip(CONTEXT_FEATURES[2], values, strict=True))


def test_later_features_see_a_block_and_a_lean_that_are_ports_away():
    # One stack of four. A container for port 6 is aboard when two for port 7 come at port 5.
    cargo = np.zeros((7, 7), int)
    cargo[0, 5], cargo[4, 6] = 1, 2
    instance = Instance(1, 4, 1, cargo)
    seen, per_shift = context(instance, 1.0), 20 * 2 / cost_scale(1.0, 4)
    blocked = [seen[f"blocked_least_{last}"] / per_shift for last in (1, 2, 3, 5, 8)]
    assert blocked == pytest.approx([0, 0, 0, 2, 0], abs=1e-4)
    assert context(instance, 0.0)["unbalanced_least_3"] / 40 == pytest.approx(1.5**2, abs=1e-4)


@settings(max_examples=40)
@given(played())
def test_a_states_features_do_not_depend_on_its_batch(voyage):
    """The kernel reuses its working space from one state and ship to the next."""
    instance, actions = voyage
    env, view = CLPPEnv(instance=instance), Lookahead(instance.shape, version=2)
    seen = [env.reset()[0], *(env.step(action)[0] for action in actions)][::-1]
    together = view(
        check_observation(
            {key: np.array([one[key] for one in seen]) for key in ["B", "T", "port"]}
        ),
        0.3,
    )
    for k, one in enumerate(seen):
        assert_same(
            view(check_observation(one), 0.3), {key: together[key][k : k + 1] for key in together}
        )


def test_views_do_not_change_when_idle_ports_come_first():
    short = generate(2, 3, 3, 6, "full", seed=0)
    seen = []
    for idle in 0, 40:
        env = CLPPEnv(instance=Instance(2, 3, 3, np.pad(short.transport, (idle, 0))))
        env.reset()
        states = check_observation([env.step(8)[0] for _ in range(idle + 2)][-1])
        seen.append([view(short.shape)(states, 0.5) for view in (Lookahead, Relative)])
    assert_same(*seen)


@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
def test_vector_wrappers_equal_the_single_ones(mode):
    sync = {"vectorization_mode": "sync", "vector_kwargs": {"autoreset_mode": mode}, **SMALL}
    expected = gym.make_vec("CLPP-v0", 3, wrappers=[ShapedReward, LookaheadObservation], **sync)
    wrapped = [
        VectorLookaheadObservation(VectorShapedReward(envs))
        for envs in (
            gym.make_vec("CLPP-v0", 3, autoreset_mode=mode, **SMALL),
            gym.make_vec("CLPP-v0", 3, **sync),
        )
    ]

    for envs in wrapped:
        assert_same(history(envs), history(expected))


def test_the_wrong_order_is_refused():
    with pytest.raises(InputError, match="further inside"):
        ShapedReward(LookaheadObservation(CLPPEnv()))


FULL = SMALL | {"kind": "full", "ports": 7}


def history(envs, before_step=lambda step: None):
    rng, results = np.random.default_rng(0), [envs.reset(seed=0)]
    for step in range(14):
        before_step(step)
        results.append(envs.step(rng.integers(12, size=3)))
    return results


def sync(mode, *wrappers):
    return gym.make_vec("CLPP-v0", 3, "sync", {"autoreset_mode": mode}, wrappers, **FULL)


@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
def test_vector_wrappers_equal_the_single_ones_under_truncation(mode):
    def cut(env):
        return gym.wrappers.TimeLimit(env, 3)

    expected = history(sync(mode, cut, ShapedReward, LookaheadObservation))
    assert sum(step[3].all() for step in expected[1:]) >= 3
    assert_same(history(VectorLookaheadObservation(VectorShapedReward(sync(mode, cut)))), expected)


def test_wrappers_follow_a_change_of_alpha():
    def native(alpha):
        envs = gym.make_vec("CLPP-v0", 3, autoreset_mode="SameStep", **FULL | {"alpha": alpha})
        return VectorLookaheadObservation(VectorShapedReward(envs))

    expected, changed = history(native(0.0))[1:], native(0.7)
    assert_same(history(changed, lambda _: setattr(changed.unwrapped, "alpha", 0.0))[1:], expected)
    for envs in (
        VectorLookaheadObservation(VectorShapedReward(sync("SameStep"))),
        sync("SameStep", ShapedReward, LookaheadObservation),
    ):
        steps = history(envs, lambda _, envs=envs: envs.unwrapped.set_attr("alpha", 0.0))
        assert_same(steps[1:], expected)
    with pytest.raises(InputError, match="alpha must be"):
        changed.unwrapped.alpha = 2
    with pytest.raises(AttributeError):
        changed.unwrapped.rules = RuleSet("extended")


@pytest.mark.parametrize(
    ("key", "change", "cause"),
    [
        ("T", lambda cargo: cargo * 1.2, "whole numbers"),
        ("T", lambda cargo: (cargo * 1.5).astype(np.int32), "overload"),
        ("T", lambda cargo: cargo.astype(np.int64) + 2**32, "whole numbers"),
        ("T", lambda cargo: -cargo, "upper triangular"),
        ("B", lambda layout: layout - 1, "destinations up to"),
        ("B", lambda layout: layout[..., 1:], "shape"),
        ("port", lambda port: port + 7, "port must be"),
    ],
)
def test_no_wrapper_takes_an_impossible_observation_to_compiled_code(key, change, cause):
    def tampered(env):
        return gym.wrappers.TransformObservation(env, lambda o: o | {key: change(o[key])}, None)

    class Tampered(gym.vector.VectorObservationWrapper):
        def observations(self, observations):
            return observations | {key: change(observations[key])}

    for wrapper in LookaheadObservation, ShapedReward:
        with pytest.raises(InputError, match=cause):
            wrapper(tampered(CLPPEnv(**FULL))).reset(seed=0)
    for wrapper in VectorLookaheadObservation, VectorShapedReward:
        with pytest.raises(InputError, match=cause):
            wrapper(Tampered(gym.make_vec("CLPP-v0", 2, **FULL))).reset(seed=0)


def test_whole_numbers_of_another_type_give_the_same_features():
    floats = gym.wrappers.TransformObservation(
        CLPPEnv(**FULL), lambda seen: {key: np.float32(seen[key]) for key in seen}, None
    )
    assert_same(*(LookaheadObservation(env).reset(seed=0) for env in (floats, CLPPEnv(**FULL))))


def test_a_large_batch_is_looked_at_in_parts(monkeypatch):
    envs = VectorLookaheadObservation(gym.make_vec("CLPP-v0", 3, **FULL))
    whole, sizes, expand = history(envs), set(), Simulator.expand

    def recorded(simulator, ships, *rest):
        sizes.add(len(ships))
        return expand(simulator, ships, *rest)

    monkeypatch.setattr(Simulator, "expand", recorded)
    monkeypatch.setattr("agents.rules.views._BYTES_AT_ONCE", 5_000)
    assert_same(history(envs), whole)
    assert sizes == {1, 2}


def test_shaping_knows_of_a_forecast_in_any_env():
    def make(error):
        return gym.make("CLPPSlots-v0", bays=1, rows=4, columns=4, ports=6, forecast_error=error)

    envs = VectorShapedReward(gym.vector.SyncVectorEnv([lambda: make(0), lambda: make(1)]))
    alone = ShapedReward(make(1))
    envs.reset(seed=0)
    alone.reset(seed=1)
    ended = False
    while not ended:
        _, reward, ended, _, _ = alone.step(0)
        assert envs.step(np.zeros(2, int))[1][1] == pytest.approx(reward)


def test_lookahead_refuses_envs_whose_rules_differ():
    makers = [lambda rule=rule: gym.make("CLPP-v0", rules=rule) for rule in ("Lr1+Ur1", "Lr5+Ur1")]
    with pytest.raises(InputError, match="same rules"):
        VectorLookaheadObservation(gym.vector.SyncVectorEnv(makers))


@pytest.mark.parametrize("wrapper", [ShapedReward, LookaheadObservation, PlacementObservation])
def test_a_wrapper_of_single_envs_names_its_vector_form(wrapper):
    with pytest.raises(InputError, match=f"Vector{wrapper.__name__}"):
        wrapper(gym.make_vec("CLPP-v0", 2))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*(different from the unwrapped|infinity|Box)")
@pytest.mark.parametrize(
    ("env_id", "wrapper"),
    [
        *(("CLPP-v0", x) for x in ("LookaheadObservation", "ShapedReward", "FlatObservation")),
        *(("CLPPSlots-v0", x) for x in ("PlacementObservation", "StackObservation", "NumpyInfo")),
        *(("CLPPSeaworthy-v0", x) for x in ("ConstrainedReward", "ShapedReward")),
    ],
)
def test_gymnasiums_checker_accepts_each_wrapper(env_id, wrapper):
    wrap = getattr(agents, wrapper, None) or getattr(clpp_env, wrapper)
    check_env(wrap(gym.make(env_id, ports=4)), skip_render_check=True)


_STACKS = functools.partial(agents.StackObservation, version=2)
_READERS = [
    ("CLPP-v0", ShapedReward),
    ("CLPP-v0", functools.partial(LookaheadObservation, version=3)),
    ("CLPPSlots-v0", ShapedReward),
    ("CLPPSlots-v0", PlacementObservation),
    ("CLPPSlots-v0", _STACKS),
    ("CLPPSeaworthy-v0", ShapedReward),
    ("CLPPSeaworthy-v0", functools.partial(ShapedReward, potential=False)),
    ("CLPPSeaworthy-v0", _STACKS),
]


@pytest.mark.parametrize("forecast_error", [0, 1])
@pytest.mark.parametrize(("env_id", "wrapper"), _READERS)
def test_the_envs_own_state_gives_what_a_checked_observation_does(env_id, wrapper, forecast_error):
    make = functools.partial(gym.make, env_id, ports=4, forecast_error=forecast_error)
    ours, checked = wrapper(make()), wrapper(gym.Wrapper(make()))  # a wrapper that is not known
    assert_same(ours.reset(seed=1), checked.reset(seed=1))
    snapshot, rng = ours.save_state(), np.random.default_rng(0)
    for number in range(400):
        if number == 1:
            ours = pickle.loads(pickle.dumps(copy.deepcopy(ours)))
            ours.unwrapped.alpha = checked.unwrapped.alpha = 0.9
        action = rng.integers(ours.action_space.n)
        step, expected = ours.step(action), checked.step(action)
        assert_same(step, expected)
        assert step[1] == expected[1]  # to the last bit
        if step[2]:
            assert_same(ours.restore_state(snapshot), checked.restore_state(snapshot))


def _overloaded(observation):
    return observation | {"T": observation["T"] + 10**6}


@pytest.mark.parametrize(("env_id", "wrapper"), _READERS)
def test_an_observation_that_a_subclass_may_have_changed_is_checked(env_id, wrapper):
    class Spoiling:
        def reset(self, **arguments):
            observation, info = super().reset(**arguments)
            return _overloaded(observation), info

    core = gym.make(env_id).unwrapped
    subclassed_env = type("Env", (Spoiling, type(core)), {})()
    subclassed_wrapper = type("Info", (Spoiling, clpp_env.NumpyInfo), {})(core)
    for env in subclassed_env, subclassed_wrapper:
        with pytest.raises(InputError, match="T must"):
            wrapper(env).reset(seed=0)


def test_a_subclass_of_a_view_has_its_own_observation_called():
    class Spoiling(LookaheadObservation):
        def observation(self, observation):
            return super().observation(_overloaded(observation))

    with pytest.raises(InputError, match="T must"):
        Spoiling(gym.make("CLPP-v0")).reset(seed=0)
