"""Plays the weights of a `PoolingNetwork` in compiled code, so that it needs no torch."""

import functools
import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from agents.checkpoints import Checkpoint
from agents.choices import NO_SLOT
from agents.rules.scoring import Layers
from agents.spec import WeightSets
from agents.stacks.describe import clip, is_open
from agents.stacks.describe_v2 import describe_all_facts
from agents.stacks.facts import FACTS, RECORDS, WAYS
from agents.stacks.player import MAX_TEMPERATURE, check_layers
from agents.stacks.totals import open_totals
from agents.stacks.view import workspace
from baselines.slots.players import OneKernelPlayer
from clpp_env.compiled.floats import LANES, add_products, not_zero
from clpp_env.compiled.jit import entry, inlined, inner
from clpp_env.compiled.lanes import between
from clpp_env.compiled.packing import Float32s, Int32s, Packing, align_end, opener, pack
from clpp_env.compiled.random import uniform
from clpp_env.slots.kernel import act, sail
from clpp_env.slots.simulator import SlotSimulator
from clpp_env.slots.state import Hull, open_hull, open_log, open_state

Array = np.ndarray
_WAYS = len(WAYS)
_STACK_FACTS, _CONTEXT_FACTS = map(len, FACTS[2])
_OF_A_STACK, _OF_THE_CONTEXT = RECORDS[2]
_ROUND = "ship", "bay", "cover", "stack"  # a round's layers, in the order in which they are used


class Network(NamedTuple):
    """The layers in the order of their use. Each has its biases, and then a row for each input."""

    width: int  # padded to whole LANES
    rounds: int
    layers: Float32s


class Units(NamedTuple):
    """Working space, with a row of the network's width for each open stack, cover or bay."""

    stack_of_row: Int32s
    first_row: Int32s  # by cover, and one beyond the last
    first_cover: Int32s  # by bay, and one beyond the last
    facts: Float32s
    context: Float32s
    gain: Float32s
    shift: Float32s
    stacks: Float32s
    covers: Float32s
    bays: Float32s
    ship: Float32s  # its mean, and then its most
    heard: Float32s  # by the ship, a bay, a cover and a stack


open_network, open_units = opener(Network), opener(Units)


