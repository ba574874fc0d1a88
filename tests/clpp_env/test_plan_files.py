import contextlib
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import clpp_env
from baselines import solve
from clpp_env import (
    InputError,
    Instance,
    PlanError,
    evaluate,
    generate,
    read_instance,
    read_plan,
    write_instance,
    write_plan,
)
from tests.helpers import HATCH, ONE_SHIFT, assert_same, played, random_plan

MOVES = """port,lift,bay,row,column,destination,format_version
1,on,1,1,1,3,1
2,on,1,2,1,4,1
3,off,1,2,1,4,1
3,off,1,1,1,3,1
3,on,1,1,1,4,1
4,off,1,1,1,4,1
"""
VERSION_1 = {
    "format": "clpp-plan",
    "version": 1,
    "instance": {
        "format": "clpp-instance",
        "version": 1,
        "bays": 1,
        "rows": 2,
        "columns": 1,
        "transport": ONE_SHIFT.transport.tolist(),
    },
    "layouts": [[[[3], [0]]], [[[3], [4]]], [[[4], [0]]]],
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("plans")


def read(folder, text, instance=None):
    (folder / "plan").write_text(text)
    return read_plan(folder / "plan", instance)


@settings(max_examples=40)
@given(played(rules=15), st.sampled_from(["a.json", "a.csv"]))
def test_plans_round_trip(folder, voyage, name):
    plan = evaluate(*voyage, alpha=0.3, rules="extended")
    write_plan(plan, folder / name)
    again = read_plan(folder / name, plan.instance, 0.3)
    assert_same((again.layouts, again.kept), (plan.layouts, plan.kept))
    assert again.objective == pytest.approx(plan.objective)
    assert name == "a.json" or len((folder / name).read_text().splitlines()) == plan.moves + 1


def test_json_keeps_how_the_plan_was_made(folder):
    plan = solve(generate(1, 3, 3, 6, seed=0), "rollout-beam", 1)
    write_plan(plan, folder / "a.json")
    again = read_plan(folder / "a.json")
    assert again.summary() | {"instability": 0} == plan.summary() | {"instability": 0}
    assert again.rule_names == plan.rule_names


def test_version_1_stays_readable(folder):
    assert read(folder, json.dumps(VERSION_1)).shifts == read(folder, MOVES, ONE_SHIFT).shifts == 1


def test_the_move_list_is_in_crane_order_and_names_stay_text(folder):
    write_plan(evaluate(ONE_SHIFT, [0, 0, 0]), folder / "a.csv")
    assert (folder / "a.csv").read_text() == MOVES.replace(",1\n", ",4\n")
    named = Instance(1, 2, 1, ONE_SHIFT.transport, port_names=["=A1", "B", "Århus", "D"])
    write_plan(evaluate(named, [0, 0, 0]), folder / "a.csv")
    assert (folder / "a.csv").read_text("utf-8").splitlines()[1] == "1,on,1,1,1,3,'=A1,Århus,4"


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("1,on,1,1,1,3", "1,on,1,2,1,3", "line 2: .* would float"),
        ("2,on,1,2,1,4", "2,on,1,1,1,4", "line 3: .* is taken"),
        ("2,on,1,2,1,4", "2,on,1,2,1,3", "line 3: no container for port 3 waits"),
        ("3,off,1,2,1,4,1\n", "", "line 4: .* is under another container"),
        ("3,off,1,2,1,4", "3,off,1,2,1,3", "line 4: .* holds a container for port 4"),
        ("3,on,1,1,1,4,1\n", "", "1 containers for port 4 were left on the quay at port 3"),
        ("4,off,1,1,1,4,1\n", "", "not discharged"),
        ("3,on", "2,on", "already left port 2"),
        ("1,on,1,1,1", "1,on,2,1,1", "line 2, cell 3 .* from 1 to 1"),
        ("1,on", "1,up", "'on' or 'off'"),
        ("3,1\n2", "3,5\n2", "up to version 4"),
    ],
)
def test_a_move_lists_first_violation_is_named(folder, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read(folder, MOVES.replace(old, new), ONE_SHIFT)


def test_a_false_total_or_another_voyage_is_caught(folder):
    with pytest.raises(PlanError, match="claims shifts of 0"):
        read(folder, json.dumps(VERSION_1 | {"shifts": 0}))
    with pytest.raises(PlanError, match="another ship"):
        read(folder, json.dumps(VERSION_1), generate(seed=0))


def test_a_failed_write_keeps_the_old_file(folder, monkeypatch):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    (folder / "kept.json").write_text("old")
    monkeypatch.setattr("os.fsync", disk_full)
    with pytest.raises(InputError, match="No space"):
        write_plan(evaluate(ONE_SHIFT, [0, 0, 0]), folder / "kept.json")
    assert [path.read_text() for path in folder.glob("*kept*")] == ["old"]


JUNK = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.sampled_from([1, 3, 10**400])
    | st.floats()
    | st.text(max_size=3),
    lambda inner: (
        st.lists(inner, max_size=4) | st.dictionaries(st.text(max_size=2), inner, max_size=2)
    ),
    max_leaves=6,
)


