"""A run or a shipped agent as a Stable-Baselines3 model. Importing this loads torch."""

from typing import Any

from stable_baselines3.common.on_policy_algorithm import OnPolicyAlgorithm

from clpp_env.files.storage import PathLike
from train.choosing import PPO_MODELS, new_settings
from train.inputs import Inputs
from train.slots.settings import SlotPPOSettings
from train.trainer import make_model, make_task, torch_of_its_own


def load_model(name: PathLike, **settings: Any) -> OnPolicyAlgorithm:
    """Return a `PPO` with an agent's weights, or for a stack agent a `MaskablePPO`.

    It predicts from the observations of the agent's wrapper, and `learn` goes on from its weights.

    Args:
        name: A shipped agent, a run folder or a checkpoint file.
        settings: Those of `train`, which choose the model's own envs. Give a slot agent the
            `vessel` that it is to play, since its spaces depend on her.

    Raises:
        InputError: For a bad setting, or weights that cannot be read.
    """
    given = settings | {"start": name}
    chosen: Any = new_settings(PPO_MODELS, given)
    if isinstance(chosen, SlotPPOSettings):  # a group is of use only with the trainer's callback
        chosen = chosen.model_copy(update={"group": 1})
    with torch_of_its_own(chosen):
        return make_model(make_task(chosen, Inputs.read(chosen, given)))
