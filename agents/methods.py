"""The learned methods, under the names that `solve` and `compare` know."""

import functools
from pathlib import Path

import numpy as np

from agents.checkpoints import Checkpoint
from agents.loading import SHIPPED, find_checkpoint, load_agent, trained_rules
from agents.rules.agent import Agent
from baselines.registry import Method, register_agents
from baselines.rule_search import Nodes, RuleSearch
from baselines.settings import Width
from baselines.solvers.tree import beam_search, check_beam_memory
from clpp_env.files.storage import PathLike, naming


def play(name: PathLike, search: RuleSearch) -> None:
    """One deterministic pass of a trained agent."""
    _complete(search, _load(name, search), search.root())


def guided_beam(search: RuleSearch, *, width: Width = 3, policy: str = "ppo") -> None:
    """A beam search in which a child scores its cost so far plus the policy's completion."""
    check_beam_memory(search, width)
    agent = _load(str(policy), search)
    _complete(search, agent, search.root())
    beam_search(search, width, lambda children: _complete(search, agent, children), prune=True)


def _load(name: PathLike, search: RuleSearch) -> Agent:
    with search.off_the_clock():
        return load_agent(name, search.alpha, search.simulator.rules)


def _complete(search: RuleSearch, agent: Agent, nodes: Nodes) -> np.ndarray:
    totals, port = nodes.totals.copy(), nodes.prefixes.shape[1]
    for part in search.chunks(len(nodes), (search.steps - port) * search.num_actions):
        ships = nodes.ships[part]
        transports = search.transport[None].repeat(len(ships), axis=0)
        sequences, rest = agent.finish(search.simulator, ships, transports, port)
        totals[part] += rest
        search.record(nodes.prefixes[part], sequences, totals[part])
    return search.objective(totals)


def _trained(name: PathLike) -> Method:
    def rules() -> str:
        path = find_checkpoint(name)
        checkpoint = Checkpoint.read(path)
        with naming(name):
            return trained_rules(checkpoint)

    return Method(functools.partial(play, name), rules, weights=lambda _: find_checkpoint(name))


def _open_folder(folder: Path) -> Method:
    find_checkpoint(folder)
    return _trained(folder)


def register() -> None:
    guided = Method(
        guided_beam, weights=lambda settings: find_checkpoint(str(settings.get("policy", "ppo")))
    )
    shipped = {name: _trained(name) for name in SHIPPED}
    register_agents(shipped | {"guided-beam": guided}, _open_folder)