def damaged(value, data):
    """Replace one part, at any depth."""
    if isinstance(value, dict | list) and value and data.draw(st.integers(0, 5)):
        key = data.draw(
            st.sampled_from(list(value) if isinstance(value, dict) else range(len(value)))
        )
        value[key] = damaged(value[key], data)
        return value
    return data.draw(JUNK)


@pytest.mark.slow
@settings(max_examples=600)
@given(st.data())
def test_damaged_json_gives_a_result_or_our_own_error(folder, data):
    write_plan(evaluate(ONE_SHIFT, [0, 0, 0]), folder / "a.json")
    content = json.loads((folder / "a.json").read_text())
    with contextlib.suppress(InputError):
        assert read(folder, json.dumps(damaged(content, data))).shifts >= 0
    (folder / "b.json").write_text(
        json.dumps(damaged(json.loads(json.dumps(VERSION_1["instance"])), data))
    )
    with contextlib.suppress(InputError):
        assert read_instance(folder / "b.json").ports >= 2


@pytest.mark.slow
@settings(max_examples=400)
@given(st.integers(0, len(MOVES)), st.integers(0, 20), st.text('01234,;\n"-.eonf', max_size=8))
def test_a_damaged_move_list_gives_a_plan_or_our_own_error(folder, place, length, junk):
    with contextlib.suppress(InputError):
        assert read(folder, MOVES[:place] + junk + MOVES[place + length :], ONE_SHIFT).shifts >= 1


@pytest.mark.slow
@settings(max_examples=400)
@given(st.data())
def test_damaged_json_of_a_vessels_plan_gives_a_result_or_our_own_error(folder, data):
    write_plan(random_plan(HATCH), folder / "a.json")
    content = json.loads((folder / "a.json").read_text())
    part = data.draw(st.sampled_from([content, content["instance"], content["instance"]["vessel"]]))
    key = data.draw(st.sampled_from(list(part)))
    part[key] = damaged(part[key], data)
    with contextlib.suppress(InputError):
        assert read(folder, json.dumps(content)).delay >= 0


def test_whatever_is_written_can_be_read(tmp_path, monkeypatch):
    plan = evaluate(generate(seed=0), [0] * 9)
    monkeypatch.setattr("clpp_env.files.plans.MAX_PLAN_BYTES", 1000)
    monkeypatch.setattr("clpp_env.files.instances.MAX_TABLE_BYTES", 100)
    write_plan(plan, tmp_path / "moves.csv")
    assert read_plan(tmp_path / "moves.csv", plan.instance).moves == plan.moves
    for write, thing in (write_plan, plan), (write_instance, plan.instance):
        with pytest.raises(InputError, match="could not be read back"):
            write(thing, tmp_path / "large.json")
    assert not (tmp_path / "large.json").exists()


@pytest.mark.parametrize("name", ["x.edi", "x.txt", "x.XLSX"])
def test_an_unknown_suffix_is_refused_by_every_writer(name, tmp_path):
    plan = solve(generate(1, 2, 2, 3, seed=0), "greedy")
    things = {
        clpp_env.write_plan: plan,
        clpp_env.write_stow_list: plan,
        clpp_env.write_instance: plan.instance,
        clpp_env.write_vessel: plan.instance.vessel,
    }
    for write, thing in things.items():
        with pytest.raises(InputError, match=r"is written as \.\w+( or \.csv)?, and not as"):
            write(thing, tmp_path / name)
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["plan", "plan-0.5", "plan.JSON"])
def test_a_name_with_no_suffix_gets_json(name, tmp_path):
    plan = solve(generate(1, 2, 2, 3, seed=0), "greedy")
    write_plan(plan, tmp_path / name)
    assert read_plan(tmp_path / name).actions == plan.actions
