"""One port call, made ready for the annealer."""

import functools
from typing import Any

import numpy as np

from baselines.slots.anneal import transfer
from baselines.slots.anneal.loads import CallLoads, Ship, codes_of
from baselines.slots.anneal.moves import Targets, anneal
from baselines.slots.anneal.stowage import DESTINATION_SHIFT, Stowage
from clpp_env.compiled.packing import Packing
from clpp_env.problem.audit import floors_of
from clpp_env.slots.simulator import SlotSimulator
from clpp_env.slots.state import stacks_of

# The share of a later port's loading that is taken to go where its discharge has freed cells.
_REFILLED_IN_PLACE = 0.5


class Call:
    """A state at the start of a port call, and a stowage of its cargo that can be improved.

    Args:
        state: One packed state, after the discharge. It is not changed.
        guide: The stowage to start from, and to keep near.
        playable: Whether each stack must be filled in the order in which the env's quay serves.
    """

    def __init__(
        self,
        simulator: SlotSimulator,
        state: np.ndarray,
        guide: Ship,
        loads: CallLoads,
        playable: bool = False,
    ) -> None:
        self._simulator, self._state, self._loads = simulator, state, loads
        self._stacks = stacks = _stack_tables(simulator)
        (ship,) = simulator.states.view(state)
        self.waiting = len(loads.quay)
        everything = np.append(loads.aboard[loads.aboard > 0], loads.quay)
        self._packing, targets = _packings(simulator, 1 << (len(everything) + 1).bit_length())
        self._targets = targets.zeros(1)
        self.rows = self._packing.zeros(1)
        (own,) = self._packing.view(self.rows)
        self.terms, self.totals = own["terms"], own["totals"]
        self.terms["softness"], self.terms["keeps_homes"] = 1, loads.homes is not None
        self.terms["keeps_order"] = playable
        own["guide"] = self._by_stack(codes_of(*guide))
        own["home"] = self._by_stack(loads.aboard if loads.homes is None else loads.homes)
        own["home_height"] = np.count_nonzero(own["home"], axis=1)
        put_back = own["home_height"] - ship["height"]  # from covers that the discharge cleared
        own["was_opened"] = np.bincount(stacks["block"], put_back) > 0
        own["first_moves"] = ship["bay_moves"] - np.bincount(
            stacks["bay"], put_back, len(ship["bay_moves"])
        )
        vessel = simulator.vessel
        _, up, across = (
            (vessel.along, vessel.up, vessel.across) if simulator.limits else vessel.offsets
        )
        own["row_up"], own["across"] = up, across[stacks["column"]]
        own["row_floor"] = floors_of(vessel)
        own["halves"][: len(loads.halves)] = loads.halves
        self.terms["is_rounded"] = loads.is_rounded
        own["pair_share"] = _pair_shares(ship, everything >> DESTINATION_SHIFT, vessel.capacity)
        codes, pool = np.unique(everything, return_counts=True)
        transfer.start_from_guide(simulator.hull, state, self.rows, codes, pool)

    def price_plugs(self, prices: np.ndarray) -> None:
        """Charge for cells with a plug, as `plugs.plug_prices` says. The totals go out of date."""
        self._packing.view(self.rows)["plug_price"] = prices
        self.terms["are_plugs_scarce"] = prices.any()

    def recount(self) -> float:
        """Return the stowage's cost, counted afresh. Call this after changing its `terms`."""
        return transfer.count_afresh(self._simulator.hull, self._state, self.rows)

    def anneal(self, moves: int, random: np.ndarray) -> float:
        """Try so many moves, and return the running cost. `random` is a state of random numbers."""
        return anneal(self._simulator.hull, self._state, self.rows, self._targets, moves, random)

    def lighten(self, share: float, rng: np.random.Generator) -> None:
        """Put ashore all that is loose in this share of the stacks. The totals go out of date."""
        (own,) = self._packing.view(self.rows)
        for stack in np.flatnonzero(rng.random(self._simulator.stacks) < share):
            loose = own["codes"][stack, own["kept"][stack] : own["height"][stack]]
            first = self.totals["ashore"]
            own["ashore"][first : first + len(loose)] = loose
            self.totals["ashore"] += len(loose)
            own["height"][stack] = own["kept"][stack]

    def depart(self, log: np.ndarray) -> np.ndarray:
        """Return the state at the next port with a quay to serve, and log the calls before it."""
        state = self._state.copy()
        transfer.depart(self._simulator.hull, state, self.rows, log)
        return state

    def stowed(self) -> np.ndarray:
        """Return the voyage's load in each slot."""
        (own,) = self._packing.view(self.rows)
        is_filled = np.arange(own["codes"].shape[1]) < own["height"][:-2, None]
        codes = np.zeros_like(self._loads.aboard)
        codes.flat[self._stacks["cells"][is_filled]] = own["codes"][:-2][is_filled]
        return self._loads.of_voyage(codes)

    def _by_stack(self, codes: np.ndarray) -> np.ndarray:
        """Return a layout's codes with a row for each stack, from its lowest cell up."""
        cells = self._stacks["cells"]
        return np.where(cells >= 0, codes.ravel()[cells], 0)


