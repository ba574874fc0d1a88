import hashlib
import json

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clpp_cli.main import main
from clpp_env import (
    InputError,
    Instance,
    draw_vessel,
    generate,
    generate_suite,
    read_instance,
    read_vessel,
    score,
    write_vessel,
)
from clpp_env.problem.cargo_types import AVERAGE_CARGO
from clpp_env.problem.ships.drawn import draw_with_witness


def test_the_ships_never_change(tmp_path):
    digest = hashlib.sha256()
    for seed, cells in (0, (500, 2000)), (17, (500, 2000)), (5, (100, 200)), (9, (6000, 8000)):
        write_vessel(draw_vessel(seed, cells), tmp_path / "ship.json")
        fields = json.loads((tmp_path / "ship.json").read_text())
        digest.update(json.dumps([fields[key] for key in ("cells", "hatches", "limits")]).encode())
    assert digest.hexdigest()[:16] == "a36c46c133fc2b33"
    tanks = draw_vessel(17).tanks
    assert (len(tanks), round(sum(tank.tonnes for tank in tanks))) == (32, 10043)


@settings(max_examples=25)
@given(
    seed=st.integers(0, 2**63),
    cells=st.sampled_from([(500, 2000), (100, 100), (100, 400), (3000, 8000)]),
)
def test_each_ship_can_sail_with_her_witness(seed, cells):
    vessel, witness = draw_with_witness(seed, cells)
    assert cells[0] <= vessel.capacity <= cells[1]
    is_taken = witness.classes >= 0
    assert is_taken.sum() > 0.6 * vessel.capacity
    cargo = np.zeros((len(AVERAGE_CARGO), 2, 2), int)
    cargo[:, 0, 1] = np.bincount(witness.classes[is_taken], minlength=len(cargo))
    voyage = Instance.under_limits(vessel, cargo, list(AVERAGE_CARGO))
    plan = score(voyage, 2 * is_taken[None], classes=witness.classes.clip(0)[None])
    assert (plan.seaworthy, plan.ashore) == (True, 0)


def test_the_largest_ship_can_be_drawn():
    assert draw_vessel(1, (20_000, 20_000)).capacity == 20_000


def test_the_ships_differ():
    ships = [draw_vessel(seed) for seed in range(30)]
    assert len({ship.shape for ship in ships}) > 25
    gaps = [np.count_nonzero(~ship.cells.any(axis=(1, 2))) for ship in ships]
    assert {1, 2, 3} <= set(gaps)
    assert len({ship.hatches.max() for ship in ships}) >= 3


def test_a_drawn_ship_is_known_wherever_a_vessel_is_named(tmp_path):
    ship = draw_vessel(17)
    assert read_vessel("drawn:17") == ship != draw_vessel(18)
    assert generate(vessel="drawn:17", limits=True).limits == ship.limits
    for env_id in "CLPPSlots-v0", "CLPPSeaworthy-v0":
        assert gym.make(env_id, vessel="drawn:17").unwrapped.vessel == ship
        assert gym.make_vec(env_id, 2, vessel="drawn:17").vessel == ship
    assert main(["generate", "--vessel", "drawn:17", "--out", str(tmp_path / "v.json")]) == 0
    assert read_instance(tmp_path / "v.json").vessel == ship


def test_a_suite_has_a_ship_for_each_seed():
    suite = generate_suite(3, 5, "full", seed=4, vessel="drawn", cranes=10)
    assert [one.vessel for one in suite] == [draw_vessel(seed) for seed in (4, 5, 6)]
    assert all(one.cranes == one.shape[0] // 3 for one in suite)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((-1,), "seed"),
        ((1.5,), "seed"),
        (("7",), "seed"),
        ((0, 1000), "must be a pair"),
        ((0, (2000, 500)), "the most cells"),
        ((0, (10, 500)), "the fewest cells"),
        ((0, (500, 10**6)), "the most cells"),
    ],
)
def test_bad_seeds_and_ranges_are_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        draw_vessel(*arguments)


@pytest.mark.parametrize("name", ["drawn", "drawn:", "drawn:x", "drawn:-3", "drawn:1.5"])
def test_a_bad_name_is_refused(name):
    with pytest.raises(InputError, match="drawn:"):
        read_vessel(name)


def test_a_drawn_ships_name_gives_that_ship():
    small = draw_vessel(17, cells=(100, 200))
    assert (small.name, read_vessel(small.name)) == ("drawn:17:100-200", small)
