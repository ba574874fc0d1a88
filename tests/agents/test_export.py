"""The networks can be traced and exported, to be played without our code."""

import gymnasium as gym
import numpy as np
import pytest
import torch

from agents import StackObservation
from agents.stacks.policy import StackNetwork
from agents.stacks_v1.network import PoolingNetwork
from train.models import load_model


def voyage(version, **ship):
    """Return all the observations of a random voyage as a batch. The last has no open stack."""
    env = StackObservation(gym.make("CLPPSlots-v0", ports=3, **ship), version=version)
    rng, seen, has_ended = np.random.default_rng(0), [env.reset(seed=0)[0]], False
    while not has_ended:
        observation, _, has_ended, _, _ = env.step(rng.choice(np.flatnonzero(seen[-1]["mask"])))
        seen.append(observation)
    return {key: torch.tensor(np.stack([one[key] for one in seen])).float() for key in seen[0]}


def part(batch, rows):
    return {key: value[rows] for key, value in batch.items()}


def traced(network, example):
    return torch.jit.trace(network, (example,))


def exported(network, example):
    free = torch.export.Dim.DYNAMIC
    sizes = {key: {0: free} if key == "context" else {0: free, 1: free} for key in example}
    return torch.export.export(network, (example,), dynamic_shapes=(sizes,)).module()


@pytest.mark.filterwarnings("ignore:.*torch.jit.trace.* is deprecated")
@pytest.mark.filterwarnings("error::torch.jit.TracerWarning")
@pytest.mark.parametrize("convert", [traced, pytest.param(exported, marks=pytest.mark.slow)])
@pytest.mark.parametrize(("kind", "version"), [(StackNetwork, 1), (PoolingNetwork, 2)])
def test_a_converted_network_is_right_on_other_states_batches_and_ships(kind, version, convert):
    torch.manual_seed(0)
    network = kind(16).eval()
    feeder, box = voyage(version, vessel="feeder"), voyage(version)
    copy = convert(network, part(feeder, [0, 1]))
    for batch in feeder, box, part(feeder, [-2]), part(feeder, [-1]):
        torch.testing.assert_close(copy(batch), network(batch))


class Outputs(torch.nn.Module):
    """A policy's logits and values."""

    def __init__(self, policy):
        super().__init__()
        self.policy = policy

    def forward(self, observations):
        policy = self.policy
        features = policy.extract_features(observations)
        if policy.share_features_extractor:
            actor, critic = policy.mlp_extractor(features)
        else:
            actor = policy.mlp_extractor.forward_actor(features[0])
            critic = policy.mlp_extractor.forward_critic(features[1])
        return policy.action_net(actor), policy.value_net(critic)


def exported_for_any_batch(network, example):
    sizes = {key: {0: torch.export.Dim.DYNAMIC} for key in example}
    return torch.export.export(network, (example,), dynamic_shapes=(sizes,)).module()


@pytest.mark.filterwarnings("ignore:.*torch.jit.trace.* is deprecated")
@pytest.mark.filterwarnings("error::torch.jit.TracerWarning")
@pytest.mark.parametrize("convert", [traced, exported_for_any_batch])
@pytest.mark.parametrize("name", ["ppo-v2", "ppo-v1", "ppo-raw", "ppo-raw-v1", "ppo-slots"])
def test_a_converted_policy_is_right_on_other_states_and_batches(name, convert):
    model = load_model(name, envs=3, ports=6)
    seen = [model.env.reset()] + [model.env.step(np.zeros(3, int))[0] for _ in range(4)]
    batch = {key: torch.tensor(np.concatenate([x[key] for x in seen])).float() for key in seen[0]}
    network = Outputs(model.policy).eval()
    copy = convert(network, part(batch, [0, 1]))
    for other in batch, part(batch, [-1]):
        torch.testing.assert_close(copy(other), network(other))
