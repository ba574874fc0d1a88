import gymnasium as gym
import moocore
import numpy as np
import pytest

from baselines import BeamPolicy, pareto_front, solve
from baselines.bench.fronts import supported
from baselines.search.core import Search
from clpp_env import InputError, Instance, evaluate, generate, generate_suite, paper_suite
from clpp_env.voyages.suites import load_suite
from tests import twin
from tests.helpers import PUBLIC, needs_public_instances, tiny_voyages

SEARCHES = ["beam", "rollout-beam", "genetic", "annealing"]


@pytest.mark.parametrize("instance", tiny_voyages(6, (2, 3, 2)))
def test_wide_searches_equal_brute_force(instance):
    totals = twin.all_totals(instance)
    for alpha in 0, 0.1, 1:
        best = pytest.approx((totals @ [alpha, 1 - alpha]).min())
        assert solve(instance, "beam", alpha, width=2000).objective == best
        proof = solve(instance, "rollout-beam", alpha, width=1, evaluations=10**7)
        assert proof.objective == best
        assert proof.details["best_rule_sequence"]

    front = pareto_front(instance)
    expected = np.unique(moocore.filter_dominated(totals.round(9)), axis=0)
    assert np.array([(p.moves, p.instability) for p in front]) == pytest.approx(expected)
    assert front[0].details["exact_front"]


def test_the_front_has_points_that_no_alpha_reaches():
    front = pareto_front(generate(2, 3, 4, 6, seed=1))
    points = np.array([(plan.moves, plan.instability) for plan in front])
    reached = {(points @ [alpha, 1 - alpha]).argmin() for alpha in np.linspace(0, 1, 20_001)}
    assert supported(front) == [index in reached for index in range(len(front))]
    assert not all(supported(front))


@pytest.mark.slow
@pytest.mark.parametrize("width", [1, 2, 3])
@pytest.mark.parametrize("instance", tiny_voyages(3, (1, 3, 3), ports=6))
def test_beam_equals_its_plain_twin(instance, width):
    assert solve(instance, "beam", 1, width=width).actions == twin.beam(instance, 1, width)
    expected = evaluate(instance, twin.beam(instance, 0.5, width)).objective
    assert solve(instance, "beam", 0.5, width=width).objective == pytest.approx(expected)


@needs_public_instances
def test_beam_reproduces_a_separate_implementation_on_the_authors_instances():
    moves = [solve(instance, "beam", 1).moves for instance in load_suite(PUBLIC / "azevedo-2010")]
    assert moves == [1424, 1026, 2282, 2032, 986, 3026, 2462, 964, 4884]


@pytest.mark.slow
@pytest.mark.parametrize("alpha", [0, 0.02, 0.5, 1])
def test_rollout_beam_is_never_worse_than_constant_or_beam(alpha):
    for instance in generate_suite(9, [8, 14, 20], bays=2, columns=10):
        constant = solve(instance, "constant", alpha).objective
        fixed = [evaluate(instance, [a] * (instance.ports - 1), alpha).objective for a in range(12)]
        assert constant == pytest.approx(min(fixed))
        rival = min(constant, solve(instance, "beam", alpha).objective)
        assert solve(instance, "rollout-beam", alpha, width=1).objective <= rival + 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("method", ["genetic", "annealing"])
def test_metaheuristics_beat_beam_on_the_paper_suite(method):
    ours = sum(solve(instance, method, 1, evaluations=2000).shifts for instance in paper_suite())
    assert ours < sum(solve(instance, "beam", 1).shifts for instance in paper_suite())


@pytest.mark.parametrize("method", [*SEARCHES, "random", "constant", "greedy"])
@pytest.mark.parametrize("budget", [1, 500])
def test_an_evaluation_budget_holds_and_repeats(method, budget):
    instance = generate(ports=15, seed=2)
    one, other = (solve(instance, method, seed=4, evaluations=budget, threads=n) for n in (1, 2))
    assert one.actions == other.actions
    assert 1 <= one.evaluations <= budget


def test_seeds_matter_and_a_spent_clock_still_gives_a_plan():
    instance = generate(ports=15, seed=2)
    assert solve(instance, "random", seed=1).actions != solve(instance, "random", seed=2).actions
    assert solve(instance, "beam", seconds=1e-6).details["cut_short"]
    assert solve(instance, "rollout-beam", evaluations=3).details["cut_short"]
    assert "cut_short" not in solve(instance, "rollout-beam", width=1, evaluations=5000).details


@pytest.mark.parametrize("method", SEARCHES)
def test_ctrl_c_gives_the_best_plan_so_far(method, monkeypatch):
    allow, best = Search.allow, []

    def interrupt(search, wanted):
        if search.evaluations > 40:
            best.append(search.best_objective)
            raise KeyboardInterrupt
        return allow(search, wanted)

    monkeypatch.setattr(Search, "allow", interrupt)
    plan = solve(generate(seed=0), method)
    assert plan.interrupted
    assert [plan.objective] == pytest.approx(best)


@pytest.mark.parametrize("method", [*SEARCHES, "exact"])
def test_the_smallest_voyages_are_solved(method):
    for transport in [[0, 1], [0, 0]], np.zeros((3, 3)):
        instance = Instance(1, 1, 1, transport)
        assert solve(instance, method).moves == instance.lower_bound


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"method": "bean"}, "unknown method 'bean'.*beam"),
        ({"widht": 3}, "no setting 'widht'; it has width"),
        ({"width": 0}, "width must be at least 1"),
        ({"width": 10**9}, "above the limit"),
        ({"width": 100_000}, "GiB"),
        ({"seconds": -1}, "seconds must be"),
        ({"alpha": 2}, "alpha must be"),
        ({"rules": "all"}, "rules must be"),
    ],
)
def test_bad_settings_are_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        solve(generate(seed=0), **settings)


def test_the_beam_policy_takes_over_after_someone_elses_actions():
    instance, policy = generate(2, 3, 2, 6, "full", seed=3), BeamPolicy(alpha=0.5, width=200)
    env = gym.make("CLPP-v0", instance=instance)
    env.reset()
    actions = [9, 1]
    observation = [env.step(action)[0] for action in actions][-1]
    batch = {key: np.stack([value] * 2) for key, value in observation.items()}
    assert policy.predict(batch)[0].tolist() == [policy.predict(observation)[0]] * 2
    while len(actions) < 5:
        actions.append(policy.predict(observation)[0])
        observation = env.step(actions[-1])[0]
    best = min(evaluate(instance, [9, 1, *rest]).objective for rest in np.ndindex(12, 12, 12))
    assert evaluate(instance, actions).objective == pytest.approx(best)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"port": 10}, r"port must be in 0\.\.9"),
        ({"B": np.full((5, 6, 50), 11)}, "destinations up to 10"),
        ({"B": np.full((5, 6, 50), 10)}, "overload"),
        ({"B": np.ones((5, 6, 50), int), "port": 3}, "has passed"),
        ({"T": np.eye(10, dtype=int)}, "upper triangular"),
        ({"T": np.zeros((10, 9), int)}, "shapes"),
    ],
)
def test_a_policy_refuses_an_impossible_observation(change, cause):
    observation, _ = gym.make("CLPP-v0").reset(seed=0)
    with pytest.raises(InputError, match=cause):
        BeamPolicy().predict(observation | change)
