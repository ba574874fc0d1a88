"""A user's own network, played in one batch and searched over."""

import copy
import functools

import gymnasium as gym
import numpy as np
import pytest
from sb3_contrib import MaskablePPO
from stable_baselines3 import PPO

from agents import LookaheadObservation, ShapedReward, StackObservation, load_policy
from agents.stacks.policy import StackPolicy
from baselines import WrappedPolicy, compare, solve
from clpp_env import FlatObservation, design_vessel, generate, generate_suite
from tests.helpers import without_times

BOXES = generate_suite(6, 6, "full", bays=1, rows=4, columns=4)
SHIPS = generate_suite(4, 4, "full", vessel=design_vessel(5, 2, 2, 4, 2), limits=True)


def model_behind(wrappers, env_id, voyages):
    env = gym.make(env_id, instance=voyages)
    for wrapper in wrappers:
        env = wrapper(env)
    if "stacks" in getattr(env.observation_space, "spaces", ()):
        return WrappedPolicy(MaskablePPO(StackPolicy, env, seed=0), *wrappers)
    kind = "MlpPolicy" if FlatObservation in wrappers else "MultiInputPolicy"
    return WrappedPolicy(PPO(kind, env, seed=0), *wrappers, env_id=env_id)


def count_calls(wrapped):
    calls, predict = [], wrapped.policy.predict

    @functools.wraps(predict)
    def counted(*arguments, **settings):
        calls.append(None)
        return predict(*arguments, **settings)

    wrapped.policy.predict = counted
    return calls


@pytest.mark.slow
@pytest.mark.parametrize("forecast_error", [0, 0.5])
@pytest.mark.parametrize(
    ("wrappers", "env_id", "voyages"),
    [
        ([ShapedReward, StackObservation], "CLPPSlots-v0", BOXES),
        ([functools.partial(StackObservation, stacks=9)], "CLPPSeaworthy-v0", SHIPS),
        ([], "CLPPSlots-v0", BOXES),
        ([LookaheadObservation], "CLPP-v0", BOXES),
        ([FlatObservation], "CLPP-v0", BOXES),
    ],
)
def test_a_batch_gives_the_same_rows_with_fewer_calls(wrappers, env_id, voyages, forecast_error):
    together = model_behind(wrappers, env_id, voyages)
    calls, alone = count_calls(together), copy.copy(together)
    alone.batched = False
    rows, counts = [], []
    for policy in together, alone:
        calls.clear()
        rows.append(compare([policy], voyages, forecast_error=forecast_error).rows)
        counts.append(len(calls))
    assert {row["status"] for row in rows[0]} == {"ok"}
    assert without_times(rows[0]) == without_times(rows[1])
    assert counts[0] < 0.7 * counts[1]


def test_a_function_is_given_batches_only_if_it_says_so():
    shapes = set()

    def last_legal(seen):
        shapes.add(seen["mask"].ndim)
        return seen["mask"].shape[-1] - 1 - seen["mask"][..., ::-1].argmax(axis=-1)

    alone = compare({"f": WrappedPolicy(last_legal, StackObservation)}, BOXES).rows
    assert shapes == {1}
    together = compare({"f": WrappedPolicy(last_legal, StackObservation, batched=True)}, BOXES).rows
    assert shapes == {1, 2}
    assert without_times(together) == without_times(alone)


def test_a_policy_that_fails_on_a_batch_is_played_one_by_one():
    def first_legal(seen):
        return int(np.flatnonzero(seen["mask"])[0])

    rows = compare([WrappedPolicy(first_legal, StackObservation, batched=True)], BOXES).rows
    assert [row["status"] for row in rows] == ["ok"] * len(BOXES)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "evaluations"), [("slot-sample", 12), ("slot-beam", 12), ("slot-anneal", 60_000)]
)
@pytest.mark.parametrize(
    ("env_id", "voyage"),
    [("CLPPSlots-v0", generate(1, 5, 4, 9, "full", seed=0)), ("CLPPSeaworthy-v0", SHIPS[0])],
)
def test_a_search_improves_on_a_wrapped_model(method, evaluations, env_id, voyage):
    policy = model_behind([ShapedReward, StackObservation], env_id, voyage)
    own = solve(voyage, policy)
    assert solve(voyage, method, policy=policy, evaluations=1).objective == own.objective
    first, again = (solve(voyage, method, policy=policy, evaluations=evaluations) for _ in range(2))
    assert first.objective < own.objective
    assert np.array_equal(first.layouts, again.layouts)


def test_best_of_k_reports_its_budget_and_gains_from_it():
    few, many = (
        solve(SHIPS[1], "slot-sample", policy="slot-greedy", evaluations=k) for k in (2, 40)
    )
    assert (few.evaluations, many.evaluations) == (2, 40)
    assert many.objective < few.objective <= solve(SHIPS[1], load_policy("slot-greedy")).objective
