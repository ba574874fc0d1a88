"""The placement scorer in torch, with a critic, for PPO. Importing this loads torch."""

from collections.abc import Mapping

import numpy as np
import torch
from torch import nn

from agents.scoring_policy import ScoringNetwork
from agents.slots.features import COUNT
from agents.slots.views import CONTEXT_FEATURES


class PlacementScorer(ScoringNetwork):
    """For `PlacementObservation`. It starts from `layers`, and `Scorer` plays the same ones."""

    rows_key, mask_key = "features", "mask"

    def __init__(self, layers: Mapping[str, np.ndarray]) -> None:
        super().__init__()
        self.linear, self.hidden, self.bias, self.out = (
            nn.Parameter(torch.tensor(layers[name], dtype=torch.float32))
            for name in ("linear", "hidden", "bias", "out")
        )
        self.add_critic(len(CONTEXT_FEATURES) + COUNT)

    def scores(
        self, rows: torch.Tensor, context: torch.Tensor, counts: torch.Tensor
    ) -> torch.Tensor:
        return rows @ self.linear + (rows @ self.hidden.T + self.bias).relu() @ self.out
