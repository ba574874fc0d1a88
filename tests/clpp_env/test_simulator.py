import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings

from clpp_env import CLPPEnv, Instance, check, evaluate, generate
from clpp_env.problem.validation import MAX_PORTS, MAX_SLOTS
from clpp_env.rules.simulator import Simulator
from tests import twin
from tests.helpers import ONE_SHIFT, assert_same, instances, played

# Computed by a separate implementation of docs/problem.md.
CASES = json.loads(Path(__file__).with_name("rules.json").read_text())


@pytest.mark.parametrize("case", CASES)
def test_reference_cases(case):
    instance = Instance(case["bays"], case["rows"], case["columns"], case["transport"])
    plan = check(evaluate(instance, case["actions"]))
    assert plan.layouts.tolist() == [step["layout"] for step in case["steps"]]
    env = CLPPEnv(instance=instance)
    env.reset()
    for action, step in zip(case["actions"], case["steps"], strict=True):
        info = env.step(action)[4]
        assert info == pytest.approx({key: step[key] for key in info}, abs=1e-8)


def test_a_voyage_worked_by_hand():
    plan = evaluate(ONE_SHIFT, [0, 0, 0], alpha=0.5)
    assert plan.layouts[:, 0, :, 0].tolist() == [[3, 0], [3, 4], [4, 0]]
    # A lone container sits half a slot below the centre; two are balanced.
    assert (plan.moves, plan.shifts, plan.instability, plan.objective) == (6, 1, 0.5, 3.25)


@pytest.mark.slow
@settings(max_examples=300)
@given(played())
def test_kernel_equals_twin_and_the_checker_accepts(voyage):
    instance, actions = voyage
    plan = check(evaluate(instance, actions))
    layouts, moves, shifts, instability = zip(*twin.play(instance, actions), strict=True)
    assert np.array_equal(plan.layouts, layouts)
    assert (tuple(plan.port_moves), tuple(plan.port_shifts)) == (moves, shifts)
    assert tuple(plan.port_instability) == instability
    assert plan.moves == 2 * instance.transport.sum() + 2 * plan.shifts

    simulator = Simulator(instance.shape)
    totals = simulator.follow(simulator.empty(1), instance.transport.copy(), np.array([actions]))
    assert totals[0] == pytest.approx([plan.moves, plan.instability])


@pytest.mark.slow
@pytest.mark.parametrize("alpha", [0.0, 0.3, 1.0])
@settings(max_examples=25)
@given(instances(max_ports=5))
def test_greedy_takes_the_cheapest_action_with_ties_to_the_lowest(alpha, instance):
    simulator, layout = Simulator(instance.shape), np.zeros(instance.shape, int)
    sequences, _ = simulator.greedy(simulator.empty(1), instance.transport.copy(), 0, alpha)
    for port, action in enumerate(sequences[0]):
        calls = [twin.port_call(layout, instance.transport, port, a) for a in range(12)]
        assert action == np.argmin([alpha * call[1] + (1 - alpha) * call[3] for call in calls])
        layout = calls[action][0]


@given(played())
def test_overstowed_containers_are_counted(voyage):
    plan, simulator = evaluate(*voyage), Simulator(voyage[0].shape)
    earliest = np.minimum.accumulate(plan.layouts, axis=2)
    expected = (plan.layouts > earliest).sum(axis=(1, 2, 3))
    assert np.array_equal(simulator.overstowed(simulator.pack(plan.layouts)), expected)


def test_results_do_not_depend_on_threads():
    instance = generate(seed=1)
    transport, sequences = (
        instance.transport.copy(),
        np.random.default_rng(0).integers(12, size=(50, 9)),
    )
    results = []
    for threads in 1, 3:
        simulator = Simulator(instance.shape, threads=threads)
        children, outcomes = simulator.expand(simulator.empty(2), transport[None], np.zeros(2, int))
        followed = simulator.follow(simulator.empty(1), transport, sequences)
        results.append(
            (children, outcomes, followed, simulator.greedy(children, transport, 1, 0.5))
        )
    assert_same(*results)


@pytest.mark.parametrize(
    ("shape", "ports"),
    [((1, 1, MAX_SLOTS), 4), ((MAX_SLOTS, 1, 1), 4), ((5, 1000, 50), 4), ((2, 9, 9), MAX_PORTS)],
)
def test_nothing_overflows_at_the_limits(shape, ports):
    instance = generate(*shape, ports, "mixed", seed=0)
    plan = check(evaluate(instance, (np.arange(ports - 1) * 5) % 12))
    assert plan.moves == instance.lower_bound + 2 * plan.shifts
