"""The placement scorer as a torch network with a critic, for PPO. Importing this loads torch."""

from collections.abc import Mapping

import numpy as np
import torch
from torch import nn

from agents.scorer.features import COUNT
from agents.scorer.views import CONTEXT_FEATURES
from agents.scoring_policy import ScoringNetwork


class PlacementScorer(ScoringNetwork):
    """Scores the rows of a `PlacementObservation`, starting from the weights in `layers`.

    Its layers are those of `agents.scorer.player.layer_shapes`, so `Scorer` can play them.
    """

    rows_key = "features"
    mask_key = "mask"

    def __init__(self, layers: Mapping[str, np.ndarray]) -> None:
        super().__init__()
        self.linear = nn.Parameter(torch.tensor(layers["linear"], dtype=torch.float32))
        self.hidden = nn.Parameter(torch.tensor(layers["hidden"], dtype=torch.float32))
        self.bias = nn.Parameter(torch.tensor(layers["bias"], dtype=torch.float32))
        self.out = nn.Parameter(torch.tensor(layers["out"], dtype=torch.float32))
        self.add_critic(len(CONTEXT_FEATURES) + COUNT)

    def scores(
        self, rows: torch.Tensor, context: torch.Tensor, counts: torch.Tensor
    ) -> torch.Tensor:
        return rows @ self.linear + (rows @ self.hidden.T + self.bias).relu() @ self.out
