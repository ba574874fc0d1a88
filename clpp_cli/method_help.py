"""The list of methods in a command's help."""

import textwrap

from baselines.defaults import DEFAULTS
from baselines.method import variants_of
from baselines.registry import METHODS, current_methods
from clpp_env.problem.variants import ON_VESSEL, PAPER, UNDER_LIMITS

# For each variant, its voyages in words and the methods that a newcomer needs.
_FIRST = {
    PAPER: ("the paper's box", ["beam", "ppo-v2", "rollout-beam"]),
    ON_VESSEL: ("any ship", ["slot-greedy", "evolved-v1", "slot-beam"]),
    UNDER_LIMITS: ("voyages under limits", ["evolved-v1", "slot-anneal"]),
}


def methods_by_env() -> str:
    """Return the end of a command's help. A backspace keeps a paragraph's lines as they are."""
    paragraphs = []
    for variant, (voyages, first) in _FIRST.items():
        others = [
            name
            for name in current_methods()
            if variant in variants_of(METHODS[name]) and name not in first
            if variant is not PAPER or METHODS[name].env in (None, PAPER.env_ids[0])
        ]
        also, defaults = f"Also: {', '.join(others)}", DEFAULTS[variant]
        lines = [
            f"Start with: {', '.join(first)}",
            *textwrap.wrap(also, 72, subsequent_indent="      ", break_on_hyphens=False),
            f"Default of solve: {defaults.to_solve}; with a budget, {defaults.with_a_budget}",
            f"Default of bench: {','.join(defaults.to_compare)}",
        ]
        title = f"\b\nMethods of {variant.env_ids[0]}, for {voyages}"
        paragraphs.append("\n  ".join([title, *lines]))
    return "\n\n".join([*paragraphs, "docs/methods.md also has the earlier agents."])
