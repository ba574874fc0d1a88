import hashlib
import json
from pathlib import Path

import pytest

from agents.loading import find_checkpoints
from agents.spec import WEIGHTS as WEIGHTS_FOLDER
from baselines.bench.run_record import read_record
from train.choosing import EVOLVE_MODELS, PPO_MODELS, checked_settings

WEIGHTS = json.loads((Path(__file__).with_name("91aa640") / "weights.json").read_text())
WEIGHTS |= json.loads((Path(__file__).with_name("1.0.0") / "weights.json").read_text())


@pytest.mark.parametrize("name", WEIGHTS)
def test_shipped_weights_never_change(name):
    """People cite them, so new weights need a new name."""
    agent, _, part = name.partition("/")
    weights = find_checkpoints(agent)[part or "any"]
    assert hashlib.sha256(weights.read_bytes()).hexdigest() == WEIGHTS[name]


@pytest.mark.parametrize("record", sorted(WEIGHTS_FOLDER.rglob("run.json")), ids=str)
def test_a_shipped_runs_settings_open_whole(record):
    stored = read_record(record.parent)["settings"]
    settings = checked_settings(PPO_MODELS if "agent" in stored else EVOLVE_MODELS, stored)
    assert json.loads(json.dumps(settings.stored())).items() >= stored.items()
