import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings

from agents import (
    LookaheadObservation,
    ShapedReward,
    VectorLookaheadObservation,
    VectorShapedReward,
)
from agents.rules.views import Lookahead, Relative, cost_scale
from clpp_env import CLPPEnv, InputError, Instance, evaluate, generate
from clpp_env.rules.observations import States
from tests import twin
from tests.helpers import assert_same, played

SMALL = {"bays": 2, "rows": 3, "columns": 3, "ports": 5, "alpha": 0.7}


@settings(max_examples=60)
@given(played())
def test_shaping_keeps_the_ranking_and_features_stay_in_their_space(voyage):
    instance, actions = voyage
    env = LookaheadObservation(ShapedReward(CLPPEnv(instance=instance, alpha=0.7)))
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
    env, view = CLPPEnv(instance=instance), Lookahead(instance.shape, alpha=1.0)
    observation, _ = env.reset()
    for port, action in enumerate(actions):
        features = view(States.of(observation))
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


def test_views_do_not_change_when_idle_ports_come_first():
    short = generate(2, 3, 3, 6, "full", seed=0)
    seen = []
    for idle in 0, 40:
        env = CLPPEnv(instance=Instance(2, 3, 3, np.pad(short.transport, (idle, 0))))
        env.reset()
        states = States.of([env.step(8)[0] for _ in range(idle + 2)][-1])
        seen.append([view(short.shape, 0.5)(states) for view in (Lookahead, Relative)])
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

    def history(envs):
        rng = np.random.default_rng(0)
        return [envs.reset(seed=0), *(envs.step(rng.integers(12, size=3)) for _ in range(14))]

    for envs in wrapped:
        assert_same(history(envs), history(expected))


def test_the_wrong_order_is_refused():
    with pytest.raises(InputError, match="further inside"):
        ShapedReward(LookaheadObservation(CLPPEnv()))
