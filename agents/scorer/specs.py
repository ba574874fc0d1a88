"""The records of the agents that play the scorer."""

from agents.scorer.player import Scorer
from agents.scorer.views import PlacementView
from agents.spec import WEIGHTS, AgentSpec, Task

PPO_SLOTS = AgentSpec(
    name="ppo-slots",
    task=Task.PLACEMENTS,
    view=PlacementView,
    network="agents.scorer.networks:PlacementScorer",
    player=Scorer,
    weights=WEIGHTS / "ppo-slots",
)
EVOLVED = PPO_SLOTS._replace(
    name="evolved",
    task=Task.EVOLUTION,
    features=(1, 2, 3, 4),  # all but the first are for voyages under limits
    weights=WEIGHTS / "evolved",
    under_limits=True,
)


EVOLVED_V1 = EVOLVED._replace(name="evolved-v1", weights=WEIGHTS / "evolved-v1")
