"""The second version of the stack facts, and the network that reads them."""

import pickle

import gymnasium as gym
import numpy as np
import pytest
import torch
from hypothesis import given, settings

from agents import StackObservation, load_policy
from agents.checkpoints import Checkpoint
from agents.spec import ANY
from agents.stacks.facts import BOUND, FACTS
from agents.stacks_v1.network import PoolingNetwork
from agents.stacks_v1.player import PoolingPlayer
from baselines import WrappedPolicy, compare, solve
from clpp_env import InputError, Instance, generate, generate_suite
from clpp_env.problem.condition import Condition
from tests.helpers import vessel_voyages, voyages_under_limits

STACK, CONTEXT = map(list, FACTS[2])


def squash(value):
    return value / (1 + abs(value))


def seen_along(voyage, alpha=0.5, every=1):
    """Yield the env's observation and both versions' of it, at the steps of random play."""
    env = gym.make(
        "CLPPSeaworthy-v0" if voyage.limits else "CLPPSlots-v0", instance=voyage, alpha=alpha
    )
    first, second = StackObservation(env), StackObservation(env, version=2)
    rng, (raw, _), done, steps = np.random.default_rng(0), env.reset(), False, 0
    while not done:
        views = first.observation(raw), second.observation(raw)
        if steps % every == 0:
            yield raw, *views, second.env_actions()
        raw, _, done, _, _ = env.step(rng.choice(second.env_actions()[views[1]["mask"] > 0]))
        steps += 1


@settings(max_examples=15)
@given(vessel_voyages() | voyages_under_limits())
def test_version_2_adds_to_version_1_and_offers_only_legal_actions(voyage):
    for raw, first, second, actions in seen_along(voyage):
        for key in "stacks", "context":
            assert np.array_equal(second[key][..., : first[key].shape[-1]], first[key])
            assert np.abs(second[key]).max() <= BOUND
        assert (second["mask"] >= first["mask"]).all()
        assert raw["mask"][actions[actions >= 0]].all()
        is_open = second["mask"][:-1].reshape(-1, 3).any(axis=1)
        assert np.array_equal(second["groups"] > 0, np.column_stack([is_open, is_open]))


def spare_cells(raw, departure, port):
    """Count the spare cells of a box as their definition says. Ports count from 1."""
    ports, spare = raw["T"].shape[-1], 0
    for stack in raw["B"].transpose(0, 2, 1).reshape(-1, raw["B"].shape[1]):
        cargo = stack[stack > 0]
        kept = int(np.argmax(np.append(cargo <= departure, True)))
        spare += (len(stack) - kept) * (cargo[:kept].min(initial=ports) >= port)
        spare -= np.count_nonzero(cargo[kept:] >= port)
    return spare - raw["quay"][:, port - 1 :].sum() - raw["T"][:, :departure, port - 1 :].sum()


def test_the_spare_cells_are_plain_counts():
    voyage, checked = generate(2, 5, 3, ports=9, kind="full", seed=1), set()
    for raw, _, seen, _ in seen_along(voyage):
        context = dict(zip(CONTEXT, seen["context"], strict=True))
        here, served = raw["port"] + 1, np.flatnonzero(raw["quay"].sum(axis=0))[-1] + 1
        for name, departure in ("now", here), ("next", here + 1), ("later", here + 2), ("last", 99):
            count = spare_cells(raw, min(departure, served - 1), served)
            assert context[f"served_{name}"] == pytest.approx(squash(count / (4 + 0.02 * 30)))
            checked.add(count)
    assert min(checked) < 0 < max(checked)


