import gymnasium as gym
import numpy as np
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st
from sb3_contrib import MaskablePPO

from agents import StackObservation, VectorStackObservation, load_policy
from agents.checkpoints import Checkpoint
from agents.stacks.facts import CONTEXT_FACTS, STACK_FACTS
from agents.stacks.player import StackPlayer, StackScores
from agents.stacks.policy import StackNetwork, StackPolicy
from baselines import WrappedPolicy, compare, solve
from clpp_env import (
    CargoType,
    CLPPSeaworthyEnv,
    CLPPSlotsEnv,
    InputError,
    Instance,
    check,
    generate,
    generate_suite,
)
from tests.helpers import BARGE, HATCH, assert_same, vessel_voyages, voyages_under_limits

FILL, PLACE_ONE, LIFT = range(3)


def env_of(instance, **arguments):
    kind = CLPPSeaworthyEnv if instance.limits else CLPPSlotsEnv
    return StackObservation(kind(instance=instance), **arguments)


def after(instance, *actions):
    """Return the facts by name, and the legal actions, after some actions."""
    env = env_of(instance)
    observation, _ = env.reset()
    for action in actions:
        assert observation["mask"][action]
        observation, *_ = env.step(action)
    facts = dict(zip(STACK_FACTS, observation["stacks"].T, strict=True))
    context = dict(zip(CONTEXT_FACTS, observation["context"], strict=True))
    return facts, context, np.flatnonzero(observation["mask"]).tolist()


def assert_facts(facts, **expected):
    for name, value in expected.items():
        assert facts[name] == pytest.approx(np.array(value, float), abs=1e-5), name


def squeezed(amount):
    return np.arcsinh(amount) / 2


def test_the_facts_of_a_box_are_plain_counts():
    # Port 1 loads one container for port 5 and two for port 3. Port 2 loads two for port 4 and one
    # for port 3, and port 3 one for port 5.
    transport = np.zeros((5, 5), int)
    transport[[0, 0, 1, 1, 2], [4, 2, 3, 2, 4]] = 1, 2, 2, 1, 1
    voyage = Instance(1, 4, 3, transport)
    facts, context, legal = after(voyage, 3 * 0 + FILL, 3 * 1 + FILL)  # [5], [3, 3] and []
    assert_facts(
        facts,
        height=[0.5, 1, 0],
        room=[1.5, 1, 2],
        fits=[1, 1, 1],
        fills_up=[0, 1, 0],
        same_port=[0, 0, 0],
        overstows=[0, 1, 0],
        gap=squeezed([1, 1, 1]),
        to_lift=[0, 1, 0],
        overstowed=[0, 0, 0],
        wanted_now=[1 / 9, 1 / 9, 1 / 9],
        wanted_later=squeezed([4 / 12, 0, 4 / 12]),
        up=[-1 / 3, 1 / 3, -1],
        on_deck=[0, 0, 0],
    )
    assert_facts(
        context,
        alpha=0.5,
        size=np.log10(12 / 100),
        ports_left=squeezed(3),
        trip=squeezed(2),
        next_gap=squeezed(1),
        waiting=squeezed(1),
        crowded=2 / 7,
        on_quay=3 / 9,
        free=9 / 12,
        passing=squeezed(4 / 12),
        cargo_left=squeezed(1 / 12),
        weight=1,
    )
    assert legal == [0, 1, 3, 4, 5, 6, 7]  # only the second stack can be lifted
    # Lifting it puts two more containers for port 3 on the quay.
    facts, context, _ = after(voyage, 3 * 0 + FILL, 3 * 1 + FILL, 3 * 1 + LIFT)
    assert_facts(facts, height=[0.5, 0, 0], wanted_now=[3 / 11] * 3)
    facts, context, _ = after(voyage, 3 * 0 + FILL, 3 * 1 + FILL, 3 * 1 + PLACE_ONE)
    assert_facts(facts, height=[0.5, 1.5, 0], overstowed=[0, 0.5, 0], to_lift=[0, 1.5, 0])


