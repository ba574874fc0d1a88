import subprocess
import sys

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.envs.registration import EnvSpec
from hypothesis import given, settings

from agents import (
    LookaheadObservation,
    PlacementObservation,
    ShapedReward,
    VectorPlacementObservation,
    VectorShapedReward,
)
from agents.checkpoints import Checkpoint
from agents.loading import find_checkpoints
from agents.scorer.features import FEATURES
from agents.shaping import cost_scale
from baselines import compare, solve
from clpp_env import CLPPSlotsEnv, InputError, Instance, design_vessel, generate, generate_suite
from tests.helpers import HATCH, assert_same, random_slots, vessel_voyages

SMALL = {"vessel": design_vessel(3, 2, 2, 3, 2), "ports": 5, "kind": "full"}


@pytest.mark.slow
@pytest.mark.parametrize("potential", [True, False])
@settings(max_examples=40)
@given(vessel_voyages())
def test_shaping_ranks_whole_voyages_as_the_env_does(potential, instance):
    env = ShapedReward(CLPPSlotsEnv(instance=instance, alpha=0.7), potential)
    total = sum(step[1] for _, step in random_slots(env))
    excess = env.unwrapped.plan.objective - 0.7 * instance.lower_bound
    assert total == pytest.approx(-excess / cost_scale(0.7, instance.capacity), abs=1e-9)


def charges(instance, alpha, actions):
    env = ShapedReward(CLPPSlotsEnv(instance=instance, alpha=alpha))
    env.reset()
    return [-env.step(action)[1] * cost_scale(alpha, instance.capacity) for action in actions]


def test_shaping_charges_each_cost_at_the_placement_that_causes_it():
    one_crane = Instance.on_vessel(HATCH.vessel, HATCH.cargo, HATCH.weights)
    # The third puts port 2's container under a loaded cover. The fourth only loads the shift again.
    assert charges(one_crane, 1, [1, 3, 0, 3]) == pytest.approx([0, 0, 2, 0])
    # 20 t of 50, a metre off centre; then 40 t; then 10 t on the other side, and port 2's ship.
    assert charges(one_crane, 0, [1, 3, 0])[:2] == pytest.approx([0.4**2, 0.8**2 - 0.4**2])
    # Port 3 discharges two from the one bay, and a crane's share is one: known at the second.
    assert charges(HATCH, 1, [0, 1, 2]) == pytest.approx([0, 1, 1])


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
@pytest.mark.parametrize("limit", [None, 7])
def test_vector_wrappers_equal_the_single_ones(mode, limit):
    sync = {"vectorization_mode": "sync", "vector_kwargs": {"autoreset_mode": mode}, **SMALL}
    sync["max_episode_steps"] = limit
    plain = gym.make_vec("CLPPSlots-v0", 3, **(sync if limit else SMALL | {"autoreset_mode": mode}))

    def history(envs):
        rng = np.random.default_rng(0)
        return [envs.reset(seed=0), *(envs.step(rng.integers(9, size=3)) for _ in range(80))]

    expected = history(
        gym.make_vec("CLPPSlots-v0", 3, wrappers=[ShapedReward, PlacementObservation], **sync)
    )
    assert any((step[2] | step[3]).any() for step in expected[1:])
    assert_same(history(VectorPlacementObservation(VectorShapedReward(plain))), expected)


@pytest.mark.slow
@settings(max_examples=40)
@given(vessel_voyages(max_ports=8))
def test_the_compiled_scorer_equals_plain_numpy_on_the_wrappers_features(instance):
    with_hold, without = (
        Checkpoint.read(find_checkpoints("evolved")[part]).weights for part in ("vessel", "box")
    )
    layers = with_hold if instance.vessel.deck_row else without
    env = PlacementObservation(CLPPSlotsEnv(instance=instance))
    (seen, _), ended = env.reset(), False
    while not ended:
        assert seen in env.observation_space
        rows = seen["features"][env.action_masks()].astype(float)
        hidden = np.maximum(rows @ layers["hidden"].T + layers["bias"], 0)
        scores = rows @ layers["linear"] + hidden @ layers["out"]
        seen, _, ended, _, info = env.step((scores > scores.max() - 1e-5).argmax())
        assert not info["corrected"]
    assert_same(env.unwrapped.plan.layouts, solve(instance, "evolved").layouts)


