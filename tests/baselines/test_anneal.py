import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from baselines import actions_of, solve
from baselines.search.core import Search
from baselines.slots.anneal.call import Call
from baselines.slots.anneal.cooling import anneal_call
from baselines.slots.anneal.loads import Loads
from baselines.slots.greedy import SlotGreedy
from baselines.slots.search import SlotSearch
from clpp_env import (
    CargoType,
    CLPPSeaworthyEnv,
    InputError,
    Instance,
    check,
    design_vessel,
    generate,
)
from clpp_env.problem.checker import busiest_pair, left_ashore
from clpp_env.problem.objective import in_moves
from clpp_env.problem.review.findings import Review
from tests.helpers import (
    BARGE,
    LOPSIDED,
    assert_same,
    random_plan,
    vessel_voyages,
    voyages_under_limits,
)

SHIP = {"vessel": design_vessel(8, 4, 3, 7, 2), "ports": 6, "cranes": 3, "seed": 900_003}
UNDER_LIMITS, PLAIN = generate(**SHIP, limits=True), generate(**SHIP, kind="full")
any_voyage = vessel_voyages() | voyages_under_limits()


def shifts_foreseen(vessel, layout):
    """Count the containers above one that leaves earlier, in their stack or under their cover."""
    count = 0
    for bay, row, column in np.argwhere(layout):
        is_on_deck, cover = row >= vessel.deck_row, vessel.hatches[bay, column]
        beneath = list(layout[bay, vessel.deck_row * is_on_deck : row, column])
        if is_on_deck and cover:
            beneath += list(layout[bay, : vessel.deck_row][:, vessel.hatches[bay] == cover].flat)
        count += any(0 < other < layout[bay, row, column] for other in beneath)
    return count


@pytest.mark.slow
@settings(max_examples=150)
@given(any_voyage, st.sampled_from([0.05, 1, 30]))
def test_the_running_cost_is_the_checkers(instance, temperature):
    search = SlotSearch(instance, 0.5)
    simulator, log = search.simulator, search.simulator.new_log()
    state, guide, costs = simulator.start(instance, log), random_plan(instance), {}
    while (port := int(simulator.states.view(state)["call"]["port"][0])) < instance.ports - 1:
        (ship,) = simulator.states.view(state)
        loads = Loads(instance).of_call(ship, {}, None)
        call = Call(simulator, state, (guide.layouts[port], guide.classes[port]), loads)
        call.terms["temperature"], call.terms["price"] = temperature, 0.7
        call.recount()
        running = call.anneal(3000, search.rng.bit_generator.random_raw(1))
        forced = int(ship["call"]["shifts"])  # by the discharge, before there is any choice
        costs[port] = running - call.totals["later_delay"], forced
        assert running == pytest.approx(call.recount(), abs=1e-6)
        state = call.depart(log)

    plan = simulator.plan(instance, 0.5, log)
    check(plan)
    delays = plan.port_delay.copy()
    last_lifts = np.count_nonzero(plan.layouts[-1], axis=(1, 2))  # charged with the call before
    delays[-1] -= max(busiest_pair(last_lifts) - math.ceil(last_lifts.sum() / instance.cranes), 0)
    for port, (running, forced) in costs.items():
        shifts = plan.port_shifts[port] - forced
        shifts += shifts_foreseen(instance.vessel, plan.layouts[port])
        saved = left_ashore(plan)[port].sum() if instance.limits else 0
        moves = in_moves(2 * (shifts - saved), delays[port], plan.port_ashore[port])
        instability = plan.port_instability[port]
        if instance.limits and instance.booked[port]:  # real heights may make it top-heavy
            instability = max(instability, sum(plan.audit.condition(port).overruns))
        assert running == pytest.approx(moves + 0.7 * instability, abs=1e-6)
    assert not any(list(plan.audit.stack_faults(port)) for port in costs if instance.limits)


