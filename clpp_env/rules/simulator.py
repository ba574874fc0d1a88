"""The simulator of the paper's game, behind its envs, its searches and its agents' features."""

from typing import NamedTuple

import numpy as np

from clpp_env.compiled.lanes import LANES
from clpp_env.compiled.threads import in_slices
from clpp_env.problem.objective import weigh
from clpp_env.problem.validation import MAX_THREADS, Shape, whole
from clpp_env.rules.kernel import batch
from clpp_env.rules.kernel.call import LOADING, LR1, UNLOADING, UR1
from clpp_env.rules.kernel.stack_rules import Lists
from clpp_env.rules.port_call import PortCall, run_rule
from clpp_env.rules.sets import Rules, RuleSet


class Outcomes(NamedTuple):
    """What a port call cost, for each ship."""

    moves: np.ndarray
    shifts: np.ndarray
    instability: np.ndarray

    @property
    def totals(self) -> np.ndarray:
        """The costs as a row for each ship, with the columns MOVES and INSTABILITY."""
        return np.column_stack([self.moves, self.instability])


class Simulator:
    """Port calls for batches of ships of one shape, under one rule set.

    Ships are in the kernel's own layout: get them from `empty` or `pack`. Transport matrices are
    writeable int32 arrays and ports count from 0. Callers validate these and the actions.
    """

    def __init__(self, shape: Shape, rules: Rules = "paper", threads: int = 1) -> None:
        self.shape = shape
        bays, rows, columns = shape
        self.rules = rules if isinstance(rules, RuleSet) else RuleSet(rules)
        self.threads = whole("threads", threads, 1, MAX_THREADS)
        blocks = (bays * columns + LANES - 1) // LANES
        self._ship_shape = rows, blocks * LANES
        self.ship_bytes = rows * self._ship_shape[1]

    @property
    def footprint(self) -> tuple[int, int]:
        """The bays and columns, as the kernel takes them."""
        bays, _, columns = self.shape
        return bays, columns

    def empty(self, count: int) -> np.ndarray:
        """Return `count` empty ships."""
        return np.zeros((count, *self._ship_shape), np.int8)

    def pack(self, layouts: np.ndarray) -> np.ndarray:
        """Convert layouts of (n, bays, rows, columns) into the kernel's ships."""
        bays, rows, columns = self.shape
        ships = self.empty(len(layouts))
        ships[:, :, : bays * columns] = layouts.swapaxes(1, 2).reshape(-1, rows, bays * columns)
        return ships

    def unpack(self, ships: np.ndarray) -> np.ndarray:
        """Convert the kernel's ships into layouts of (n, bays, rows, columns)."""
        bays, rows, columns = self.shape
        return ships[:, :, : bays * columns].reshape(-1, rows, bays, columns).swapaxes(1, 2).copy()

    def workspace(self, ports: int) -> tuple[np.ndarray, np.ndarray]:
        """Allocate the kernel's `cargo` and `scratch`. Each thread needs its own."""
        # A row of `scratch` is indexed by stack, or by a destination up to NO_CARGO.
        width = max(self._ship_shape[1], 2 * LANES)
        return np.empty(ports + 1, np.int64), np.empty((len(Lists._fields), width), np.int32)

    def trials(self, ports: int) -> tuple[np.ndarray, batch.Trials]:
        """Allocate the kernel's `scratch` and `trials`. Each thread needs its own."""
        cargo, scratch = self.workspace(ports)
        return scratch, batch.Trials._make([*self.empty(4), cargo, cargo.copy()])

    def step(
        self, ships: np.ndarray, transports: np.ndarray, ports: np.ndarray, actions: np.ndarray
    ) -> Outcomes:
        """Play one action on each ship, in place.

        `transports` holds one matrix per ship or one for all. Ships at the last port stay as
        they are. If a user's rule fails, no ship changes.
        """
        count = len(ships)
        moves = np.zeros(count, np.int64)
        shifts = np.zeros(count, np.int64)
        instability = np.zeros(count)
        shared = len(transports) == 1
        last = transports.shape[1] - 1
        if not self.rules.compiled:
            rows = np.flatnonzero(self.rules.in_python[actions] & (ports < last))
            played = ships[rows]
            for ship, i in zip(played, rows, strict=True):
                transport = transports[0 if shared else i]
                outcome, _ = self.trace(ship, transport, int(ports[i]), actions[i])
                moves[i], shifts[i], instability[i] = outcome
            ships[rows] = played

        def work(part: slice) -> None:
            batch.step(
                ships[part],
                transports if shared else transports[part],
                ports[part],
                actions[part],
                moves[part],
                shifts[part],
                instability[part],
                self.footprint,
                self.rules.table,
                *self.workspace(last + 1),
            )

        in_slices(work, count, self.threads)
        return Outcomes(moves, shifts, instability)

    def expand(
        self, ships: np.ndarray, transports: np.ndarray, ports: np.ndarray
    ) -> tuple[np.ndarray, Outcomes]:
        """Play every action on a copy of every ship, and return the copies and their outcomes.

        Child `i * len(rules) + a` is ship `i` after action `a`.
        """
        size = len(self.rules)
        count = len(ships) * size
        if not self.rules.compiled:
            children = ships.repeat(size, axis=0)
            actions = np.arange(count) % size
            if len(transports) > 1:
                transports = transports.repeat(size, axis=0)
            return children, self.step(children, transports, ports.repeat(size), actions)
        children = np.empty((count, *self._ship_shape), np.int8)
        outcomes = Outcomes(np.zeros(count, np.int64), np.zeros(count, np.int64), np.zeros(count))

        def work(part: slice) -> None:
            own = slice(part.start * size, part.stop * size)
            batch.expand(
                ships[part],
                transports if len(transports) == 1 else transports[part],
                ports[part],
                children[own],
                (outcomes.moves[own], outcomes.shifts[own], outcomes.instability[own]),
                self.footprint,
                self.rules.table,
                *self.trials(transports.shape[1]),
            )

        in_slices(work, len(ships), self.threads)
        return children, outcomes

    def follow(
        self,
        ships: np.ndarray,
        transport: np.ndarray,
        sequences: np.ndarray,
        with_instability: bool = True,
    ) -> np.ndarray:
        """Finish the voyage with each sequence, and return the (n, 2) moves and instability.

        `ships` holds one ship per sequence or one for all, and does not change.
        """
        count, length = sequences.shape
        totals = np.zeros((count, 2))
        if not self.rules.compiled and self.rules.in_python[sequences].any():
            ships = np.broadcast_to(ships, (count, *self._ship_shape)).copy()
            for port, actions in enumerate(sequences.T, len(transport) - 1 - length):
                outcomes = self.step(ships, transport[None], np.full(count, port), actions.copy())
                totals += outcomes.totals
            return totals

        def work(part: slice) -> None:
            batch.follow(
                ships if len(ships) == 1 else ships[part],
                np.ascontiguousarray(sequences[part]),
                totals[part],
                transport,
                self.footprint,
                self.rules.table,
                *self.workspace(len(transport)),
                self.empty(1)[0],
                with_instability,
            )

        in_slices(work, count, self.threads)
        return totals

    def greedy(
        self, ships: np.ndarray, transport: np.ndarray, port: int, alpha: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Finish the voyage from `port` with the cheapest action at each port, the first of equals.

        Returns the sequences, and their totals as `follow` does.
        """
        count = len(ships)
        sequences = np.zeros((count, len(transport) - 1 - port), np.int64)
        totals = np.zeros((count, 2))
        if not self.rules.compiled:
            for k in range(sequences.shape[1]):
                children, outcomes = self.expand(ships, transport[None], np.full(count, port + k))
                costs = weigh(alpha, outcomes.moves, outcomes.instability)
                sequences[:, k] = costs.reshape(count, -1).argmin(axis=1)
                chosen = np.arange(count) * len(self.rules) + sequences[:, k]
                ships = children[chosen]
                totals += outcomes.totals[chosen]
            return sequences, totals

        def work(part: slice) -> None:
            batch.greedy(
                ships[part],
                sequences[part],
                totals[part],
                transport,
                self.footprint,
                self.rules.table,
                *self.trials(len(transport)),
                alpha,
            )

        in_slices(work, count, self.threads)
        return sequences, totals

    def overstowed(self, ships: np.ndarray) -> np.ndarray:
        """Count the containers of each ship that lie above one that leaves earlier."""
        counts = np.empty(len(ships), np.int64)
        batch.count_overstowed(ships, counts, *np.empty((2, self._ship_shape[1]), np.int32))
        return counts

    def trace(
        self, ship: np.ndarray, transport: np.ndarray, port: int, action: int
    ) -> tuple[tuple[int, int, float], np.ndarray]:
        """Play one action on one ship, in place. Its unloading or loading may be a user's function.

        Returns the outcome, and how much of each (bay, column) stack stayed aboard.
        """
        rule = self.rules.rules[action]
        cargo, scratch = self.workspace(len(transport))
        unloading = UR1 if callable(rule.unload) else UNLOADING.index(rule.unload)
        moves, shifts, aboard = batch.unload_one(ship, transport, port, unloading, cargo)
        layout = self.unpack(ship[None])[0]
        heights_after_unloading = np.count_nonzero(layout, axis=1)
        kept = heights_after_unloading
        for half, loading in (rule.unload, False), (rule.load, True):
            if callable(half):
                call = PortCall(rule.name, port + 1, layout, cargo, transport)
                kept = run_rule(half, call, loading)
                ship[:] = self.pack(layout[None])[0]
        # After a user's loading the quay is empty, so any rule only measures the ship.
        code = LR1 if callable(rule.load) else LOADING.index(rule.load)
        lifted, instability = batch.load_one(ship, self.footprint, code, cargo, aboard, scratch)
        if lifted:
            kept = np.minimum(kept, Lists(*scratch).kept[: kept.size].reshape(kept.shape))
        lifted = int((heights_after_unloading - kept).sum())
        return (moves + 2 * lifted, shifts + lifted, instability), kept