def plain_supply(seen, port, threshold):
    """The cells that cargo for beyond a threshold could take at a departure, less that cargo."""
    slack = -seen["quay"][:, threshold:].sum() - seen["T"][:, :port, threshold:].sum()
    for stack in seen["B"][0].T:
        staying = stack[np.logical_and.accumulate(stack > port)]
        slack += (len(stack) - len(staying)) * (staying > threshold).all()
        slack -= (stack[len(staying) :] > threshold).sum()
    return slack


def test_features_count_what_their_names_say():
    inner, checked = CLPPSlotsEnv(bays=1, rows=4, columns=3, ports=7, kind="full"), 0
    env, rng = PlacementObservation(inner), np.random.default_rng(0)
    for seed in range(15):
        (seen, _), ended = env.reset(seed=seed), False
        while not ended:
            action, before = rng.choice(np.flatnonzero(seen["mask"])), inner._observe()
            feature = dict(zip(FEATURES, seen["features"][action], strict=True))
            seen, _, ended, *_ = env.step(action)
            after, destination = inner._observe(), before["quay"].any(axis=0).nonzero()[0][-1] + 1
            placed = after["B"] > before["B"]
            if after["port"] != before["port"] or feature["digs"]:
                assert feature["digs"] == 0 or (after["B"] < before["B"]).any()
                continue
            stack = before["B"][0, :, placed.nonzero()[2][0]]
            assert feature["amount"] == placed.sum() / 4
            assert feature["blocks"] == (stack[stack > 0] < destination).any()
            ports = range(before["port"] + 2, destination)
            worst = [
                max(
                    min(4 - np.count_nonzero(stack), -plain_supply(after, port, threshold))
                    for threshold in range(destination, stack[stack > 0].min(initial=7))
                )
                for port in ports
                if stack[stack > 0].min(initial=7) > destination
            ]
            assert feature["shortfall_tiers"] == max([0, *worst]) / 4
            checked += feature["shortfall_tiers"] > 0
    assert checked > 10


def test_a_cap_on_placements_samples_them_and_the_spec_rebuilds():
    whole, capped = (PlacementObservation(gym.make("CLPPSlots-v0"), size) for size in (None, 5))
    rows = whole.reset(seed=0)[0]["features"][whole.action_masks()]
    rebuilt = gym.make(EnvSpec.from_json(capped.spec.to_json()))
    assert_same(rebuilt.reset(seed=0)[0]["features"], rows[np.arange(5) * len(rows) // 5])
    with pytest.raises(InputError, match="out of range"):
        rebuilt.step(5)
    for wrapper, name in (PlacementObservation, "CLPP-v0"), (LookaheadObservation, "CLPPSlots-v0"):
        with pytest.raises(InputError, match=f"not {name}"):
            wrapper(gym.make(name))


@pytest.mark.slow
def test_the_shipped_agents_beat_slot_greedy_on_ships_that_they_never_saw():
    vessel = design_vessel(14, 5, 6, 11, 3)
    suites = {
        0.5: generate_suite(30, 12, ["mixed", "long", "full"], 900_000, vessel=vessel, cranes=4),
        1.0: [generate(1, 7, 3 + seed % 7, 13, "full", 900_000 + seed) for seed in range(40)],
    }
    for alpha, suite in suites.items():
        _, evolved, ppo = compare(["slot-greedy", "evolved", "ppo-slots"], suite, alpha).summary
        assert (evolved["ratio"].high < 0.6, ppo["ratio"].high < 0.8) == (True, True)


@pytest.mark.slow
def test_they_play_without_torch():
    code = (
        "import sys; from baselines import solve; from clpp_env import generate;"
        "[solve(generate(vessel='feeder'), name) for name in ('evolved', 'ppo-slots')];"
        "print('torch' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
