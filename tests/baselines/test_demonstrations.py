import contextlib
import dataclasses
import functools

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agents import LookaheadObservation, PlacementObservation, ShapedReward, StackObservation
from baselines import actions_of, demonstrate, solve
from clpp_env import (
    InputError,
    Instance,
    PlanError,
    Rule,
    design_vessel,
    generate,
    read_plan,
    score,
    write_plan,
)

BOX = {"bays": 1, "rows": 4, "columns": 4}
SMALL = design_vessel(5, 2, 2, 4, 2)
SHIPS = {"box": BOX, "vessel": {"vessel": SMALL}, "limits": {"vessel": SMALL, "limits": True}}
SLOT_METHODS = {
    **{name: {} for name in ("slot-random", "slot-greedy", "evolved", "evolved-v1")},
    **{name: {} for name in ("ppo-stacks", "ppo-stacks-v1")},
    **{name: {"evaluations": 8} for name in ("slot-beam", "slot-sample")},
    "slot-anneal": {"evaluations": 100_000, "playable": True},
}
BOX_METHODS = {"local-search": {"evaluations": 3000}, "exact": {}, "beam": {}, "ppo-extended": {}}


def voyage_on(ship, seed, ports=6):
    return generate(**SHIPS[ship], ports=ports, kind="full", seed=seed)


def env_of(plan):
    voyage = {"instance": plan.instance, "alpha": plan.alpha}
    if plan.actions is not None:
        return gym.make("CLPP-v0", rules=plan.rule_names, **voyage)
    return gym.make("CLPPSeaworthy-v0" if plan.instance.limits else "CLPPSlots-v0", **voyage)


def assert_replays(plan):
    env, total, done = env_of(plan), 0.0, False
    env.reset()
    for action in actions_of(plan):
        _, reward, done, _, info = env.step(action)
        total += reward
        assert not info.get("corrected")
    assert done
    assert -total == pytest.approx(plan.objective)
    if plan.actions is None:
        for name in "layouts", "classes", "kept":
            assert np.array_equal(getattr(env.unwrapped.plan, name), getattr(plan, name)), name


@pytest.mark.slow
@pytest.mark.parametrize("method", SLOT_METHODS)
@pytest.mark.parametrize("ship", SHIPS)
@settings(max_examples=5, derandomize=True, deadline=None)
@given(seed=st.integers(0, 10**6))
def test_a_slot_methods_plan_replays(ship, method, seed):
    assert_replays(solve(voyage_on(ship, seed), method, seed=seed, **SLOT_METHODS[method]))


@pytest.mark.parametrize("method", BOX_METHODS)
@settings(max_examples=4, derandomize=True, deadline=None)
@given(seed=st.integers(0, 10**6))
def test_a_plan_of_the_papers_problem_replays(method, seed):
    assert_replays(solve(voyage_on("box", seed, ports=5), method, 1.0, **BOX_METHODS[method]))


@pytest.mark.parametrize("ship", SHIPS)
def test_random_play_with_lifts_mostly_replays_and_never_wrongly(ship):
    env, found = env_of(solve(voyage_on(ship, 0, ports=4), "slot-greedy")), 0
    for seed in range(8):
        rng, (seen, _), done = np.random.default_rng(seed), env.reset(), False
        while not done:
            seen, _, done, _, _ = env.step(rng.choice(np.flatnonzero(seen["mask"])))
        with contextlib.suppress(PlanError):  # the search for an order may miss a tangled one
            assert_replays(env.unwrapped.plan)
            found += 1
    assert found >= 6


def test_the_annealer_is_told_how_to_keep_to_the_envs_order():
    plan = solve(voyage_on("limits", 17), "slot-anneal", seed=17, evaluations=100_000)
    with pytest.raises(PlanError, match="playable=true"):
        actions_of(plan)


@pytest.mark.parametrize(("ship", "method"), [("box", "beam"), ("limits", "slot-anneal")])
def test_a_plan_from_a_file_replays(ship, method, tmp_path):
    write_plan(
        solve(voyage_on(ship, 0), method, **SLOT_METHODS.get(method, {})), tmp_path / "plan.json"
    )
    assert_replays(read_plan(tmp_path / "plan.json"))


def test_a_voyage_with_no_cargo_takes_one_step():
    assert_replays(solve(Instance(1, 2, 2, np.zeros((3, 3), int)), "slot-greedy"))


def one_stack(transport, *departures):
    layouts = np.reshape(departures, (len(departures), 1, -1, 1))
    return score(Instance(1, layouts.shape[2], 1, transport), layouts)


