"""The twelve rules and the paper's beam search in plain Python, to hold the fast code to."""

import itertools
import math

import numpy as np


def slot_order(loading, shape, aboard):
    bays, rows, columns = map(range, shape)
    if loading in (3, 4, 6):
        columns = columns[::-1]
    if loading in (1, 3):
        return [(d, r, c) for d in bays for r in rows for c in columns]
    if loading in (2, 4):
        return [(d, r, c) for r in rows for d in bays for c in columns]
    theta = math.ceil(aboard / (len(bays) * len(columns)))
    return [(d, r, c) for d in bays for c in columns for r in range(theta)]


def port_call(arrival, transport, port, action):
    """Returns the layout at departure, and the call's moves, shifts and instability."""
    layout, here = arrival.copy(), port + 1
    loading, lift_everything = action // 2 + 1, action % 2 == 1

    lifted = []
    for d, c in np.ndindex(layout.shape[0], layout.shape[2]):
        stack = layout[d, :, c].tolist()
        lowest = 0 if lift_everything else stack.index(here) if here in stack else len(stack)
        lifted += [destination for destination in stack[lowest:] if destination]
        layout[d, lowest:, c] = 0
    shifted = [destination for destination in lifted if destination != here]

    booked = [j + 1 for j, count in enumerate(transport[port]) for _ in range(count)]
    cargo = sorted(shifted + booked, reverse=loading <= 4)
    aboard = np.count_nonzero(layout) + len(cargo)
    free = [slot for slot in slot_order(loading, layout.shape, aboard) if not layout[slot]]
    for slot, destination in zip(free[: len(cargo)], cargo, strict=True):
        layout[slot] = destination

    moves = len(lifted) + len(cargo) + (aboard if port == len(transport) - 2 else 0)
    return layout, moves, len(shifted), instability(layout)


def instability(layout):
    aboard = np.count_nonzero(layout)
    axes = zip(np.nonzero(layout), layout.shape, strict=True)
    offsets = [int((2 * index + 1 - size).sum()) for index, size in axes]
    return sum(offset**2 for offset in offsets) / (4 * aboard**2) if aboard else 0.0


def play(instance, actions):
    layout = np.zeros(instance.shape, int)
    for port, action in enumerate(actions):
        layout, *outcome = port_call(layout, instance.transport, port, action)
        yield layout, *outcome


def all_totals(instance):
    """The (moves, instability) of every rule sequence."""
    nodes = [(np.zeros(instance.shape, int), 0, 0.0)]
    for port in range(instance.ports - 1):
        children = {}
        for (layout, moves, unstable), action in itertools.product(nodes, range(12)):
            child, more, _, worse = port_call(layout, instance.transport, port, action)
            node = child, moves + more, unstable + worse
            children[child.tobytes(), node[1], round(node[2], 10)] = node
        nodes = children.values()
    return np.array([node[1:] for node in nodes])


def beam(instance, alpha, width):
    def children(cost, layout, actions):
        for action in range(12):
            child, moves, _, unstable = port_call(layout, instance.transport, len(actions), action)
            yield cost + alpha * moves + (1 - alpha) * unstable, child, [*actions, action]

    def score(node):
        while len(node[2]) < instance.ports - 1:
            node = min(children(*node), key=lambda child: child[0])
        return node[0]

    nodes = [(0.0, np.zeros(instance.shape, int), [])]
    for _ in range(instance.ports - 1):
        distinct = {}
        for child in sorted((child for node in nodes for child in children(*node)), key=score):
            distinct.setdefault(child[1].tobytes(), child)
        nodes = list(distinct.values())[:width]
    return nodes[0][2]
