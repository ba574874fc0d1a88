import hashlib
import json
from pathlib import Path

import pytest

from agents.loading import find_checkpoints

WEIGHTS = json.loads((Path(__file__).with_name("91aa640") / "weights.json").read_text())


@pytest.mark.parametrize("name", WEIGHTS)
def test_shipped_weights_never_change(name):
    """People cite them, so new weights need a new name."""
    agent, _, part = name.partition("/")
    weights = find_checkpoints(agent)[part or "any"]
    assert hashlib.sha256(weights.read_bytes()).hexdigest() == WEIGHTS[name]
