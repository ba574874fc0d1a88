"""The bookkeeping that both single envs share: their voyage, its forecast, and snapshots."""

import abc
import copy
from typing import Any

import gymnasium as gym
import numpy as np

from clpp_env.machinery import rendering
from clpp_env.machinery.attributes import WithSetting
from clpp_env.machinery.rendering import RENDER_FPS, RENDER_MODES, check_render_mode
from clpp_env.machinery.setting import Setting
from clpp_env.machinery.snapshot import Snapshot, check_snapshot
from clpp_env.machinery.voyage import Voyage
from clpp_env.problem.instance import Instance
from clpp_env.slots.simulator import ONLY_SHIP

Observation = dict[str, Any]


class SingleEnv(WithSetting, gym.Env[Any, Any], abc.ABC):
    metadata = {"render_modes": RENDER_MODES, "render_fps": RENDER_FPS}  # noqa: RUF012

    def __init__(self, setting: Setting, render_mode: str | None) -> None:
        # Its own copy, since some versions of Gymnasium's vector envs write into it.
        self.metadata = copy.deepcopy(self.metadata)
        self._setting = setting
        self._forecasts = setting.forecasts(1)
        self.alpha, self.render_mode = setting.alpha, check_render_mode(render_mode)
        self._current, self._has_begun = setting.only_voyage, False
        self._bits: np.random.BitGenerator | None = None  # the one that the forecasts follow
        self._port = self._last_port = setting.ports - 1
        self._port_numbers = list(np.arange(setting.ports))  # NumPy scalars are slow to make

    @property
    def instance(self) -> Instance:
        """The voyage being played, whole and true."""
        return self._voyage.instance

    @property
    def _voyage(self) -> Voyage:
        if self._current is None:
            raise gym.error.ResetNeeded("there is no voyage yet: call reset() first")
        return self._current

    def save_state(self) -> Snapshot:
        """Return this place in the episode, which `restore_state` can go back to many times."""
        if not self._has_begun:
            raise gym.error.ResetNeeded("there is no state yet: call reset() first")
        arrays = tuple([array.tobytes() for array in self._episode_arrays()])
        return Snapshot(self._setting.fit, self._voyage, self._port, arrays)

    def restore_state(self, snapshot: Snapshot) -> Any:
        """Go back to a saved state, and return its observation.

        It may be of an earlier episode, or of another env with the same spaces and ship. The env
        keeps its own α, and the random numbers from which it draws later voyages.
        """
        check_snapshot(snapshot, self._setting.fit)
        self._current, self._port, self._has_begun = snapshot.voyage, snapshot.port, True
        return self._restore(snapshot)

    def close(self) -> None:
        if self.render_mode == "human":
            rendering.close_window()

    def _episode_arrays(self) -> list[np.ndarray]:
        """Return the arrays that hold the episode. A subclass adds its own."""
        return self._forecasts.of_the_voyages() if self._forecasts else []

    @abc.abstractmethod
    def _restore(self, snapshot: Snapshot) -> Any:
        """Write a checked snapshot to the episode's arrays, and return its observation."""

    @abc.abstractmethod
    def _states_behind(self, observation: Observation) -> Any:
        """Return what the game's check would make of the latest observation, without that check."""

    def _next_voyage(self, seed: int | None, options: dict[str, Any] | None) -> Voyage:
        voyage = self._setting.voyage_for(options)
        gym.Env.reset(self, seed=seed)
        bits = self.np_random.bit_generator
        if self._forecasts and bits is not self._bits:  # seeded, or given a generator
            self._bits = bits
            self._forecasts.seed(0, copy.deepcopy(bits).random_raw() if seed is None else seed)
        voyage = voyage or self._setting.draw(bits.random_raw(1))
        if self._forecasts:
            self._forecasts.begin(ONLY_SHIP, voyage.cargo, voyage.first_port)
        self._current, self._has_begun = voyage, True
        return voyage
