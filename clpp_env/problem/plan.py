"""A stowage plan and its cost."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from clpp_env.problem.instance import Instance
from clpp_env.problem.objective import weigh
from clpp_env.problem.values import frozen
from clpp_env.support.console import printable


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """Where every container is at every departure, and what that costs.

    Attributes:
        layouts: (N-1, bays, rows, columns) destinations at each departure, 0 where free.
        kept: (N-1, bays, columns): how many containers of each column, counted from the bottom,
            stayed aboard at that port.
        classes: As `layouts`, but each container's weight class, from 0.
        port_moves, port_shifts, port_delay, port_instability: (N-1,) each. The last port's
            discharge is counted in the last entries of `port_moves` and `port_delay`.
        actions: The action at each port, or None if the plan was not made by rules.
        rule_names: The name of every action of the rule set that made it.
        method, seconds, evaluations: Which solver made it, and with what effort.
        bound: A proven lower bound on the objective of any plan, where the solver has one.
        proven: Whether the solver proved that no plan is better.
        interrupted: Whether Ctrl-C ended the search early.
        details: Whatever else the solver reports.
    """

    instance: Instance
    alpha: float
    layouts: np.ndarray
    kept: np.ndarray
    port_moves: np.ndarray
    port_shifts: np.ndarray
    port_instability: np.ndarray
    actions: list[int] | None = None
    rule_names: tuple[str, ...] = ()
    method: str = ""
    seconds: float = 0.0
    evaluations: int = 0
    bound: float | None = None
    proven: bool = False
    interrupted: bool = False
    details: Mapping[str, Any] = field(default_factory=dict)
    classes: np.ndarray = None  # type: ignore[assignment]
    port_delay: np.ndarray = None  # type: ignore[assignment]

    def __post_init__(self) -> None:
        for name in "layouts", "kept", "port_moves", "port_shifts", "port_instability":
            vars(self)[name] = frozen(np.asarray(getattr(self, name)))
        for name, like in ("classes", self.layouts), ("port_delay", self.port_moves):
            vars(self)[name] = frozen(
                np.zeros_like(like)
                if getattr(self, name) is None
                else np.asarray(getattr(self, name))
            )

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A copy is immutable too, and a plan of release 0.1.0 gets the fields that it lacks.
        vars(self).update(state)
        self.__post_init__()

    @property
    def moves(self) -> int:
        return int(self.port_moves.sum())

    @property
    def shifts(self) -> int:
        return int(self.port_shifts.sum())

    @property
    def delay(self) -> int:
        """The moves by which the busiest two bays of each call exceed a crane's share."""
        return int(self.port_delay.sum())

    @property
    def instability(self) -> float:
        return float(self.port_instability.sum())

    @property
    def objective(self) -> float:
        """α·(moves + delay) + (1-α)·instability: minus the env's return."""
        return weigh(self.alpha, self.moves + self.delay, self.instability)

    @property
    def lower_bound(self) -> int:
        """The instance's lower bound on moves."""
        return self.instance.lower_bound

    @property
    def gap(self) -> float:
        """Moves above their lower bound, as a fraction of it."""
        return self.moves / self.lower_bound - 1 if self.lower_bound else 0.0

    @property
    def staying(self) -> np.ndarray:
        """`kept` as a mask of `layouts`: the containers that pass each port untouched."""
        return lowest(self.layouts, self.kept)

    def rule_label(self, port: int) -> str:
        """The rule at a 0-based port, numbered as in the paper: `rule 9 (Lr5+Ur1)`; or ""."""
        if self.actions is None:
            return ""
        action = self.actions[port]
        return f"rule {action + 1}" + (f" ({self.rule_names[action]})" if self.rule_names else "")

    def columns(self) -> dict[str, list[str]]:
        """The columns of a table with a row for each departure, as text."""
        rules = [self.rule_label(port) or "-" for port in range(len(self.layouts))]
        paper = self.instance.is_paper
        return {
            **({"rule": rules} if paper else {}),
            "moves": list(map(str, self.port_moves)),
            "shifts": list(map(str, self.port_shifts)),
            **({} if paper else {"delay": list(map(str, self.port_delay))}),
            "instability": [f"{value:.3f}" for value in self.port_instability],
        }

    def summary(self) -> dict[str, Any]:
        """Everything but the arrays, as plain values."""
        delay = "" if self.instance.is_paper else "delay"
        names = (
            f"method alpha actions moves shifts {delay} lower_bound gap instability objective "
            "seconds evaluations bound proven interrupted"
        )
        return {name: getattr(self, name) for name in names.split()} | {"details": {**self.details}}

    def __repr__(self) -> str:
        delay = "" if self.instance.is_paper else f"delay {self.delay}, "
        return printable(
            f"<Plan: {self.moves} moves, {self.shifts} shifts, {delay}instability "
            f"{self.instability:.3f}, objective {self.objective:.3f} at α = {self.alpha:g}>"
        )


def lowest(layouts: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The mask of the lowest `counts` containers of each column, for one layout or several."""
    occupied = layouts > 0
    return occupied & (occupied.cumsum(axis=-2, dtype=np.int16) <= counts[..., None, :])
