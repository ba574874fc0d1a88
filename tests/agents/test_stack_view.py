"""The facts of `ppo-raw-v1`, against counts made by hand."""

import numpy as np
import pytest

from agents.rules.stack_view import CONTEXT_FACTS, SAMPLE, STACK_FACTS, ByStack
from clpp_env.rules.observations import States


def test_the_facts_of_two_stacks_are_plain_counts():
    # At port 2 of 5. From the bottom, the stacks hold 5, 2, 4 and 3, 4. So the 4 over the 2 is
    # shifted, and the 4 over the 3 is overstowed. Port 2 loads one for 3, and port 3 one for 5.
    ship = np.array([[[[5, 3], [2, 4], [4, 0], [0, 0]]]], np.int8)
    transport = np.zeros((1, 5, 5), np.int32)
    transport[0, 1, 2] = transport[0, 2, 4] = 1
    view = ByStack()(States(ship, transport, np.array([1])), 1.0)
    facts = dict(zip(STACK_FACTS, view["stacks"][0, [0, SAMPLE - 1]].T, strict=True))
    expected = {
        "kept": [1 / 4, 2 / 4],
        "shifted": [2 * 1 / 4, 0],
        "overstowed": [0, 2 * 1 / 4],
        "first_port": np.log1p([3, 1]) / 2,
        "quay_beyond": [0, 2 * 1 / 2],
        "across": [-0.5, 0.5],
        "room_before": [0, 3 / 2],
        "room_after_in_bay": [2 / 2, 0],
        "room_below": [0, 1 / 2],
        "destination_2": np.log1p([0, 2]) / 2,  # in the second row
    }
    for name, values in expected.items():
        assert facts[name] == pytest.approx(np.array(values)), name
    context = dict(zip(CONTEXT_FACTS, view["context"][0], strict=True))
    assert context["quay_against_room"] == pytest.approx(2 / 5)
    assert context["quay_trip_0.05"] == pytest.approx(np.log1p(1) / 2)
    assert context["quay_trip_0.95"] == pytest.approx(np.log1p(2) / 2)
