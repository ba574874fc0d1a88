"""The learned methods, under the names that `solve` and `compare` know."""

import functools
from collections.abc import Mapping
from pathlib import Path
from typing import Any, cast

import numpy as np

from agents.checkpoints import SLOT_AGENTS, Checkpoint
from agents.loading import SHIPPED, find_checkpoints, load_agent, trained_rules
from agents.rules.agent import Agent
from baselines.method import UNDER_LIMITS_KEY
from baselines.policies import episode
from baselines.policies.methods import slot_policy
from baselines.registry import Foresight, Method, register_agents, replanning
from baselines.rules.search import RuleSearch
from baselines.settings import Width
from baselines.slots.players import Player
from baselines.tree_search import Nodes, beam_search
from clpp_env import InputError
from clpp_env.files.storage import PathLike, naming


def play(name: PathLike, search: RuleSearch) -> None:
    """Make one deterministic pass of a trained agent."""
    if search.forecast_error:
        episode.play(search, _load(name, search))
    else:
        _complete(search, _load(name, search), search.root())


def guided_beam(search: RuleSearch, *, width: Width = 3, policy: str = "ppo") -> None:
    """A beam search in which a child scores its cost so far plus the policy's completion."""
    search.check_beam_memory(width)
    agent = _load(str(policy), search)
    _complete(search, agent, search.root())
    beam_search(search, width, lambda children: _complete(search, agent, children), prune=True)


def _load(name: PathLike, search: RuleSearch) -> Agent:
    with search.off_the_clock():
        agent = load_agent(name, search.alpha, search.simulator.rules)
    if not isinstance(agent, Agent):
        raise _places_containers(name)
    return agent


def _complete(search: RuleSearch, agent: Agent, nodes: Nodes) -> np.ndarray:
    totals, done = nodes.totals.copy(), nodes.prefixes.shape[1]
    for part in search.chunks(len(nodes), (search.steps - done) * search.num_actions):
        ships = nodes.ships[part]
        transports = search.transport[None].repeat(len(ships), axis=0)
        sequences, rest = agent.finish(
            search.simulator, ships, transports, search.start_port + done
        )
        totals[part] += rest
        search.record(nodes.prefixes[part], sequences, totals[part])
    return search.objective(totals)


def _trained(name: PathLike, kind: str) -> Method:
    def rules() -> str:
        checkpoint = Checkpoint.read(find_checkpoints(name)[0])
        with naming(name):
            return trained_rules(checkpoint)

    def weights(settings: Mapping[str, Any]) -> list[Path]:
        return find_checkpoints(name, with_limits=settings.get(UNDER_LIMITS_KEY, False))

    if kind in SLOT_AGENTS:
        return slot_policy(
            lambda alpha: cast(Player, load_agent(name, alpha, None)),
            weights=weights,
            under_limits=kind != "ppo-slots",
        )
    return Method(functools.partial(play, name), rules, weights=weights, foresight=Foresight.POLICY)


def _open_folder(folder: Path) -> Method:
    return _trained(folder, Checkpoint.read(find_checkpoints(folder)[0]).agent)


def _guide_weights(settings: Mapping[str, Any]) -> list[Path]:
    name = str(settings.get("policy", "ppo"))
    paths = find_checkpoints(name)
    if Checkpoint.read(paths[0]).agent in SLOT_AGENTS:
        raise _places_containers(name)
    return paths


def _places_containers(name: PathLike) -> InputError:
    return InputError(f"{name} places containers: search over it with slot-beam")


def register() -> None:
    guided = replanning(guided_beam, weights=_guide_weights)
    shipped = {name: _trained(name, name) for name in SHIPPED}
    register_agents(shipped | {"guided-beam": guided}, _open_folder)
