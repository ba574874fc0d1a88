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

Array = np.ndarray


class Outcomes(NamedTuple):
    """What a port call cost, for each ship."""

    moves: Array
    shifts: Array
    instability: Array

    @property
    def totals(self) -> Array:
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

    def empty(self, count: int) -> Array:
        """Return `count` empty ships."""
        return np.zeros((count, *self._ship_shape), np.int8)

    def pack(self, layouts: Array) -> Array:
        """Convert layouts of (n, bays, rows, columns) into the kernel's ships."""
        bays, rows, columns = self.shape
        ships = self.empty(len(layouts))
        ships[:, :, : bays * columns] = layouts.swapaxes(1, 2).reshape(-1, rows, bays * columns)
        return ships

    def unpack(self, ships: Array) -> Array:
        """Convert the kernel's ships into layouts of (n, bays, rows, columns)."""
        bays, rows, columns = self.shape
        return ships[:, :, : bays * columns].reshape(-1, rows, bays, columns).swapaxes(1, 2).copy()

    def workspace(self, ports: int) -> tuple[Array, Array]:
        """Allocate the kernel's `cargo` and `scratch`. Each thread needs its own."""
        # A row of `scratch` is indexed by stack, or by a destination up to NO_CARGO.
        width = max(self._ship_shape[1], 2 * LANES)
        return np.empty(ports + 1, np.int64), np.empty((len(Lists._fields), width), np.int32)

    def work(self, ports: int) -> batch.Work:
        """Allocate the working space for trying actions. Each thread needs its own."""
        cargo, scratch = self.workspace(ports)
        arrays = self.rules.table, scratch, *self.empty(4), cargo, cargo.copy()
        return batch.Work._make([self.footprint, *arrays])

    def step(self, ships: Array, transports: Array, ports: Array, actions: Array) -> Outcomes:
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
            states = ships[part], transports if shared else transports[part], ports[part]
            outcomes = moves[part], shifts[part], instability[part]
            kernel = self.footprint, self.rules.table, *self.workspace(last + 1)
            batch.step(states, actions[part], outcomes, kernel)

        in_slices(work, count, self.threads)
        return Outcomes(moves, shifts, instability)

    def expand(self, ships: Array, transports: Array, ports: Array) -> tuple[Array, Outcomes]:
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
            states = ships[part], transports[part if len(transports) > 1 else slice(1)], ports[part]
            costs = tuple(array[own] for array in outcomes)
            batch.expand(*states, children[own], costs, self.work(transports.shape[1]))

        in_slices(work, len(ships), self.threads)
        return children, outcomes

    def follow(
        self, ships: Array, transport: Array, sequences: Array, with_instability: bool = True
    ) -> Array:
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
            own = ships if len(ships) == 1 else ships[part], np.ascontiguousarray(sequences[part])
            batch.follow(*own, totals[part], transport, self.work(len(transport)), with_instability)

        in_slices(work, count, self.threads)
        return totals

    def greedy(
        self, ships: Array, transport: Array, port: int, alpha: float
    ) -> tuple[Array, Array]:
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
            own = ships[part], sequences[part], totals[part]
            batch.greedy(*own, transport, self.work(len(transport)), alpha)

        in_slices(work, count, self.threads)
        return sequences, totals

    def overstowed(self, ships: Array) -> Array:
        """Count the containers of each ship that lie above one that leaves earlier."""
        counts = np.empty(len(ships), np.int64)
        batch.count_overstowed(ships, counts)
        return counts

    def trace(
        self, ship: Array, transport: Array, port: int, action: int
    ) -> tuple[tuple[int, int, float], Array]:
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
