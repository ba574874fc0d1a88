import copy
import dataclasses
import pickle

import numpy as np
import pytest

from baselines.bench.published import NMIN
from clpp_env import CLPPEnv, InputError, Instance, generate, generate_suite, paper_suite


@pytest.mark.parametrize(
    ("transport", "cause"),
    [
        ([[0, 1, 3], [0, 0, 4], [0, 0, 0]], "port 2 to port 3 is overloaded by 3"),
        ([[0, -1], [0, 0]], "port 1 to port 2 is negative"),
        ([[0, 1.5], [0, 0]], "fractional"),
        ([[0, 0], [1, 0]], "port 2 to port 1 is backward"),
        ([[1, 0], [0, 0]], "backward"),
        ([[0, np.nan], [0, 0]], "not a number"),
        ([[0, np.inf], [0, 0]], "above the limit"),
        ([[0, 2**70], [0, 0]], "above the limit"),
        ([[0, "1"], [0, 0]], "numbers only"),
        ([[0, 1], [0]], "square"),
        ([[0, 1, 1], [0, 0, 1]], "square"),
        ([[0]], "ports must be at least 2"),
        (np.zeros((121, 121)), "above the limit of 120"),
        (None, "square"),
    ],
)
def test_bad_cargo_is_refused_with_its_cause(transport, cause):
    with pytest.raises(InputError, match=cause):
        Instance(1, 2, 2, transport)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"bays": 0}, "bays must be at least 1"),
        ({"rows": 2.5}, "rows must be a whole number"),
        ({"columns": True}, "columns must be a whole number"),
        ({"bays": 1000, "rows": 1000, "columns": 1000}, "number of slots .* above the limit"),
        ({"ports": 10**9}, "ports .* above the limit"),
        ({"kind": "huge"}, "kind must be"),
        ({"kind": []}, "kind must be"),
        ({"seed": -1}, "seed must be at least 0"),
    ],
)
def test_bad_generator_arguments_are_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        generate(**arguments)


def test_an_instance_and_its_copies_are_immutable():
    source = np.array([[0, 2], [0, 0]], np.int32)
    instance = Instance(1, 2, 2, source)
    source[0, 1] = 3
    for one in instance, copy.deepcopy(instance), pickle.loads(pickle.dumps(instance)):
        assert {one} == {Instance(1, 2, 2, [[0, 2.0], [0, 0]])}
        with pytest.raises(dataclasses.FrozenInstanceError):
            one.rows = 3
        with pytest.raises(ValueError, match="WRITEABLE"):
            one.transport.flags.writeable = True


def test_the_kinds_differ_as_described():
    def mean_trip(kind):
        total = sum(voyage.transport for voyage in generate_suite(30, 10, kind))
        return np.average(np.arange(10) - np.arange(10)[:, None], weights=total)

    assert mean_trip("short") < 2 < mean_trip("mixed") < 4 < mean_trip("long")
    assert max(v.transport.max() for v in generate_suite(60, 10, ["mixed", "long"])) == 300
    assert all((v.aboard.sum(axis=1) == 1500).all() for v in generate_suite(20, 10, "full"))


def test_cells_are_uniform_up_to_the_room_left():
    counts = np.bincount([v.transport[0, 1] for v in generate_suite(2000, 2, "short", 0, 1, 2, 2)])
    assert counts == pytest.approx([400] * 5, abs=60)


def test_generate_draws_the_envs_voyage():
    env = CLPPEnv(kind=["long", "full"])
    voyages = [generate(kind=["long", "full"], seed=seed) for seed in range(12)]
    for seed, voyage in enumerate(voyages):
        env.reset(seed=seed)
        assert env.instance == voyage
    assert {(voyage.aboard.sum(axis=1) == 1500).all() for voyage in voyages} == {True, False}


def test_each_stand_in_has_the_first_seed_within_two_percent_of_nmin():
    for row, (instance, nmin) in enumerate(zip(paper_suite(), NMIN, strict=True)):
        ports, kind = 10 + 5 * (row // 3), ("mixed", "long", "short")[row % 3]
        voyages = (generate(5, 6, 50, ports, kind, seed) for seed in range(1000))
        first = next(voyage for voyage in voyages if abs(voyage.lower_bound / nmin - 1) <= 0.02)
        assert instance == first
        assert instance.name == f"stand-in-{row + 1:02}-{first.name}"
