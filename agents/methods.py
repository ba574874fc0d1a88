"""The learned methods, under the names that `solve` and `compare` know."""

import functools
from collections.abc import Mapping
from pathlib import Path
from typing import Any, cast

import numpy as np

from agents.loading import find_checkpoints, first_checkpoint, load_agent
from agents.rules.agent import Agent, trained_rules
from agents.spec import AGENTS, LIMITS, AgentSpec, Task
from baselines.method import UNDER_LIMITS_KEY
from baselines.policies import episode
from baselines.policies.solvers import slot_policy
from baselines.registry import METHODS, Foresight, Method, register_agents, replanning
from baselines.rules.search import RuleSearch
from baselines.search.tree import Nodes, beam_search
from baselines.settings import Width
from baselines.slots.players import Player
from clpp_env import InputError
from clpp_env.files.storage import PathLike, naming


def play(name: PathLike, search: RuleSearch) -> None:
    """Make one deterministic pass of a trained agent."""
    if search.forecast_error:
        episode.play(search, _load(name, search))
    else:
        _complete(search, _load(name, search), search.root())


def guided_beam(search: RuleSearch, *, width: Width = 12, policy: str = "ppo-v2") -> None:
    """A beam search in which a child scores its cost so far plus the agent's value of its ship.

    An earlier agent has no values, and completes the voyage from each child instead.
    """
    search.check_beam_memory(width)
    with search.off_the_clock():
        _guide_weights({"policy": policy})  # which refuses an agent of the other game
    agent = _load(str(policy), search)

    def score(children: Nodes) -> np.ndarray:
        if not agent.has_values or children.prefixes.shape[1] == search.steps:
            return _complete(search, agent, children)
        search.allow(len(children))
        return agent.outlook(search, children)

    _complete(search, agent, search.root())  # so that the result is never worse than the agent's
    beam_search(search, width, score, prune=True)


def _load(name: PathLike, search: RuleSearch) -> Agent:
    with search.off_the_clock():
        return cast(Agent, load_agent(name, search.alpha, search.simulator.rules))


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


def _trained(name: PathLike, spec: AgentSpec) -> Method:
    def rules() -> str:
        checkpoint = first_checkpoint(name)
        with naming(name):
            return trained_rules(checkpoint)

    def weights(settings: Mapping[str, Any]) -> list[Path]:
        paths = find_checkpoints(name)
        return [paths[part] for part in paths if part != LIMITS or UNDER_LIMITS_KEY in settings]

    if spec.task is Task.RULES:
        solver = functools.partial(play, name)
        return Method(solver, rules, weights=weights, foresight=Foresight.POLICY)
    return slot_policy(
        lambda alpha: cast(Player, load_agent(name, alpha, None)),
        weights=weights,
        under_limits=spec.under_limits,
    )


def _open_folder(folder: Path) -> Method:
    return _trained(folder, AGENTS[first_checkpoint(folder).agent])


def _guide_weights(settings: Mapping[str, Any]) -> list[Path]:
    name = str(settings["policy"])
    if AGENTS[first_checkpoint(name).agent].task is not Task.RULES:
        raise InputError(f"{name} places containers: search over it with slot-beam")
    return list(find_checkpoints(name).values())


def register(*specs: AgentSpec) -> None:
    """Make agents known to the trainers, and those with shipped weights to `solve` too."""
    AGENTS.update({spec.name: spec for spec in specs})
    METHODS.update({spec.name: _trained(spec.name, spec) for spec in specs if spec.weights})


register_agents({"guided-beam": replanning(guided_beam, weights=_guide_weights)}, _open_folder)
