import dataclasses

import numpy as np
import pytest

from clpp_env import PlanError, check, evaluate, score
from tests.helpers import ONE_SHIFT


def stack_layouts(*stacks):
    return np.array(stacks).reshape(3, 1, 2, 1)


@pytest.mark.parametrize(
    ("stacks", "kept", "cause"),
    [
        (([0, 3], [3, 4], [4, 0]), None, "port 1: .* row 2, column 1 floats"),
        (([3, 0], [3, 0], [4, 0]), None, "port 2: .* 0 containers for port 4, but should carry 1"),
        (([3, 0], [3, 4], [3, 4]), None, "port 3: the container for port 3 .* not a later port"),
        (([3, 0], [3, 260], [4, 0]), None, "port 260"),
        (([3, 0], [4, 3], [4, 0]), [0, 1, 1], "port 2: .* is kept, but is not there"),
        (([3, 0], [3, 4], [4, 0]), [0, 1, 1], "port 3: .* is not discharged"),
        (([3, 0], [3, 4], [4, 0]), [1, 1, 0], "port 1: .* keeps 1 containers, but arrives with 0"),
        (([3.5, 0], [3, 4], [4, 0]), None, "whole numbers"),
    ],
)
def test_the_first_violation_is_named(stacks, kept, cause):
    with pytest.raises(PlanError, match=cause):
        score(ONE_SHIFT, stack_layouts(*stacks), kept and np.reshape(kept, (3, 1, 1)))


def test_lifting_more_than_needed_is_counted():
    layouts = stack_layouts([3, 0], [3, 4], [4, 0])
    assert score(ONE_SHIFT, layouts).port_shifts.tolist() == [0, 0, 1]
    assert score(ONE_SHIFT, layouts, np.zeros((3, 1, 1), int)).port_shifts.tolist() == [0, 1, 1]


@pytest.mark.parametrize("name", ["moves", "shifts", "instability"])
def test_a_false_claim_is_caught(name):
    plan = evaluate(ONE_SHIFT, [0, 0, 0])
    wrong = dataclasses.replace(plan, **{f"port_{name}": getattr(plan, f"port_{name}") + 1})
    with pytest.raises(PlanError, match=f"claims {name}"):
        check(wrong)