def test_the_facts_of_a_hold_and_its_cover():
    # The stacks are the hold's two, then the deck's two. A heavy container is in the first.
    facts, context, _ = after(HATCH, 3 * 0 + FILL)
    assert_facts(
        facts,
        on_deck=[0, 0, 1, 1],
        same_hold=[1] * 4,
        earlier_hold=[0] * 4,
        hold_room=[0.5] * 4,
        covers_room=[0, 0, 1, 1],
        busy_now=[0.5] * 4,  # one of the call's three lifts, of which a crane's share is two
        busy_then=[1] * 4,
    )
    assert facts["list"][0] > 0 > facts["list"][1]
    facts, context, _ = after(HATCH, 3 * 0 + FILL, 3 * 2 + FILL)
    assert_facts(facts, same_hold=[0] * 4, hold_gap=[squeezed(1)] * 4)
    assert_facts(facts, later_on_cover=[squeezed(1), squeezed(1), 0, 0])
    assert_facts(context, covered_room=squeezed(20 / 4), weight=0.5)


def test_the_facts_under_limits():
    types = CargoType(20, height=2.9, reefers=1), CargoType(35)
    voyage = Instance.under_limits(BARGE, np.array([[[0, 1], [0, 0]]] * 2), types)
    facts, context, legal = after(voyage, 3 * 1 + FILL)  # the heavy one, into the bow's hold
    assert_facts(facts, free_plugs=[squeezed(1), 0, 0, 0] * 3)
    assert_facts(context, reefer=1, twenties=0, high_cube=0.31 / 0.3, weight=20 / 35)
    assert facts["spare_height"][0] == pytest.approx(squeezed((3 - 2.59) / 0.3), abs=1e-5)
    assert facts["spare_weight"][0] == pytest.approx(squeezed(40 / 30))
    assert facts["lighter"][1] == pytest.approx(15 / 30)
    assert facts["trim"][0] > 0 > facts["trim"][-1]
    assert facts["over_buoyancy"][0] > 0 > facts["over_buoyancy"][-1]
    assert legal == [0, 12, 24, 36]  # the three plugs, and ashore


@pytest.mark.slow
@settings(max_examples=120)
@given(vessel_voyages() | voyages_under_limits(), st.sampled_from([None, 1, 3, 40]))
def test_any_actions_end_in_a_valid_plan_and_none_is_illegal_in_the_env(instance, stacks):
    env, rng = env_of(instance, stacks=stacks), np.random.default_rng(0)
    (observation, _), ended, total = env.reset(), False, 0
    while not ended:
        assert observation in env.observation_space
        assert (env.action_masks() == observation["mask"]).all()
        legal = np.flatnonzero(observation["mask"])
        action = rng.choice(legal) if rng.random() < 0.8 else rng.integers(env.action_space.n)
        observation, reward, ended, _, info = env.step(action)
        total += reward
        assert not info["corrected"]
    assert observation in env.observation_space
    assert check(env.unwrapped.plan).objective == pytest.approx(-total)


@pytest.mark.parametrize("env_id", ["CLPPSlots-v0", "CLPPSeaworthy-v0"])
def test_the_vector_form_equals_single_envs(env_id):
    same_step = {"autoreset_mode": "SameStep"}
    native = VectorStackObservation(gym.make_vec(env_id, 2, ports=3, **same_step), 20)
    single = gym.vector.SyncVectorEnv(
        [lambda: StackObservation(gym.make(env_id, ports=3), 20)] * 2, **same_step
    )
    observations, _ = native.reset(seed=0)
    assert_same(observations, single.reset(seed=0)[0])
    voyages = 0
    while voyages < 3:
        actions = observations["mask"].argmax(axis=1)
        observations, *outcome, _ = native.step(actions)
        assert_same([observations, *outcome], single.step(actions)[:4])
        voyages += outcome[1].sum()


