import copy
import dataclasses
import itertools
import json
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest

from baselines import solve
from baselines.bench.jobs import fingerprint
from clpp_cli.main import main
from clpp_env import (
    CargoType,
    InputError,
    Instance,
    Tank,
    generate,
    least_ballast,
    read_plan,
    read_vessel,
    score,
    write_plan,
    write_vessel,
)
from clpp_env.problem.plan import condition_at
from tests.helpers import BARGE, PUBLIC, lopsided_plan

CASES = json.loads(Path(__file__).with_name("ballast.json").read_text())
WINGS = [Tank(30, -4, 0, 1, (0, 1, 0)), Tank(30, 4, 0, 1, (0, 1, 0))]


def listing_plan(tanks):
    """20 t stand 2 m off the centre line, amidships."""
    voyage = Instance.under_limits(
        dataclasses.replace(BARGE, tanks=tanks), [[0, 1], [0, 0]], [CargoType(20)]
    )
    layouts = np.zeros((1, 3, 2, 2), int)
    layouts[0, 1, 0, 1] = 2
    return score(voyage, layouts)


def test_the_least_water_by_hand():
    (water,) = least_ballast(listing_plan(WINGS))
    assert water == pytest.approx([30 / 4.1, 0], abs=1e-3)  # 40 - 4x = 0.1·(100 + x)
    condition = condition_at(listing_plan(WINGS), 0).with_water(np.array([10, 0]))
    assert (condition.displacement, condition.across) == (110, 0)
    assert condition.up == pytest.approx((80 * 2 + 20 * 1 + 10 * 10 / 30) / 110)


def test_no_cure_is_none_and_no_need_is_zeros():
    assert least_ballast(listing_plan(WINGS[1:])) == least_ballast(listing_plan([])) == [None]
    plan = solve(generate(vessel="coaster", ports=3, limits=True, seed=0), "slot-anneal")
    assert np.array_equal(least_ballast(plan), np.zeros((2, len(plan.instance.vessel.tanks))))
    with pytest.raises(InputError, match="only a voyage under limits"):
        least_ballast(solve(generate(ports=3), "greedy"))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_no_water_on_a_grid_beats_the_answer(seed):
    rng = np.random.default_rng(seed)
    tanks = [
        Tank(25, across, 0, rng.uniform(0, 3), rng.dirichlet([3, 6, 3])) for across in (-4, -1, 3)
    ]
    plan = listing_plan(tanks)
    (water,), dry = least_ballast(plan), condition_at(plan, 0)
    grid = itertools.product(np.linspace(0, 25, 11), repeat=3)
    cures = [sum(one) for one in grid if dry.with_water(np.array(one)).is_within_limits]
    assert dry.with_water(water).is_within_limits
    assert water.sum() <= min(cures, default=np.inf) + 0.05


@pytest.mark.parametrize("vessel", ["feeder", "drawn:4"])
def test_our_own_tanks_cure_a_light_ship(vessel):
    voyage = generate(vessel=vessel, ports=4, cranes=3, fill=0.4, limits=True, seed=1)
    plan = solve(voyage, "slot-greedy")
    cured = [
        (port, one) for port, one in enumerate(least_ballast(plan)) if one is not None and one.any()
    ]
    assert cured
    for port, water in cured:
        assert not plan.within_limits[port]
        assert condition_at(plan, port).with_water(water).is_within_limits
        assert all(
            0 <= x <= tank.tonnes for x, tank in zip(water, voyage.vessel.tanks, strict=True)
        )


@pytest.mark.skipif(not PUBLIC.exists(), reason="needs the public instances")
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["ship"])
def test_the_public_ships_need_no_more_than_a_separate_implementation_found(case):
    ship = read_vessel(PUBLIC / "dtu-vessels" / f"vessel_{case['ship']}.txt")
    plan = solve(generate(vessel=ship, cranes=5, limits=True, **case["arguments"]), "evolved")
    assert plan.port_instability == pytest.approx(case["overrun_without"], abs=1e-3)
    for port, water in enumerate(least_ballast(plan)):
        assert water.sum() <= 1.02 * case["tonnes"][port]
        theirs = condition_at(plan, port).with_water(np.array(case["water"][port]))
        assert sum(theirs.overruns) < 0.01  # so both read the tanks alike


def test_tanks_are_kept_but_change_nothing_else(tmp_path):
    feeder = read_vessel("feeder")
    bare = dataclasses.replace(feeder, tanks=())
    voyages = [generate(vessel=one, ports=3, limits=True, seed=0) for one in (bare, feeder)]
    assert (bare, voyages[0], fingerprint(voyages[0])) == (
        feeder,
        voyages[1],
        fingerprint(voyages[1]),
    )
    for vessel in bare, feeder:
        write_vessel(vessel, path := tmp_path / "vessel.json")
        assert read_vessel(path).tanks == copy.deepcopy(vessel).tanks == vessel.tanks
        env = gym.make("CLPPSeaworthy-v0", vessel=vessel, ports=3)
        env.reset(seed=0)
        assert env.unwrapped.instance.vessel.tanks == vessel.tanks
    write_plan(solve(voyages[1], "slot-greedy"), tmp_path / "plan.json")
    assert read_plan(tmp_path / "plan.json").instance.vessel.tanks == feeder.tanks


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ((0, 0, 0, 1, (0, 1, 0)), "tonnes"),
        ((9, np.nan, 0, 1, (0, 1, 0)), "across"),
        ((9, 0, 2, 1, (0, 1, 0)), "below its up_empty"),
        ((9, 0, 0, 1, (0.5, 0.4, 0)), "sum to 1"),
        ((9, 0, 0, 1, (2, -1, 0)), "sum to 1"),
        ((9, 0, 0, 1, (0.5, 0.5)), "shares of 2 bays, not of 3"),
    ],
)
def test_a_wrong_tank_is_refused(fields, cause):
    with pytest.raises(InputError, match=cause):
        dataclasses.replace(BARGE, tanks=[Tank(*fields)])


def test_the_commands_say_how_much_water_cures_her(tmp_path, capsys):
    def checked(plan, *flags):
        write_plan(plan, tmp_path / "plan.json")
        assert main(["check", str(tmp_path / "plan.json"), *flags]) == 0
        return capsys.readouterr().out

    assert "leaving port 1, 7.32 t of ballast water would cure her" in checked(listing_plan(WINGS))
    (water,) = json.loads(checked(listing_plan(WINGS), "--json"))["ballast"]
    assert water == pytest.approx([7.317, 0], abs=1e-3)
    assert "no ballast was found that cures her\n" in checked(listing_plan(WINGS[1:]))
    assert "the vessel has no tanks" in checked(lopsided_plan())
