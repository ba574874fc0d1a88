"""`evolved-v1`: the scorer, tuned on drawn ships and boxes alone."""

from pathlib import Path

from agents.slots.specs import EVOLVED

EVOLVED_V1 = EVOLVED._replace(name="evolved-v1", weights=Path(__file__).parent)