def pack_network(weights: Mapping[str, Array]) -> tuple[int, Array]:
    """Check a network's layers. Returns its padded width, and the packed `Network`."""
    width = weights.get("context.bias", np.empty(0)).size
    rounds = max(sum(f"rounds.{number}.ship.bias" in weights for number in range(len(weights))), 1)
    shapes = {"context": (width, _CONTEXT_FACTS), "gain": (width, width), "shift": (width, width)}
    shapes |= {"ashore": (1, width), "stack": (width, _STACK_FACTS)}
    for number in range(rounds):
        shapes |= {f"rounds.{number}.{name}": (width, width) for name in _ROUND}
        shapes[f"rounds.{number}.ship"] = width, 2 * width
    shapes["ways"] = _WAYS, width
    unbiased = [name for name in shapes if name.endswith(("stack", "cover", "bay"))]
    weights = {f"{name}.bias": np.zeros(width) for name in unbiased} | dict(weights)
    Layers(weights, shapes)
    check_layers(weights, shapes, "PoolingNetwork")

    padded, layers = LANES * math.ceil(width / LANES), []
    for name in shapes:
        rows = weights[f"{name}.weight"].T
        if name not in ("context", "stack"):  # its inputs are units, which are padded too
            rows = rows.reshape(-1, width, rows.shape[1])
            rows = np.pad(rows, ((0, 0), (0, padded - width), (0, 0))).reshape(-1, rows.shape[2])
        rows = np.vstack([weights[f"{name}.bias"], rows])
        rows = np.pad(rows, ((0, 0), (0, padded - rows.shape[1])))
        layers += [block.ravel() for block in np.hsplit(rows, padded // LANES)]
    network = pack(Network, width=padded, rounds=rounds, layers=np.concatenate(layers))
    return padded, align_end(network)


@inlined
def _layer(
    net: Network, start: int, inputs: Any, first: int, count: int, out: Any, row: int
) -> int:
    """Write a layer's outputs for `count` inputs into a row. Returns the next layer's start."""
    for unit in range(row * net.width, (row + 1) * net.width, LANES):
        for lane in range(LANES):
            out[unit + lane] = net.layers[start + lane]
        for done in range(0, count, LANES):  # most inputs are 0, and so would add nothing
            chosen = not_zero(inputs, first + done) & between(0, 0, count - done)
            starts = unit, start + (done + 1) * LANES, first + done
            add_products(out, net.layers, inputs, starts, chosen)
        start += (count + 1) * LANES
    return start


@inlined
def _mean(width: int, rows: Any, first: int, stop: int, out: Any, row: int) -> None:
    for unit in range(width):
        out[row * width + unit] = 0
    share = np.float32(1 / max(stop - first, 1))
    for one in range(first, stop):
        for unit in range(width):
            out[row * width + unit] += share * rows[one * width + unit]


@inlined
def _means(width: int, rows: Any, firsts: Any, groups: int, out: Any) -> None:
    for group in range(groups):
        _mean(width, rows, firsts[group], firsts[group + 1], out, group)


@inlined
def _hear(net: Network, start: int, rows: Any, row: int, heard: Any, level: int) -> None:
    """Work out what is heard at a level: a layer of one row, plus what the level above heard."""
    _layer(net, start, rows, row * net.width, net.width, heard, level)
    for unit in range(level * net.width, (level + 1) * net.width):
        heard[unit] += heard[unit - net.width]


@inner
def _round(net: Network, start: int, units: Units, bays: int) -> int:
    """As `network.Round`, in place. Returns the next layer's start."""
    width, covers = net.width, units.first_cover[bays]
    _means(width, units.stacks, units.first_row, covers, units.covers)
    _means(width, units.covers, units.first_cover, bays, units.bays)
    _mean(width, units.bays, 0, bays, units.ship, 0)
    _mean(width, units.covers, 0, 0, units.ship, 1)
    for cover in range(covers):
        for unit in range(width):
            units.ship[width + unit] = max(
                units.ship[width + unit], units.covers[cover * width + unit]
            )
    start = _layer(net, start, units.ship, 0, 2 * width, units.heard, 0)
    size = (width + 1) * width  # of each of the other layers
    for bay in range(bays):
        _hear(net, start, units.bays, bay, units.heard, 1)
        for cover in range(units.first_cover[bay], units.first_cover[bay + 1]):
            _hear(net, start + size, units.covers, cover, units.heard, 2)
            for row in range(units.first_row[cover], units.first_row[cover + 1]):
                _hear(net, start + 2 * size, units.stacks, row, units.heard, 3)
                for unit in range(width):
                    units.stacks[row * width + unit] = max(
                        units.heard[3 * width + unit], np.float32(0)
                    )
    return start + 3 * size


@inner
def _list_open(hull: Hull, slots: Array, units: Units) -> tuple[int, int]:
    """Sort the open stacks into covers and bays. Returns the numbers of those stacks and bays."""
    rows = covers = bays = 0
    block = bay = -1
    for stack in range(hull.stacks):
        if is_open(slots, stack):
            if hull.bay[stack] != bay:
                bay, units.first_cover[bays] = hull.bay[stack], covers
                bays += 1
            if hull.block[stack] != block:
                block, units.first_row[covers] = hull.block[stack], rows
                covers += 1
            units.stack_of_row[rows] = stack
            rows += 1
    units.first_row[covers], units.first_cover[bays] = rows, covers
    return rows, bays


@inner
def _best_slot(
    hull: Hull, net: Network, units: Units, facts: Array, context: Array, slots: Array, noise: Any
) -> int:
    """As `PoolingNetwork.forward`, but return the best action. A tie goes to the first."""
    width, (temperature, random) = net.width, noise
    clip(context, 0, _CONTEXT_FACTS, units.facts)
    start = _layer(net, 0, units.facts, 0, _CONTEXT_FACTS, units.context, 0)
    for unit in range(width):
        units.context[unit] = max(units.context[unit], np.float32(0))
    start = _layer(net, start, units.context, 0, width, units.gain, 0)
    start = _layer(net, start, units.context, 0, width, units.shift, 0)
    start = _layer(net, start, units.context, 0, width, units.heard, 0)
    ashore = units.heard[0]

    rows, bays = _list_open(hull, slots, units)
    for row in range(rows):
        clip(facts, units.stack_of_row[row] * _STACK_FACTS, _STACK_FACTS, units.facts)
        _layer(net, start, units.facts, 0, _STACK_FACTS, units.heard, 0)
        for unit in range(width):
            gained = units.gain[unit] * units.heard[unit] + units.shift[unit]
            units.stacks[row * width + unit] = max(gained, np.float32(0))
    start += (_STACK_FACTS + 1) * width
    for _ in range(net.rounds):
        start = _round(net, start, units, bays)

    best, highest = NO_SLOT, -np.inf
    for row in range(rows):
        _layer(net, start, units.stacks, row * width, width, units.heard, 0)
        for way in range(_WAYS):
            slot, score = slots[_WAYS * units.stack_of_row[row] + way], float(units.heard[way])
            if temperature and slot != NO_SLOT:
                score -= temperature * math.log(-math.log(uniform(random)))  # Gumbel's noise
            if slot != NO_SLOT and (score > highest or best == NO_SLOT):
                best, highest = slot, score
    return hull.ashore_action if best == NO_SLOT or (hull.has_limits and ashore > highest) else best


@entry
def _play(
    work: Any, alpha: float, states: Array, seeds: Array, stop: int, logs: Array, chosen: Array
) -> None:
    """Play each state in place until it reaches the port `stop`.

    If `chosen` is not empty, only write each state's next action there.
    """
    hulls, networks, packed_units, context_floats, (packed_totals, tables, floats, slots) = work
    facts, context = floats.view(_OF_A_STACK), context_floats.view(_OF_THE_CONTEXT)
    hull, net, log = open_hull(hulls, 0), open_network(networks, 0), open_log(logs, 0)
    units, totals = open_units(packed_units, 0), open_totals(packed_totals, 0)
    for i in range(len(states)):
        state, random = open_state(states, i), seeds[i:]
        noise = MAX_TEMPERATURE * uniform(random) if random[0] else 0.0, random
        while state.call.port < stop:
            if not state.call.serving and not len(chosen):
                sail(hull, state, log)
                continue
            slot = 0
            if state.call.serving:
                floats[:], context_floats[:], slots[:] = 0, 0, NO_SLOT
                context[0].alpha = alpha
                describe_all_facts(hull, state, totals, tables, facts, context[0], slots)
                slot = _best_slot(hull, net, units, floats, context_floats, slots, noise)
            if len(chosen):
                chosen[i] = slot
                break
            act(hull, state, slot)


class PoolingPlayer(OneKernelPlayer):
    """Plays the highest-scoring action at every step, for one α. It sees all the ship's stacks."""

    def __init__(self, sets: Mapping[str, Checkpoint], alpha: float, rules: Any = None) -> None:
        super().__init__()
        self.alpha = alpha
        self._sets = WeightSets(sets, alpha, lambda one: pack_network(one.weights))

    def _compiled(self, simulator: SlotSimulator) -> Callable[..., None]:
        (width, network), alpha = self._sets.for_voyages(simulator)
        units = Packing(
            Units,
            facts=LANES * math.ceil(max(_STACK_FACTS, _CONTEXT_FACTS) / LANES),
            **dict.fromkeys(("context", "gain", "shift", "ship", "heard"), (4, width)),
            **dict.fromkeys(("stacks", "covers", "bays"), (simulator.stacks, width)),
            **dict.fromkeys(("stack_of_row", "first_row", "first_cover"), simulator.stacks + 1),
        ).zeros(1)
        work = simulator.hull, network, align_end(units), np.zeros(_CONTEXT_FACTS, np.float32)
        return functools.partial(_play, (*work, workspace(simulator, 2, simulator.stacks)), alpha)
