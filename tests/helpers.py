import dataclasses
import itertools
import os
import time
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st

from clpp_env import CargoType, CLPPSeaworthyEnv, CLPPSlotsEnv, Instance, Limits, Vessel, generate

ROOT = Path(__file__).parents[1]
PUBLIC = Path(os.environ.get("INSTANCES") or ROOT.parent / "shared" / "instances").absolute()
needs_public_instances = pytest.mark.skipif(not PUBLIC.is_dir(), reason="no public instances here")

# One stack of two slots. The container for port 4 must go on top of the one for port 3, or that
# one must be lifted to let it beneath: one shift either way, so 2·2 + 2·1 = 6 moves.
ONE_SHIFT = Instance(1, 2, 1, [[0, 0, 1, 0], [0, 0, 0, 1], [0, 0, 0, 0], [0, 0, 0, 0]])

# One bay with two cells in the hold and two on its cover. One light container goes to port 2, and
# two heavy ones to port 3.
HATCH_FIELDS = {
    "cells": [[[1, 1], [1, 1]]],
    "deck_row": 1,
    "hatches": [[1, 1]],
    "along": [0],
    "up": [1, 3],
    "across": [-1, 1],
}
_CARGO = np.zeros((2, 3, 3), int)
_CARGO[0, 0, 1], _CARGO[1, 0, 2] = 1, 2
HATCH = Instance.on_vessel(Vessel(**HATCH_FIELDS), _CARGO, (10, 20), cranes=2)

# Three bays 10 m apart, each with two columns of one cell in the hold and one on deck.
BARGE_LIMITS = {
    "plugs": [[[1, 0], [0, 0]]] * 3,
    "max_height": np.full((2, 3, 2), 3.0),
    "max_20": np.full((2, 3, 2), 30.0),
    "max_40": np.full((2, 3, 2), 40.0),
    "lightship": [20, 40, 20],
    "lightship_up": [2, 2, 2],
    "displacement": [80, 100, 180],
    "min_along": [0, -0.2, -0.5],
    "max_along": [0, 0.2, 0.5],
    "metacentre": [6, 4, 2],
    "buoyancy": [[20, 25, 45], [40, 50, 90], [20, 25, 45]],
    "min_shear": [-10, -10, -10],
    "max_shear": [10, 10, 10],
    "max_bending": [100, 100, 100],
    "max_across": 0.1,
}
BARGE = Vessel(
    np.ones((3, 2, 2)),
    1,
    np.ones((3, 2)),
    [10, 0, -10],
    [1, 5],
    [-2, 2],
    "barge",
    Limits(**BARGE_LIMITS),
)

_ONE_EACH = np.array([[[0, 1], [0, 0]]] * 3)
_TYPES = CargoType(20), CargoType(40), CargoType(12, twenties=2)
LOPSIDED = Instance.under_limits(BARGE, _ONE_EACH, _TYPES, port_names=["Lisbon", "Kiel"])


def lopsided_plan():
    """The pair stays ashore. On the deck of the bow, 40 t go to one side and 20 t to the other."""
    env = CLPPSeaworthyEnv(instance=LOPSIDED)
    env.reset()
    for action in BARGE.cells.size, 3, 2:
        env.step(action)
    return env.plan


def tiny_voyages(count, shape=(2, 2, 2), ports=5):
    return [
        generate(*shape, ports, ("full", "mixed")[seed % 3 == 2], seed) for seed in range(count)
    ]


@st.composite
def instances(draw, max_ports=7):
    """Any ship, across the kernel's 64-stack blocks too, and any voyage that fits it."""
    columns = st.integers(1, 5) | st.sampled_from([31, 63, 64, 65, 130])
    shape = draw(st.integers(1, 4)), draw(st.integers(1, 5)), draw(columns)
    ports = draw(st.integers(2, max_ports))
    if draw(st.booleans()):
        kind = draw(st.sampled_from(["mixed", "long", "short", "full"]))
        return generate(*shape, ports, kind, draw(st.integers(0, 1000)))
    transport, room = np.zeros((ports, ports), int), np.full(ports, np.prod(shape))
    for i, j in draw(st.permutations(list(zip(*np.triu_indices(ports, 1), strict=True)))):
        most = int(room[i:j].min())
        transport[i, j] = draw(st.sampled_from([0, most]) | st.integers(0, most))
        room[i:j] -= transport[i, j]
    return Instance(*shape, transport)


@st.composite
def played(draw, rules=12):
    instance = draw(instances())
    steps = instance.ports - 1
    return instance, draw(st.lists(st.integers(0, rules - 1), min_size=steps, max_size=steps))


def assert_same(one, other):
    """Nested results are equal, in their arrays' types too."""
    if isinstance(one, dict):
        assert one.keys() == other.keys()
        for key in one:
            assert_same(one[key], other[key])
    elif isinstance(one, list | tuple) or getattr(one, "dtype", None) == np.dtype(object):
        for pair in zip(one, other, strict=True):
            assert_same(*pair)
    else:
        np.testing.assert_array_equal(one, other, strict=True)


def without_times(rows):
    return [{key: value for key, value in row.items() if key != "seconds"} for row in rows]


