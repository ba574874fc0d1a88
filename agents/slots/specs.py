"""The records of the agents that play the scorer."""

from agents.slots.scorer import Scorer
from agents.slots.views import PlacementView
from agents.spec import RELEASED_WEIGHTS, AgentSpec, Task

PPO_SLOTS = AgentSpec(
    name="ppo-slots",
    task=Task.PLACEMENTS,
    view=PlacementView,
    network="agents.slots.networks:PlacementScorer",
    player=Scorer,
    weights=RELEASED_WEIGHTS / "ppo-slots",
)
EVOLVED = PPO_SLOTS._replace(
    name="evolved",
    task=Task.EVOLUTION,
    features=(1, 2, 3, 4),  # all but the first are for voyages under limits
    weights=RELEASED_WEIGHTS / "evolved",
    under_limits=True,
)