def test_the_wrapper_refuses_what_it_cannot_show():
    with pytest.raises(InputError, match="this wrapper is for CLPPSlots-v0"):
        StackObservation(gym.make("CLPP-v0"))
    with pytest.raises(InputError, match="VectorStackObservation"):
        StackObservation(gym.make_vec("CLPPSlots-v0", 2))
    with pytest.raises(InputError, match="stacks"):
        env_of(HATCH, stacks=0)
    env = env_of(HATCH)
    with pytest.raises(gym.error.ResetNeeded):
        env.step(0)
    env.reset()
    with pytest.raises(InputError, match="action"):
        env.step(13)


def random_network():
    torch.manual_seed(0)
    network = StackNetwork(8)
    torch.nn.init.normal_(network.direct.weight, std=0.05)
    return network, {name: tensor.numpy() for name, tensor in network.state_dict().items()}


def test_numpy_scores_as_torch_does_whatever_the_padding():
    network, weights = random_network()
    scores = []
    for stacks in None, 200:
        envs = VectorStackObservation(gym.make_vec("CLPPSeaworthy-v0", 3), stacks)
        observations, _ = envs.reset(seed=0)
        for _ in range(70):
            observations, *_ = envs.step(observations["mask"].argmax(axis=1))
        legal = observations["mask"] > 0
        tensors = {key: torch.tensor(array).float() for key, array in observations.items()}
        scores.append(network.forward_actor(tensors).detach().numpy()[legal])
        assert StackScores(weights)(observations)[legal] == pytest.approx(scores[-1], abs=1e-4)
    assert scores[0] == pytest.approx(scores[1], abs=1e-4)


def test_weights_of_another_network_are_refused():
    _, weights = random_network()
    with pytest.raises(InputError, match="'attention' is not StackNetwork's"):
        StackScores(weights | {"attention.weight": np.zeros(1)})
    with pytest.raises(InputError, match="'hidden' are missing or misshapen"):
        StackScores(weights | {"hidden.weight": np.zeros((8, 9))})


@pytest.mark.slow
@settings(max_examples=40)
@given(vessel_voyages() | voyages_under_limits())
def test_the_player_makes_the_same_plan_in_a_search_and_in_the_env(instance):
    player = StackPlayer(
        {"any": Checkpoint("ppo-stacks", [1], [], True, 0, random_network()[1])}, 0.5
    )
    in_env = solve(instance, WrappedPolicy(player, env_id="CLPPSlots-v0"))
    assert_same(solve(instance, player).layouts, in_env.layouts)


def test_a_model_plays_other_ships_and_is_told_of_its_wrapper():
    box = {"bays": 1, "rows": 4, "columns": 4}
    model = MaskablePPO(StackPolicy, StackObservation(gym.make("CLPPSlots-v0", **box)))
    voyages = [generate(**box, seed=0), generate(vessel="feeder", ports=3, seed=0)]
    result = compare([WrappedPolicy(model, StackObservation)], voyages)
    assert [row["status"] for row in result.rows] == ["ok", "ok"]
    with pytest.raises(InputError, match=r"WrappedPolicy\(model, StackObservation\)"):
        solve(voyages[1], model)


FEEDER = {"vessel": "feeder", "cranes": 3}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("ship", "alpha", "most"),
    [
        ({"bays": 1, "rows": 10, "columns": 6}, 1, 0.6),
        (FEEDER, 0.5, 0.75),
        (FEEDER | {"limits": True}, 0.5, 0.3),
    ],
)
def test_the_shipped_agent_beats_the_plain_rule_on_unseen_voyages(ship, alpha, most):
    voyages = generate_suite(12, 10, "full", seed=900_000, **ship)
    rule, agent = compare(["slot-greedy", "ppo-stacks"], voyages, alpha).summary
    assert agent["excess"].value < most * rule["excess"].value


def test_a_search_improves_on_the_shipped_agent_and_forecasts_work():
    voyage = generate(1, 8, 6, 12, "full", seed=900_001)
    own = solve(voyage, "ppo-stacks", 1)
    assert solve(voyage, "slot-beam", 1, policy="ppo-stacks", evaluations=60).shifts < own.shifts
    assert (
        solve(voyage, load_policy("ppo-stacks", 1), 1, forecast_error=0.5).moves >= own.lower_bound
    )
