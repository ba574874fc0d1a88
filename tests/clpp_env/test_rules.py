import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings

from baselines import solve
from clpp_env import (
    CLPPEnv,
    InputError,
    Instance,
    Rule,
    RuleError,
    RuleSet,
    check,
    evaluate,
    generate,
    paper_suite,
)
from clpp_env.rules.simulator import Simulator
from tests.helpers import assert_same, played

FIT, HALF, FRESH = 12, 13, 14


def row_by_row(call):
    """Lr2, as a user would write it."""
    for destination in call.cargo:
        bay, column = np.unravel_index(call.heights.argmin(), call.heights.shape)
        call.place(destination, bay, column)


def everything(call):
    """Ur2."""
    for bay, column in np.ndindex(call.heights.shape):
        while call.heights[bay, column]:
            call.lift(bay, column)


def stacks(plan, port):
    return sorted(plan.layouts[port, 0].T.tolist())


def voyage(rows, columns, bookings):
    transport = np.zeros((5, 5), int)
    for (origin, destination), count in bookings.items():
        transport[origin - 1, destination - 1] = count
    return Instance(1, rows, columns, transport)


def test_extended_keeps_the_papers_actions():
    assert RuleSet("extended").names == (*RuleSet().names, "Fit+Ur1", "Half+Ur1", "Fresh+Ur1")
    assert gym.make("CLPP-v0").action_space.n == 12
    assert gym.make_vec("CLPP-v0", 2, rules="extended").single_action_space.n == 15


@pytest.mark.slow
@settings(max_examples=300)
@given(played(rules=15))
def test_stack_aware_plans_pass_the_checker_by_every_route(voyage):
    instance, actions = voyage
    actions = [action if action % 3 == 0 else FIT + action % 3 for action in actions]
    plan = check(evaluate(instance, actions, rules="extended"))
    assert plan.moves == instance.lower_bound + 2 * plan.shifts
    env = CLPPEnv(instance=instance, rules="extended")
    env.reset()
    assert [env.step(action)[4]["shifts"] for action in actions] == plan.port_shifts.tolist()
    simulator = Simulator(instance.shape, "extended")
    sequences, totals = simulator.greedy(simulator.empty(1), instance.transport.copy(), 0, 0.5)
    greedy = evaluate(instance, sequences[0], rules="extended")
    assert totals[0] == pytest.approx([greedy.moves, greedy.instability])


@pytest.mark.parametrize(
    ("waiting", "opens"), [(1, [FRESH]), (2, [HALF, FRESH]), (4, [FIT, HALF, FRESH])]
)
def test_the_rules_differ_in_when_they_open_a_stack(waiting, opens):
    instance = voyage(4, 2, {(1, 5): 1, (1, 3): waiting})
    for rule in FIT, HALF, FRESH:
        alone = [5, 0, 0, 0] in stacks(evaluate(instance, [rule] * 4, rules="extended"), 0)
        assert alone == (rule in opens)


def test_the_tightest_stack_is_chosen():
    instance = voyage(3, 2, {(1, 5): 1, (1, 4): 1, (2, 3): 1})
    plan = evaluate(instance, [FRESH] * 4, rules="extended")
    assert stacks(plan, 1) == [[4, 3, 0], [5, 0, 0]]


def test_a_few_are_lifted_rather_than_many_blocked():
    dug = evaluate(voyage(4, 1, {(1, 3): 1, (2, 5): 3}), [FIT] * 4, rules="extended")
    assert (stacks(dug, 1), dug.shifts) == ([[5, 5, 5, 3]], 1)
    blocked = evaluate(voyage(4, 1, {(1, 3): 3, (2, 5): 1}), [FIT] * 4, rules="extended")
    assert (stacks(blocked, 1), blocked.shifts) == ([[3, 3, 3, 5]], 1)


def test_extended_rules_close_the_gap_and_keep_the_balance():
    for instance in paper_suite()[:6]:
        assert solve(instance, "rollout-beam", 1, rules="extended", width=3).gap < 0.003
        for alpha in 0, 0.5:
            twelve = solve(instance, "constant", alpha).objective
            assert solve(instance, "constant", alpha, rules="extended").objective < twelve


MINE = [Rule(row_by_row), Rule(row_by_row, everything), Rule("Lr5", everything), Rule("Fit")]
BUILT_IN = [Rule("Lr2"), Rule("Lr2", "Ur2"), Rule("Lr5", "Ur2"), Rule("Fit")]


@pytest.mark.parametrize("method", ["greedy", "beam", "rollout-beam", "genetic:", "annealing:"])
def test_users_rules_search_like_the_built_in_rules_that_they_copy(method):
    instance, budget = generate(2, 3, 2, 6, "full", seed=0), 200 if ":" in method else None
    mine, built_in = (
        solve(instance, method.strip(":"), rules=rules, evaluations=budget)
        for rules in (MINE, BUILT_IN)
    )
    assert mine.actions == built_in.actions
    assert_same((mine.layouts, mine.kept), (built_in.layouts, built_in.kept))


@pytest.mark.parametrize("mode", ["vector_entry_point", "sync"])
def test_users_rules_step_like_the_built_in_rules_that_they_copy(mode):
    def history(rules):
        envs = gym.make_vec("CLPP-v0", 3, mode, bays=2, rows=3, columns=2, ports=4, rules=rules)
        rng = np.random.default_rng(0)
        return [envs.reset(seed=0), *(envs.step(rng.integers(4, size=3)) for _ in range(20))]

    assert_same(history(MINE), history(BUILT_IN))


@pytest.mark.parametrize(
    ("act", "cause"),
    [
        (lambda call: [call.place(5, 0, 0) for _ in call.cargo], "is full"),
        (lambda call: call.place(4, 0, 0), "no container for port 4"),
        (lambda call: call.place(5, 0, -1), "no stack at bay 0, column -1"),
        (lambda call: call.place(5, 0, 0.5), "must be an integer"),
        (lambda call: None, "3 containers were left on the quay"),
        (lambda call: call.lift(0, 1), "is empty"),
        (lambda call: (call.place(5, 0, 1), call.lift(0, 1)), "was just placed"),
        (lambda call: call.layout.fill(0), "read-only"),
        (lambda call: 1 / 0, "ZeroDivisionError"),
    ],
)
def test_an_illegal_move_is_refused_with_rule_and_port(act, cause):
    def reckless(call):
        act(call)

    env = CLPPEnv(instance=voyage(2, 2, {(1, 3): 1, (2, 5): 3}), rules=["paper", reckless])
    env.reset()
    env.step(0)
    with pytest.raises(RuleError, match=rf"rule reckless\+Ur1 at port 2: .*{cause}"):
        env.step(12)
    assert env.step(0)[0]["B"].tolist() == [[[3, 5], [5, 5]]]


def test_bad_rules_are_refused():
    with pytest.raises(InputError, match="load must be a function or one of Lr1"):
        Rule("Lr7")
    with pytest.raises(RuleError, match="an unloading rule may not place"):
        evaluate(voyage(2, 2, {(1, 3): 1}), [0] * 4, rules=Rule("Lr1", row_by_row))
