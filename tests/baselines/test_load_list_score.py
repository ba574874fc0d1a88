import dataclasses

import numpy as np
import pytest

from baselines import solve
from benchmarks.load_lists import read_load_list, their_score, their_terms
from tests.clpp_env.test_limit_files import LOAD_LIST
from tests.helpers import BARGE


def test_each_term_by_hand(tmp_path):
    (tmp_path / "list.txt").write_text(LOAD_LIST)
    load_list = read_load_list(tmp_path / "list.txt", BARGE, None)
    plan = solve(load_list.voyage, "slot-greedy")
    # The middle hold has a pair for ports 3 and 2, and a high cube for port 3. On its cover go the
    # other high cube, for port 2, and the reefer pair, for port 3. The lone box is not loaded.
    layouts, classes = plan.layouts.copy(), plan.classes.copy()
    layouts[0], classes[0] = load_list.voyage.arrival, load_list.voyage.arrival_classes
    layouts[0, 1, 1], classes[0, 1, 1] = [2, 3], [0, 3]
    plan = dataclasses.replace(plan, layouts=layouts, classes=classes, port_ashore=np.zeros(2, int))
    terms = their_terms(load_list, plan)
    moment = 80 * 2 + (10 + 14) * 1 + (14 + 14) * 5
    counts = {"UL": 1, "OV": 0, "HO": 1, "MK": 3, "BP": 4, "ES": 8, "NR": 1, "FB": 3 + 2 + 3}
    assert terms == pytest.approx(counts | {"VM": moment})
    assert their_score(terms) == pytest.approx(1000 + 100 + 3 + 80 - 80 + 5 - 4 + moment / 1e4)

    layouts[0, 1, 0, 1] = 0
    with pytest.raises(ValueError, match="moves cargo that was aboard"):
        their_terms(load_list, dataclasses.replace(plan, layouts=layouts))