@pytest.mark.slow
@settings(max_examples=60)
@given(any_voyage, st.sampled_from([0, 0.5, 1]))
def test_it_is_never_worse_than_its_policy(instance, alpha):
    def rank(plan):
        if not instance.limits:
            return 0, plan.objective
        fails = ~plan.within_limits | np.array([bool(faults) for faults in plan.faults])
        return np.sum(fails & instance.booked), dataclasses.replace(plan, alpha=0.5).objective

    outside, objective = rank(solve(instance, "evolved", alpha))
    plan = solve(instance, "slot-anneal", alpha, evaluations=40_000)
    assert rank(plan) <= (outside, objective + 1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("voyage", [UNDER_LIMITS, PLAIN], ids=["limits", "plain"])
@pytest.mark.parametrize("policy", ["evolved", "slot-greedy"])
def test_it_improves_holds_its_budget_and_repeats(voyage, policy):
    one, same, other = (
        solve(voyage, "slot-anneal", policy=policy, evaluations=1_000_000, seed=seed)
        for seed in (0, 0, 1)
    )
    assert_same((one.layouts, one.classes), (same.layouts, same.classes))
    assert (one.layouts != other.layouts).any()
    assert one.evaluations <= 1_000_000
    assert one.objective < solve(voyage, policy).objective
    assert one.seaworthy is not False


def test_the_limits_are_hard_even_where_they_cost_nothing():
    assert not solve(UNDER_LIMITS, "slot-greedy", 1).seaworthy
    assert solve(UNDER_LIMITS, "slot-anneal", 1, evaluations=1_000_000).seaworthy


def test_it_leaves_just_enough_ashore():
    # The barge floats with 100 t of cargo, and is stable with 80 t of it in her holds.
    voyage = Instance.under_limits(BARGE, [[0, 6], [0, 0]], [CargoType(20)])
    plan = solve(voyage, "slot-anneal")
    assert (plan.seaworthy, plan.ashore) == (True, 2)


def test_it_leaves_a_plan_that_no_single_move_improves():
    assert all(solve(LOPSIDED, "slot-anneal", seed=seed).seaworthy for seed in range(10))


def test_the_last_call_keeps_some_budget_for_its_retries(monkeypatch):
    budgets = []

    def never_within(search, call, until, *rest):
        budgets.append(until - search.spent)
        anneal_call(search, call, until, *rest)
        return False

    monkeypatch.setattr("baselines.slots.anneal.planner.anneal_call", never_within)
    solve(LOPSIDED, "slot-anneal")
    assert len(budgets) == 4
    assert min(budgets) > 0.03


def test_it_says_so_if_no_plan_is_seaworthy():
    top_heavy = dataclasses.replace(BARGE, limits=dataclasses.replace(BARGE.limits, min_gm=9))
    plan = solve(Instance.under_limits(top_heavy, [[0, 2], [0, 0]], [CargoType(5)]), "slot-anneal")
    assert plan.seaworthy is False
    assert "NOT seaworthy" in repr(plan)
    assert "must be at least 9.00" in Review(plan).findings()[0]


@pytest.mark.slow
@settings(max_examples=80)
@given(voyages_under_limits())
def test_keep_aboard_holds_each_container_in_its_cell_or_says_why_not(instance):
    stays, refusal = instance.arrival > 1, None
    try:
        plan = solve(instance, "slot-anneal", keep_aboard=True, evaluations=30_000)
    except InputError as error:
        refusal = str(error)
    if refusal:
        assert refusal.startswith("keep_aboard cannot be met at the first port: the container at")
        assert (instance.arrival == 1).any()
    else:
        assert_same(plan.layouts[0][stays], instance.arrival[stays])
        assert_same(plan.classes[0][stays], instance.arrival_classes[stays])


@pytest.mark.parametrize("keep_aboard", [False, True])
def test_only_keep_aboard_stops_it_from_righting_the_cargo_aboard(keep_aboard):
    arrival = np.zeros(BARGE.shape, int)
    arrival[0, 0] = 2  # all in the bow
    voyage = Instance.under_limits(BARGE, [[0, 1], [0, 0]], [CargoType(10)], arrival=arrival)
    plan = solve(voyage, "slot-anneal", keep_aboard=keep_aboard)
    assert (plan.layouts[0, 0, 0] == 2).all() == keep_aboard
    assert plan.port_instability[0] > 0 or not keep_aboard


def test_a_spent_clock_or_ctrl_c_gives_the_best_plan_so_far(monkeypatch):
    greedy, allow = solve(UNDER_LIMITS, "slot-greedy"), Search.allow
    arguments = {"method": "slot-anneal", "policy": "slot-greedy"}
    assert solve(UNDER_LIMITS, **arguments, seconds=1e-6).objective == greedy.objective

    def interrupt(search, wanted):
        if search.evaluations > 500_000:
            raise KeyboardInterrupt
        return allow(search, wanted)

    monkeypatch.setattr(Search, "allow", interrupt)
    plan = solve(UNDER_LIMITS, **arguments, evaluations=1_000_000)
    assert plan.interrupted
    assert plan.within_limits.sum() > greedy.within_limits.sum()


def test_under_forecasts_it_never_sees_later_cargo(monkeypatch):
    seen, play = [], SlotGreedy.play

    def recorded(player, simulator, states, *rest):
        (ship,) = simulator.states.view(states)
        seen.append(ship["T"][:, -2].copy())
        play(player, simulator, states, *rest)

    monkeypatch.setattr(SlotGreedy, "play", recorded)
    settings = {"policy": "slot-greedy", "evaluations": 1_000_000, "forecast_error": 0.5}
    plan = solve(UNDER_LIMITS, "slot-anneal", **settings)
    assert plan.seaworthy
    assert not any(np.array_equal(later, UNDER_LIMITS.cargo[:, -2]) for later in seen)


def test_it_leaves_the_one_far_reefer_that_frees_a_plug_on_every_leg():
    # The barge has three plugs. Each leg has three reefers of its own, and one goes all the way.
    cargo = np.zeros((1, 5, 5), int)
    cargo[0, range(4), range(1, 5)] = 3
    cargo[0, 0, 4] = 1
    voyage = Instance.under_limits(BARGE, cargo, [CargoType(1, reefers=1)])
    plan = solve(voyage, "slot-anneal", evaluations=20_000)
    assert plan.ashore == 1
    assert not (plan.layouts[0] == 5).any()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "budget"),
    [
        *((agent, None) for agent in ("evolved", "evolved-v1", "ppo-stacks", "ppo-stacks-v1")),
        *[("slot-sample", 3), ("slot-beam", 10), ("slot-anneal", 200_000)],
    ],
)
def test_under_limits_no_alpha_makes_a_method_careless(method, budget):
    usual, *others = (solve(UNDER_LIMITS, method, x, evaluations=budget) for x in (0.5, 0, 1))
    for alpha, plan in enumerate(others):
        assert_same((plan.layouts, plan.classes), (usual.layouts, usual.classes))
        assert (plan.alpha, plan.proven) == (alpha, usual.proven)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [3, 10, 17, 23])
def test_a_playable_plan_can_be_played(seed):
    voyage = generate(vessel="feeder", limits=True, fill=0.97, seed=seed)
    plan = solve(voyage, "slot-anneal", evaluations=600_000, playable=True)
    env = CLPPSeaworthyEnv(instance=voyage)
    env.reset()
    for action in actions_of(plan):
        env.step(action)
    assert_same(env.plan.layouts, plan.layouts)