def _pair_shares(ship: Any, destinations: np.ndarray, capacity: int) -> np.ndarray:
    """Return, by destination, how much two bays can discharge there before the call is delayed."""
    later = ship["T"].sum(axis=0)
    loading = np.append(0, later.sum(axis=1))
    discharge = np.bincount(destinations, minlength=len(loading)) + np.append(0, later.sum(axis=0))
    aboard = len(destinations) + np.cumsum(loading - discharge)
    refill = loading / np.maximum(np.maximum(capacity - aboard, 0) + loading, 1)
    if ship["call"]["cranes"] == 1:
        return np.full(len(loading), float(capacity))
    return np.ceil((discharge + loading) / ship["call"]["cranes"]) / (
        1 + _REFILLED_IN_PLACE * refill
    )


@functools.lru_cache(64)
def _stack_tables(simulator: SlotSimulator) -> dict[str, np.ndarray]:
    """Return those of the hull, and each stack's `cells`, with -1 above its top."""
    stacks = stacks_of(simulator.vessel)
    _, rows, columns = simulator.vessel.shape
    cells = stacks["bottom"][:, None] + columns * np.arange(rows)
    return stacks | {"cells": np.where(np.arange(rows) < stacks["size"][:, None], cells, -1)}


@functools.lru_cache(64)
def _packings(simulator: SlotSimulator, most_loads: int) -> tuple[Packing, Packing]:
    """Return the packings of a `Stowage` and of its `Targets`."""
    bays, rows, _ = simulator.vessel.shape
    stacks, blocks, ports = simulator.stacks, simulator.blocks, simulator.ports + 1
    by_place = "height", "kept", "stack_cost", "weight", "up", "real_weight", "real_up"
    by_block = "hold_lifts", "deck_kept", "deck_unlawful", "block_cost", "was_opened"
    stowage = Packing(
        Stowage,
        codes=(stacks + 2, rows),
        **dict.fromkeys(by_place, (stacks + 2,)),
        **dict.fromkeys(("home", "guide"), (stacks, rows)),
        **dict.fromkeys(("home_height", "lawful_height", "across"), (stacks,)),
        **dict.fromkeys(by_block, (blocks,)),
        **dict.fromkeys(("in_hold", "on_deck"), (blocks, ports)),
        **dict.fromkeys(("bay_moves", "bay_weights", "real_bay_weights", "first_moves"), (bays,)),
        leaving=(ports, bays),
        pair_share=(ports,),
        plug_price=(ports, 2),
        row_up=(rows,),
        row_floor=(rows,),
        halves=(most_loads, 4),
        ashore=(most_loads,),
    )
    cells = simulator.vessel.capacity
    targets = Packing(
        Targets, sizes=2, loose=cells, with_room=stacks, by_destination=cells, starts=ports + 1
    )
    return stowage, targets
