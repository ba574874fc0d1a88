"""The methods that the commands use where none is named, and their list in the help."""

import textwrap
from collections.abc import Sequence
from typing import NamedTuple

from baselines.method import variants_of
from baselines.registry import METHODS, method_names
from clpp_env import Instance
from clpp_env.problem.variants import ON_VESSEL, PAPER, UNDER_LIMITS


class Defaults(NamedTuple):
    voyages: str  # in words
    first: str  # the methods that a newcomer needs
    to_solve: str
    with_a_budget: str
    to_compare: str


_DEFAULTS = {
    PAPER: Defaults(
        "the paper's box", "beam,ppo-v1,rollout-beam", "beam", "rollout-beam",
        "random,constant,greedy,beam",
    ),
    ON_VESSEL: Defaults(
        "any ship", "slot-greedy,evolved-v1,slot-beam", "evolved-v1", "slot-beam",
        "slot-greedy,evolved",
    ),
    UNDER_LIMITS: Defaults(
        "voyages under limits", "evolved-v1,slot-anneal", "slot-anneal", "slot-anneal",
        "slot-greedy,evolved,slot-anneal",
    ),
}  # fmt: skip
# Where `clpp solve` departs from a method's defaults, which stored results depend on. A search over
# the plain rule would be worse than the default method's one pass. `slot-anneal` keeps `evolved`,
# whose stowage has fewer shifts, since it repairs the overruns itself.
SETTINGS_TO_SOLVE = {"slot-beam": {"policy": "evolved-v1", "samples": 2}}


def defaults_for(voyages: Sequence[Instance]) -> Defaults:
    return _DEFAULTS[max((one.variant for one in voyages), key=lambda one: one.format_version)]


def methods_by_env() -> str:
    """Return the end of a command's help. A backspace keeps a paragraph's lines as they are."""
    paragraphs = []
    for variant, defaults in _DEFAULTS.items():
        others = [
            name
            for name in method_names()
            if variant in variants_of(METHODS[name]) and name not in defaults.first.split(",")
            if variant is not PAPER or METHODS[name].env in (None, PAPER.env_ids[0])
        ]
        also = f"Also: {', '.join(others)}"
        lines = [
            f"Start with: {defaults.first.replace(',', ', ')}",
            *textwrap.wrap(also, 72, subsequent_indent="      ", break_on_hyphens=False),
            f"Default of solve: {defaults.to_solve}; with a budget, {defaults.with_a_budget}",
            f"Default of bench: {defaults.to_compare}",
        ]
        title = f"\b\nMethods of {variant.env_ids[0]}, for {defaults.voyages}"
        paragraphs.append("\n  ".join([title, *lines]))
    return "\n\n".join(paragraphs)