def test_the_lifts_are_those_of_each_bay():
    voyage = generate(vessel="feeder", ports=5, kind="full", cranes=3, seed=0)
    for raw, _, seen, _ in seen_along(voyage, every=20):
        facts, bays = dict(zip(STACK, seen["stacks"].T, strict=True)), seen["groups"][:, 0]
        share = -(-(raw["bay_moves"].sum() + raw["quay"].sum()) // 3)
        expected = (bays > 0) * raw["bay_moves"][bays - 1] / share
        assert facts["bay_now"] == pytest.approx(expected, rel=1e-5)


def test_a_margin_is_negative_where_the_checker_finds_an_overrun():
    voyage, signs = generate(vessel="drawn:4", ports=5, limits=True, seed=0), set()
    for raw, _, seen, _ in seen_along(voyage):
        if raw["quay"].sum() > 1:
            continue  # with one container left, the ship is all but as she will sail
        context = dict(zip(CONTEXT, seen["context"], strict=True))
        overruns = Condition(voyage, raw["B"], raw["classes"]).overruns._asdict()
        for name, overrun in overruns.items():
            margin = context[f"{name}_margin"]
            if overrun > 200 or margin > 0.8:
                assert (margin < 0) == (overrun > 0), name
                signs.add(margin < 0)
    assert signs == {True, False}


def test_equal_stacks_have_equal_rows_where_balance_counts_for_nothing():
    voyage = Instance(1, 2, 4, [[0, 3, 0], [0, 0, 1], [0, 0, 0]])
    for alpha, distinct in (1.0, 1), (0.5, 4):
        _, _, seen, _ = next(seen_along(voyage, alpha))
        assert len(np.unique(seen["stacks"], axis=0)) == distinct


def random_weights(width):
    torch.manual_seed(width)
    network = PoolingNetwork(width)
    with torch.no_grad():
        for tensor in network.parameters():
            tensor.normal_(0, 0.2)
        network.ashore.weight.mul_(0.01)
    weights = {name: tensor.numpy() for name, tensor in network.state_dict().items()}
    return network, Checkpoint("ppo-stacks-v1", [0.5], [], True, 0, weights, features=2)


@pytest.mark.slow
@pytest.mark.parametrize("width", [20, 64, 70])
@pytest.mark.parametrize(
    "ship", [{"bays": 2, "rows": 3, "columns": 3}, {"vessel": "drawn:2", "limits": True}]
)
def test_the_compiled_player_chooses_as_the_torch_network_does(width, ship):
    network, checkpoint = random_weights(width)
    player, chosen = PoolingPlayer({ANY: checkpoint}, 0.5), set()
    for raw, _, seen, actions in seen_along(
        generate(**ship, ports=6, kind="full", seed=0), every=3
    ):
        scores = network.forward_actor({key: torch.tensor(one[None]) for key, one in seen.items()})
        scores = np.where(seen["mask"], scores.detach().numpy()[0], -np.inf)
        (choice,) = np.flatnonzero(actions == player.predict(raw)[0])
        assert scores[choice] == pytest.approx(scores.max(), abs=1e-5)
        chosen.add(choice)
    assert len(chosen) > 2


def test_weights_of_another_network_are_refused():
    _, checkpoint = random_weights(8)
    checkpoint.weights["attention.weight"] = np.zeros(3)
    with pytest.raises(InputError, match="'attention' is not PoolingNetwork's"):
        PoolingPlayer({ANY: checkpoint}, 0.5)
    del checkpoint.weights["rounds.1.bay.weight"]
    with pytest.raises(InputError, match=r"'rounds\.1\.bay' are missing"):
        PoolingPlayer({ANY: checkpoint}, 0.5)


@pytest.mark.slow
@pytest.mark.parametrize("limits", [False, True])
@pytest.mark.parametrize("name", ["ppo-stacks-v1", "evolved-v1"])
def test_a_shipped_agent_plays_through_the_env_as_in_compiled_code(name, limits):
    voyage = generate(vessel="drawn:1", ports=3, cranes=2, limits=limits, seed=0)
    policy = pickle.loads(pickle.dumps(load_policy(name)))
    through_env = solve(voyage, WrappedPolicy(policy))
    assert np.array_equal(through_env.layouts, solve(voyage, name).layouts)


@pytest.mark.slow
def test_the_new_agents_beat_the_old_on_unseen_ships():
    voyages = generate_suite(10, 8, "full", seed=900_000, vessel="drawn", cranes=3, limits=True)
    for old, new in ("evolved", "evolved-v1"), ("ppo-stacks", "ppo-stacks-v1"):
        before, after = compare([old, new], voyages).summary
        assert after["excess"].value < 0.5 * before["excess"].value
        assert after["within_limits"] > before["within_limits"]
