"""A stowage plan and its cost."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from clpp_env.problem.audit import Audit, Fault
from clpp_env.problem.condition import TOLERANCE, Condition
from clpp_env.problem.instance import Instance, booked_ports
from clpp_env.problem.objective import COSTS, in_moves, weigh
from clpp_env.problem.text import printable
from clpp_env.problem.tracking import Tracks, track
from clpp_env.problem.validation import whole
from clpp_env.problem.values import frozen
from clpp_env.problem.variants import RULES_ENV

_ARRAYS = "layouts", "kept", "classes", "loads", *(f"port_{name}" for name in COSTS)


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """Where every container is at every departure, and what that costs.

    Plans come from `solve`, `score`, `evaluate`, `read_plan` and the envs.

    Attributes:
        instance, alpha: The voyage, and the weight of moves in `objective`.
        moves, shifts: The voyage's totals. A shift is a container that is lifted off before its
            port, and adds two moves.
        layouts: (N-1, bays, rows, columns) destinations at each departure, 0 where free.
        kept: (N-1, bays, columns): how many containers of each column, counted from the bottom,
            stayed aboard at that port.
        classes: As `layouts`, but each container's weight class, from 0.
        loads: As `layouts`, but the number, from 1, of each container in the instance's manifest.
            It is negative for a pair that stands the other way round, and 0 for cargo that was
            aboard at the start. If it is None, a fixed rule deals the real boxes out.
        port_moves, port_shifts, port_delay, port_instability: (N-1,) each. The last port's
            discharge is counted in the last entries of `port_moves` and `port_delay`.
        port_ashore: (N-1,): the boxes left ashore at each port. A pair of 20-foot ones is two.
        actions: The action at each port, or None if the plan was not made by rules.
        rule_names: The name of every action of the rule set that made it.
        method, seconds, evaluations: Which solver made it, and with what effort.
        settings: That solver's own settings, with its defaults filled in.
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
    port_ashore: np.ndarray = None  # type: ignore[assignment]
    loads: np.ndarray | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        fields = vars(self)  # written directly, since the class is frozen
        if self.classes is None:
            fields["classes"] = np.zeros_like(self.layouts)
        for name in "port_delay", "port_ashore":
            if getattr(self, name) is None:
                fields[name] = np.zeros_like(self.port_moves)
        for name in _ARRAYS:
            if fields.get(name) is not None:
                fields[name] = frozen(np.asarray(fields[name]))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()  # so that a copy is immutable too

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
    def ashore(self) -> int:
        """The boxes that were left ashore, which only a voyage under limits allows."""
        return int(self.port_ashore.sum())

    @property
    def instability(self) -> float:
        """Under limits, this is the sum of their overruns in tonnes."""
        return float(self.port_instability.sum())

    @property
    def within_limits(self) -> np.ndarray:
        """(N-1,): whether each departure of a voyage under limits has no overrun.

        That from a port with no cargo booked is judged too, though its overrun is not charged.
        """
        within = self.port_instability < TOLERANCE
        if self.instance.limits:
            for port in np.flatnonzero(~self.instance.booked).tolist():
                within[port] = condition_at(self, port).is_within_limits
        return within

    @functools.cached_property
    def tracks(self) -> Tracks:
        """Where each real box is at each departure."""
        return track(self.instance, self.layouts, self.classes, self.staying, self.loads)

    @functools.cached_property
    def audit(self) -> Audit:
        return Audit(self.instance, self.tracks, self.staying)

    @functools.cached_property
    def faults(self) -> list[list[Fault]]:
        """For each departure, what its real boxes break beyond what the model knows of."""
        faults: list[list[Fault]] = [[] for _ in self.layouts]
        for port, found in enumerate(faults):
            if self.instance.limits or self.instance.manifest:
                found += self.audit.stack_faults(port)
            if self.instance.limits:
                found += self.audit.ship_faults(port, condition_at(self, port))
        return faults

    @property
    def seaworthy(self) -> bool | None:
        """Whether every departure is within limits, as modelled and by its real boxes.

        It is None if no limits apply.
        """
        if not self.instance.limits:
            return None
        return bool(self.within_limits.all()) and not any(self.faults)

    @property
    def verdict(self) -> str:
        """A phrase that says whether a plan under limits is seaworthy, and if not, why."""
        within = self.within_limits
        if not within[self.instance.booked].all():
            return "NOT seaworthy"
        faults = (fault for port in np.flatnonzero(within) for fault in self.faults[port])
        if kinds := ", ".join(dict.fromkeys(fault.kind for fault in faults)):
            verdict = (
                f"NOT seaworthy: within limits as modelled, but NOT by its stow list ({kinds})"
            )
        elif within.all():
            return "seaworthy"
        else:
            verdict = f"seaworthy on leaving {booked_ports(self.instance)}"
        if not within.all():
            verdict += f"; OUTSIDE LIMITS at {(~within).sum()} of {len(within)} departures"
        return verdict

    @property
    def may_be_optimal(self) -> bool:
        """Whether it passes its audit. The objective alone does not see all that can go wrong."""
        return self.seaworthy is not False and not any(self.faults)

    @property
    def objective(self) -> float:
        """α·(moves + delay + 20·ashore) + (1-α)·instability: minus the env's return."""
        return weigh(self.alpha, in_moves(self.moves, self.delay, self.ashore), self.instability)

    @property
    def lower_bound(self) -> int:
        """The instance's lower bound on moves."""
        return self.instance.lower_bound

    @property
    def gap(self) -> float:
        """Moves above their lower bound, as a fraction of it. Cargo ashore can make it negative."""
        return self.moves / self.lower_bound - 1 if self.lower_bound else 0.0

    @property
    def staying(self) -> np.ndarray:
        """`kept` as a mask of `layouts`: the containers that pass each port untouched."""
        return lowest(self.layouts, self.kept)

    def rule_label(self, port: int) -> str:
        """The rule at a 0-based `port`, numbered as in the paper: `rule 9 (Lr5+Ur1)`; or ""."""
        if self.actions is None:
            return ""
        action = self.actions[port]
        return f"rule {action + 1}" + (f" ({self.rule_names[action]})" if self.rule_names else "")

    def columns(self) -> dict[str, list[str]]:
        """The columns of a table with a row for each departure, as text."""
        variant, columns = self.instance.variant, {}
        if RULES_ENV in variant.env_ids:
            columns["rule"] = [self.rule_label(port) or "-" for port in range(len(self.layouts))]
        for cost in variant.costs:
            columns[cost] = [_figure(value) for value in getattr(self, f"port_{cost}")]
        if self.instance.limits:
            outside = np.where(self.instance.booked, "OUTSIDE", "OUTSIDE, not charged")
            columns["limits"] = np.where(self.within_limits, "within", outside).tolist()
        return columns

    def summary(self) -> dict[str, Any]:
        """Everything but the arrays, as plain values."""
        *counts, _ = self.instance.variant.costs  # instability comes later
        if self.instance.limits:
            counts.append("seaworthy")
        names = (
            *("method", "alpha", "actions", *counts, "lower_bound", "gap", "instability"),
            *("objective", "seconds", "evaluations", "bound", "proven", "interrupted"),
        )
        own = {"details": dict(self.details), "settings": dict(self.settings)}
        return {name: getattr(self, name) for name in names} | own

    def other_costs(self) -> list[str]:
        """Return a phrase for each cost after the moves, for the verdict, and for the objective."""
        _, *names = self.instance.variant.costs
        costs = [COSTS[name].phrase.format(getattr(self, name)) for name in names]
        if self.instance.limits:
            costs.append(self.verdict)
        return [*costs, f"objective {self.objective:.3f} at α = {self.alpha:g}"]

    def __repr__(self) -> str:
        return printable(f"<Plan: {self.moves} moves, {', '.join(self.other_costs())}>")


def condition_at(plan: Plan, port: int) -> Condition:
    """Return the ship's condition on leaving a port, counted from 0, of a voyage under limits."""
    return Condition(plan.instance, plan.layouts[port], plan.classes[port])


def _figure(value: np.number) -> str:
    return f"{value:.3f}" if isinstance(value, np.floating) else str(value)


def lowest(layouts: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The mask of the lowest `counts` containers of each column, for one layout or several."""
    occupied = layouts > 0
    return occupied & (occupied.cumsum(axis=-2, dtype=np.int16) <= counts[..., None, :])


def departures(plan: Plan, port: int | None) -> range:
    """Return every departure's 0-based port, or only that of a port that is counted from 1."""
    legs = plan.instance.ports - 1
    if port is None:
        return range(legs)
    number = whole("the port of departure", port, 1, legs)
    return range(number - 1, number)