def test_a_plan_that_the_env_cannot_reach_is_refused():
    nearer_first = one_stack([[0, 1, 1], [0, 0, 0], [0, 0, 0]], [2, 3], [3, 0])
    with pytest.raises(PlanError, match=r"port 1: no actions of CLPPSlots-v0 .* farthest"):
        actions_of(nearer_first)
    moved = [[[[3, 0]]], [[[0, 3]]]]
    with pytest.raises(PlanError, match=r"port 2: .* passes a port"):
        actions_of(score(Instance(1, 1, 2, [[0, 0, 1], [0, 0, 0], [0, 0, 0]]), moved))


def test_rules_that_give_another_plan_are_refused():
    plan = solve(voyage_on("box", 0), "beam")
    with pytest.raises(PlanError, match="gives another stowage"):
        actions_of(dataclasses.replace(plan, actions=[(one + 4) % 12 for one in plan.actions]))
    with pytest.raises(InputError, match="expected a Plan"):
        actions_of("plan.json")


@pytest.mark.parametrize("ship", SHIPS)
def test_with_no_wrapper_every_step_is_there(ship):
    plan = solve(voyage_on(ship, 1), "slot-anneal", **SLOT_METHODS["slot-anneal"])
    steps = demonstrate(plan)
    assert ([step.action for step in steps], steps.left_out) == (actions_of(plan), 0)
    assert sum(step.reward for step in steps) == pytest.approx(-plan.objective)
    for observation, action, _, right in steps:
        assert right[action]
        assert observation["mask"][right].all()


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("ship", SHIPS)
def test_behind_a_wrapper_the_steps_are_its_own(ship, version):
    wrapper = functools.partial(StackObservation, version=version)
    plan = solve(voyage_on(ship, 2), "slot-greedy")
    steps, env = demonstrate(plan, wrapper), wrapper(env_of(plan))
    assert steps.left_out == 0
    seen, _ = env.reset()
    for step in steps:
        assert np.array_equal(step.observation["stacks"], seen["stacks"])
        assert step.right[step.action] and seen["mask"][step.right].all()
        seen, reward, *_ = env.step(step.action)
        assert reward == step.reward
    assert np.array_equal(env.unwrapped.plan.layouts, plan.layouts)


def test_steps_that_a_wrapper_cannot_say_are_counted_and_their_rewards_kept():
    plan = solve(voyage_on("vessel", 3), "slot-random")
    steps = demonstrate(plan, ShapedReward, functools.partial(PlacementObservation, placements=4))
    assert steps.left_out > 0 and len(steps) > 0
    whole = sum(step.reward for step in demonstrate(plan, ShapedReward))
    assert sum(step.reward for step in steps) == pytest.approx(whole)


def right_ways(alpha, *layout):
    """Return the first step's right choices as (stack, way), for a plan of one departure."""
    layout = np.reshape(layout, (1, 1, 3, 3))
    plan = score(Instance(1, 3, 3, [[0, np.count_nonzero(layout)], [0, 0]]), layout, alpha=alpha)
    first = demonstrate(plan, StackObservation)[0]
    return {divmod(choice, 3) for choice in np.flatnonzero(first.right).tolist()}


def test_a_whole_run_is_right_and_one_container_only_if_no_run_is_on_offer():
    assert right_ways(0.5, [2, 2, 0], [2, 2, 0], [2, 0, 0]) == {(0, 0)}
    assert right_ways(0.5, [2, 2, 0], [2, 2, 0], [0, 0, 0]) == {(0, 1), (1, 1)}


def test_an_equal_stack_is_right_only_where_balance_counts_for_nothing():
    assert right_ways(1.0, [2, 0, 0], [2, 0, 0], [2, 0, 0]) == {(0, 0), (1, 0), (2, 0)}
    assert right_ways(0.5, [2, 0, 0], [2, 0, 0], [2, 0, 0]) == {(0, 0)}


def test_rules_with_the_same_outcome_are_right():
    plan = solve(voyage_on("box", 4), "beam")
    steps = demonstrate(plan, LookaheadObservation)
    assert [step.action for step in steps] == plan.actions
    assert steps[0].right[plan.actions[0] ^ 1]  # an empty ship has nothing to unload
    assert not all(step.right.all() for step in steps)


def test_a_plan_of_users_own_rules_needs_them():
    def by_columns(call):
        for destination in call.cargo:
            call.place(destination, *np.argwhere(call.heights < BOX["rows"])[0])

    plan = solve(voyage_on("box", 5), "constant", rules=Rule(by_columns))
    assert actions_of(plan) == plan.actions
    assert len(demonstrate(plan, rules=Rule(by_columns))) == 5
    with pytest.raises(InputError, match="give them as rules="):
        demonstrate(plan)


def test_a_wrapper_with_unknown_actions_is_refused():
    def mirrored(env):
        return gym.wrappers.TransformAction(env, lambda action: 15 - action, env.action_space)

    with pytest.raises(InputError, match="env_actions"):
        demonstrate(solve(voyage_on("box", 0), "slot-greedy"), mirrored)