def saved_rows(folder):
    path = folder / "rows.jsonl"
    return path.read_text().splitlines()[1:] if path.exists() else []


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@st.composite
def vessel_voyages(draw, max_ports=6):
    """Any small ragged vessel, with covers in any order, and any weighed voyage that fits it."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    bays, rows, columns = shape = rng.integers(1, [5, 7, 5])
    deck_row, cells = int(rng.integers(rows + 1)), np.zeros(shape, bool)
    while not cells.any():
        for (bay, column), (low, high) in itertools.product(
            np.ndindex(bays, columns), [(0, deck_row), (deck_row, rows)]
        ):
            start, stop = (
                sorted(rng.integers(low, high + 1, 2)) if rng.random() < 0.5 else (low, high)
            )
            cells[bay, start:stop, column] = True
    hatches = np.maximum(rng.integers(3, size=(bays, columns)), cells[:, :deck_row].any(axis=1))
    along, up, across = (rng.uniform(1, 9, size).cumsum() for size in shape)
    vessel = Vessel(cells, deck_row, hatches, along * rng.choice([-1, 1]), up, across)

    kind = draw(st.sampled_from(["mixed", "long", "short", "full"]))
    ports, classes = draw(st.integers(2, max_ports)), int(rng.integers(1, 5))
    transport = generate(
        ports=ports, kind=kind, seed=int(rng.integers(99)), vessel=vessel
    ).transport
    loading = rng.random((ports, 1)) < 0.85
    cargo = np.moveaxis(rng.multinomial(transport * loading, [1 / classes] * classes), -1, 0)
    weights = rng.uniform(1, 9, classes).cumsum()
    return Instance.on_vessel(vessel, cargo, weights, draw(st.integers(1, 4)))


def tight_limits(rng, vessel):
    """Random limits, each of which binds now and then with cargo of about 20 t."""
    bays, _, columns = vessel.shape
    hold, deck = np.split(vessel.cells, [vessel.deck_row], axis=1)
    cells = np.array([hold.sum(axis=1), deck.sum(axis=1)])
    size, rows = 20.0 * vessel.capacity, int(rng.integers(1, 5))
    displacement = np.sort(rng.uniform(0.2, 1.2, rows)) * size
    centres = vessel.along.mean() + rng.normal(0, 1, rows)
    return Limits(
        plugs=rng.integers(3, size=vessel.shape),
        max_height=cells * rng.choice([2.59, 2.7, 2.9], (2, bays, columns)),
        max_20=cells * rng.uniform(8, 25, (2, bays, columns)),
        max_40=cells * rng.uniform(15, 30, (2, bays, columns)),
        lightship=rng.uniform(0, 0.5 * size / bays, bays) * (rng.random() < 0.9),
        lightship_up=rng.uniform(0, vessel.up.mean(), bays),
        displacement=displacement,
        min_along=centres - rng.uniform(0, 1, rows),
        max_along=centres + rng.uniform(0, 1, rows),
        metacentre=vessel.up.mean() * rng.uniform(0.6, 1.3, rows),
        buoyancy=rng.dirichlet([5] * bays, rows).T * displacement,
        min_shear=-rng.uniform(0, 0.1 * size, bays),
        max_shear=rng.uniform(0, 0.1 * size, bays),
        max_bending=rng.uniform(0, 0.3 * size, bays),
        max_across=rng.choice([None, 0.1, abs(vessel.across.mean()) / 2]),
        min_gm=rng.choice([None, 0.15]),
    )


@st.composite
def voyages_under_limits(draw, max_ports=6):
    """Any small ragged vessel with tight limits. Legs may be overbooked, and cargo be aboard."""
    plain = draw(vessel_voyages(max_ports))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    vessel = dataclasses.replace(plain.vessel, limits=tight_limits(rng, plain.vessel))
    fields = [6, 12.1, 21, 30], [0, 0, 1, 2], [2.59, 2.9], [0, 0, 0, 1, 2]
    drawn = {CargoType(*map(rng.choice, fields)) for _ in range(rng.integers(1, 9))}
    types = sorted(drawn, key=lambda one: one.order)
    transport = plain.transport * rng.choice([0, 1, 2], p=[0.03, 0.77, 0.2])
    cargo = np.moveaxis(rng.multinomial(transport, [1 / len(types)] * len(types)), -1, 0)
    arrival = rng.integers(1, plain.ports + 1, vessel.shape) * vessel.cells
    arrival *= rng.random(vessel.shape) < rng.choice([0, 0.5, 0.9])
    for _ in range(vessel.shape[1]):
        arrival *= vessel.supported(arrival > 0)
    classes = rng.integers(len(types), size=vessel.shape)
    with warnings.catch_warnings(action="ignore"):  # that the cargo aboard breaks the stack rules
        return Instance.under_limits(vessel, cargo, types, plain.cranes, arrival, classes)


def random_slots(env, seed=0):
    """Play an episode of a slot env with legal and illegal actions. Yields each with its step."""
    rng, (observation, _), ended = np.random.default_rng(seed), env.reset(), False
    while not ended:
        legal = np.flatnonzero(observation["mask"])
        action = rng.choice(legal) if rng.random() < 0.8 else rng.integers(env.action_space.n)
        observation, _, ended, *_ = step = env.step(action)
        yield action, step


def random_plan(instance, alpha=0.5):
    env = (CLPPSeaworthyEnv if instance.limits else CLPPSlotsEnv)(instance=instance, alpha=alpha)
    list(random_slots(env))
    return env.plan
