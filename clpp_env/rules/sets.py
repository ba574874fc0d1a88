"""Rules, and the sets of them that make an action space."""

import reprlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from clpp_env.problem.actions import check_actions
from clpp_env.problem.errors import InputError
from clpp_env.problem.values import is_list
from clpp_env.rules.kernel.call import IN_PYTHON, LOADING, UNLOADING
from clpp_env.rules.port_call import PortCall

RuleFunction = Callable[[PortCall], None]


@dataclass(frozen=True)
class Rule:
    """One action: how to unload, then how to load.

    Args:
        load, unload: Each is a built-in rule's name, or a function that works on a `PortCall`.

    Raises:
        InputError: For an unknown name.
    """

    load: str | RuleFunction
    unload: str | RuleFunction = "Ur1"

    def __post_init__(self) -> None:
        for what, half, known in ("load", self.load, LOADING), ("unload", self.unload, UNLOADING):
            if not callable(half) and half not in known:
                raise InputError(
                    f"{what} must be a function or one of {', '.join(known)}, not {half!r}"
                )

    @property
    def name(self) -> str:
        """The names of the loading and the unloading rule, as in "Lr5+Ur1"."""
        halves = (self.load, self.unload)
        return "+".join(
            half if isinstance(half, str) else getattr(half, "__name__", type(half).__name__)
            for half in halves
        )

    @property
    def compiled(self) -> bool:
        """Whether both halves are built in, so that the kernel can play the rule alone."""
        return not callable(self.load) and not callable(self.unload)

    @property
    def codes(self) -> tuple[int, int]:
        """The kernel's codes for the unloading and the loading rule."""
        if not self.compiled:
            return IN_PYTHON, IN_PYTHON
        return UNLOADING.index(self.unload), LOADING.index(self.load)


PAPER = tuple(Rule(f"Lr{load}", f"Ur{unload}") for load in range(1, 7) for unload in (1, 2))
STACK_AWARE = Rule("Fit"), Rule("Half"), Rule("Fresh")
NAMED_SETS = {"paper": PAPER, "extended": PAPER + STACK_AWARE}


class RuleSet:
    """The rules behind an action space: action `a` plays `rules[a]`.

    Args:
        rules: "paper", "extended", a `Rule`, a built-in rule's name such as "Lr5+Ur1", a loading
            function, or a list of these, which are joined in order.

    Attributes:
        rules, names: Each action's `Rule`, and its name.

    Raises:
        InputError: For anything else, or an empty list.
    """

    def __init__(self, rules: "Rules" = "paper") -> None:
        self.rules = tuple(_flatten(rules))
        if not self.rules:
            raise InputError("rules must hold at least one rule")
        self.names = tuple(rule.name for rule in self.rules)
        self.table = np.array([rule.codes for rule in self.rules], np.int64)
        self.in_python = self.table[:, 0] == IN_PYTHON
        self.compiled = not self.in_python.any()

    def __len__(self) -> int:
        return len(self.rules)

    @property
    def label(self) -> str:
        """The set's name if it has one, or else those of its rules."""
        named = (name for name, rules in NAMED_SETS.items() if rules == self.rules)
        return next(named, ", ".join(self.names))

    def check_actions(self, actions: Any, count: int, per: str) -> np.ndarray:
        """Return `actions` as `count` int64 values, all in range."""
        return check_actions(actions, len(self.rules), count, per)


Rules = str | Rule | RuleFunction | RuleSet | Sequence["Rules"]


def _flatten(rules: Any) -> Sequence[Rule]:
    """Return the rules that an argument of `RuleSet` stands for."""
    if isinstance(rules, RuleSet):
        return rules.rules
    if isinstance(rules, Rule):
        return [rules]
    if callable(rules):
        return [Rule(rules)]
    if is_list(rules):
        return [rule for part in rules for rule in _flatten(part)]
    if isinstance(rules, str) and rules in NAMED_SETS:
        return NAMED_SETS[rules]
    if isinstance(rules, str) and rules.count("+") == 1:
        return [Rule(*rules.split("+"))]
    raise InputError(
        f"rules must be {' or '.join(NAMED_SETS)}, a Rule, a function or a list of these, "
        f"not {reprlib.repr(rules)}"
    )
