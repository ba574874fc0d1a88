"""The bookkeeping that both native vector envs share: seeds, resets, limits and infos."""

import abc
import inspect
from collections.abc import Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from clpp_env.machinery.attributes import WithSetting
from clpp_env.machinery.rendering import RENDER_FPS, check_render_mode
from clpp_env.machinery.setting import Setting, refuse_config
from clpp_env.machinery.snapshot import Snapshot, check_snapshot
from clpp_env.machinery.voyage import Voyage
from clpp_env.problem.actions import check_actions
from clpp_env.problem.errors import InputError
from clpp_env.problem.forecast import Forecasts
from clpp_env.problem.instance import Instance
from clpp_env.problem.objective import in_moves, weigh
from clpp_env.problem.validation import MAX_BATCH, check_memory, check_seed, whole
from clpp_env.problem.values import is_list

Batch = dict[str, Any]


# The arguments that hold for the life of a vector env.
_FIXED = {
    *("bays", "rows", "columns", "vessel", "cranes", "ports", "kind", "fill", "instance"),
    *(
        "like",
        "forecast_error",
        "rules",
        "threads",
        "num_envs",
        "autoreset_mode",
        "max_episode_steps",
    ),
}


class _SeedStreams:
    """Gives each env the voyage seeds that a single env would draw, fetching many at a time."""

    BLOCK = 64

    def __init__(self, count: int) -> None:
        self._sources: list[Any] = [None] * count
        self._blocks = np.empty((count, self.BLOCK), np.uint64)
        self._used = np.full(count, self.BLOCK)

    def restart(self, env: int, seed: int) -> None:
        self._sources[env] = np.random.PCG64(seed)
        self._used[env] = self.BLOCK

    def next(self, envs: np.ndarray) -> np.ndarray:
        for env in envs[self._used[envs] == self.BLOCK]:
            self._sources[env] = self._sources[env] or np.random.PCG64()
            self._blocks[env] = self._sources[env].random_raw(self.BLOCK)
            self._used[env] = 0
        seeds = self._blocks[envs, self._used[envs]]
        self._used[envs] += 1
        return seeds


class NativeVectorEnv(WithSetting, VectorEnv, abc.ABC):
    """A vector env that matches `SyncVectorEnv` step by step.

    A subclass holds the ships, and keeps `_ports` up to date with the port that each is at.
    """

    _ports: np.ndarray
    _no_costs: Batch  # the single env's info at a reset

    def __init__(
        self,
        num_envs: int,
        setting: Setting,
        spaces: tuple[gym.Space, gym.spaces.Discrete],
        env_bytes: int,
        render_mode: str | None,
        autoreset_mode: AutoresetMode | str,
        max_episode_steps: int | None,
    ) -> None:
        refuse_config(num_envs)
        self.num_envs = count = whole("num_envs", num_envs, 1, MAX_BATCH)
        # For each trip a factor, and each class's true and forecast counts.
        forecast_bytes = (
            (8 + 8 * setting.classes) * setting.ports**2 if setting.forecast_error else 0
        )
        check_memory(f"num_envs={count}", count * (env_bytes + forecast_bytes))
        self.alpha, self.render_mode = setting.alpha, check_render_mode(render_mode)
        if render_mode == "human":
            raise InputError("the vector env renders ansi or rgb_array, not human")
        self.autoreset_mode = _check_mode(autoreset_mode)
        self.metadata = {
            "render_modes": ["ansi", "rgb_array"],
            "render_fps": RENDER_FPS,
            "autoreset_mode": self.autoreset_mode,
        }
        self.single_observation_space, self.single_action_space = spaces
        self.observation_space, self.action_space = (batch_space(one, count) for one in spaces)
        self._setting = setting
        self._last_port = setting.ports - 1
        self._choices = int(spaces[1].n)
        self._seeds = _SeedStreams(count)
        self._unstarted = set(range(count))
        self._forecasts = setting.forecasts(count)
        # A random voyage is kept as its seed, and drawn again if it is asked for.
        self._voyages, self._voyage_seeds = np.full(count, None), np.zeros(count, np.uint64)
        self._max_steps = None
        if max_episode_steps not in (None, -1):  # -1 is Gymnasium's word for no limit
            self._max_steps = whole("max_episode_steps", max_episode_steps, 1)
        self._steps = np.zeros(count, np.int64)

    @abc.abstractmethod
    def _begin(self, envs: np.ndarray, cargo: np.ndarray, voyage: Voyage | None) -> None:
        """Start voyages with (n, K, N, N) cargo, which is that of `voyage` if there is one."""

    @abc.abstractmethod
    def _play(self, actions: np.ndarray) -> Batch:
        """Play checked actions on the unfinished voyages. Returns the infos' values."""

    @abc.abstractmethod
    def _show_forecasts(self, forecasts: Forecasts, envs: np.ndarray) -> None:
        """Bring the forecasts of some envs up to date with their ports."""

    @abc.abstractmethod
    def _observe(self, envs: np.ndarray | None = None) -> Any:
        """Return the observations of some envs, or by default of all."""

    @abc.abstractmethod
    def _render(self, mode: str, env: int) -> Any: ...

    @property
    def instances(self) -> tuple[Instance, ...]:
        """The voyage that each env is playing, whole and true."""
        self._check_started()
        return tuple(self._voyage(env).instance for env in range(self.num_envs))

    def true_cargo(self) -> np.ndarray:
        """Return the (n, K, N, N) cargo of `instances`, padded as in the spaces, far faster."""
        self._check_started()
        return np.array([self._voyage(env).cargo for env in range(self.num_envs)])

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | np.ndarray | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[Any, Batch]:
        """Start new voyages: env i from `seed + i`, and only where `options["reset_mask"]` says.

        `options["instances"]` lists the voyages to start, one for each of those envs in turn.
        """
        options = dict(options or {})
        mask = np.asarray(options.pop("reset_mask", np.ones(self.num_envs, bool)))
        if mask.shape != (self.num_envs,) or mask.dtype != bool:
            raise InputError(f"reset_mask must be {self.num_envs} booleans, one per env")
        envs = np.flatnonzero(mask)
        starts = self._starts_for(envs, options)
        if seed is not None:
            seeds = self._check_seeds(seed)
            for env in envs.tolist():
                if (own := seeds[env]) is not None:
                    self._seeds.restart(env, own)
                    if self._forecasts:
                        self._forecasts.seed(env, own)
            super().reset(seed=seeds[0])
        for part, voyage in starts:
            self._start_voyages(part, voyage)
        self._unstarted.difference_update(envs.tolist())
        zeros = {name: np.full(self.num_envs, zero) for name, zero in self._no_costs.items()}
        return self._observe(), _infos(zeros, mask)

    def step(self, actions: Any) -> tuple[Any, np.ndarray, np.ndarray, np.ndarray, Batch]:
        self._check_started()
        ended, truncated = self.awaiting_reset(), np.zeros(self.num_envs, bool)
        if self.autoreset_mode is AutoresetMode.DISABLED and ended.any():
            raise gym.error.ResetNeeded(
                f"the episode of env {ended.argmax()} has ended, and autoreset is disabled: "
                'call reset(options={"reset_mask": ...}) first'
            )
        actions = check_actions(actions, self._choices, self.num_envs, "env", ignored=ended)
        if self._max_steps:
            self._ports[ended] = self._last_port  # so that they are not played
        ports = self._ports.copy() if self._forecasts else None
        costs = self._play(actions)
        if self._forecasts:
            self._show_forecasts(self._forecasts, np.flatnonzero(self._ports != ports))

        moves = costs["moves"]
        if "delay" in costs:
            moves = in_moves(moves, costs["delay"], costs.get("ashore", 0))
        rewards = 0.0 - weigh(self._alpha, moves, costs["instability"])  # never -0.0
        terminated = (self._ports == self._last_port) & ~ended
        if self._max_steps:
            self._steps += 1
            truncated = (self._steps >= self._max_steps) & ~ended
        finals: Batch = {}
        if self.autoreset_mode is AutoresetMode.SAME_STEP:
            ended = terminated | truncated
            if ended.any():
                finals = self._final_infos(costs, ended)
                costs = _only(costs, ~ended)
        self._start_voyages(ended.nonzero()[0], self._setting.only_voyage)
        infos = _infos(costs, np.ones(self.num_envs, bool)) | finals
        return self._observe(), rewards, terminated, truncated, infos

    def awaiting_reset(self) -> np.ndarray:
        """Return which envs' episodes have ended, and have not been followed by another yet."""
        ended = self._ports == self._last_port
        return ended | (self._steps >= self._max_steps) if self._max_steps else ended

    def save_state(self) -> Snapshot:
        """Return every env's place in its episode, which `restore_state` can go back to."""
        self._check_started()
        arrays = tuple(array.tobytes() for array in self._episode_arrays())
        voyages = tuple(map(self._voyage, range(self.num_envs)))
        return Snapshot((*self._setting.fit, self.num_envs), voyages, 0, arrays)

    def restore_state(self, snapshot: Snapshot) -> Any:
        """Go back to saved states, as a single env does, and return their observations."""
        check_snapshot(snapshot, (*self._setting.fit, self.num_envs))
        snapshot.write_to(self._episode_arrays())
        self._voyages[:] = snapshot.voyage
        self._unstarted.clear()
        return self._observe()

    def render(self) -> Any:
        if self.render_mode is None:
            return None
        self._check_started()
        return tuple(self._render(self.render_mode, env) for env in range(self.num_envs))

    def call(self, name: str, *arguments: Any, **settings: Any) -> tuple[Any, ...]:
        """Return each env's attribute, or the result of its method, as `SyncVectorEnv` does."""
        if name == "instance":
            return self.instances
        if name in ("observation_space", "action_space"):
            name = f"single_{name}"
        value = getattr(self, name)
        if name in ("render", "action_masks"):
            each = value(*arguments, **settings)
            return (None,) * self.num_envs if each is None else tuple(each)
        if inspect.ismethod(value):
            raise InputError(f"batched envs have no single env to call {name!r} on")
        return (value,) * self.num_envs

    def get_attr(self, name: str) -> tuple[Any, ...]:
        """Return a value for each env. They differ only in "instance"."""
        return self.call(name)

    def set_attr(self, name: str, values: Any) -> None:
        """Set one value for all envs, such as "alpha". A list must repeat it for each."""
        each = values if is_list(values) else [values] * self.num_envs
        if len(each) != self.num_envs or any(v is not each[0] and v != each[0] for v in each):
            raise InputError(
                f"batched envs share their {name}: give one value for all, or make them with "
                'vectorization_mode="sync"'
            )
        if name in _FIXED:
            raise InputError(f"{name} cannot be set: make another env with it")
        setattr(self, name, check_render_mode(each[0]) if name == "render_mode" else each[0])

    def _episode_arrays(self) -> list[np.ndarray]:
        """Return the arrays that hold the episodes. A subclass adds its own."""
        return [self._steps, *(self._forecasts.of_the_voyages() if self._forecasts else [])]

    def _starts_for(self, envs: np.ndarray, options: Batch) -> list[tuple[np.ndarray, Any]]:
        """Return groups of the envs, each with the voyage that it starts, or None to draw them."""
        if "instances" not in options:
            return [(envs, self._setting.voyage_for(options))]
        listed = options.pop("instances")
        if options or not is_list(listed) or len(listed) != len(envs):
            raise InputError(
                f"instances must be a list of {len(envs)}, one for each env that is reset, and "
                "goes with no other option but reset_mask"
            )
        voyages = [self._setting.voyage_for({"instance": one}) for one in listed]
        return list(zip(envs[:, None], voyages, strict=True))

    def _check_started(self) -> None:
        if self._unstarted:
            raise gym.error.ResetNeeded("the voyages have not begun: call reset() first")

    def _check_seeds(self, seed: Any) -> list[int | None]:
        seed = seed.tolist() if isinstance(seed, np.ndarray) else seed
        if not is_list(seed):
            return list(range(check_seed(seed), int(seed) + self.num_envs))
        if len(seed) != self.num_envs:
            raise InputError(f"expected {self.num_envs} seeds, one per env, not {len(seed)}")
        return [None if own is None else check_seed(own) for own in seed]

    def _voyage(self, env: int) -> Voyage:
        return self._voyages[env] or self._setting.draw(self._voyage_seeds[[env]])

    def _start_voyages(self, envs: np.ndarray, voyage: Voyage | None) -> None:
        if not len(envs):
            return
        if voyage is not None:
            cargo = voyage.cargo[None]
        elif not self._setting.draws_alike:
            for env, seed in zip(envs[:, None], self._seeds.next(envs)[:, None], strict=True):
                self._start_voyages(env, self._setting.draw(seed))
            return
        else:
            self._voyage_seeds[envs] = seeds = self._seeds.next(envs)
            cargo = self._setting.draw_cargo(seeds, self._setting.generator)
        self._voyages[envs], self._steps[envs] = voyage, 0
        self._begin(envs, cargo, voyage)
        if self._forecasts:
            self._forecasts.begin(envs, cargo, voyage.first_port if voyage else 0)
            self._show_forecasts(self._forecasts, envs)

    def _final_infos(self, costs: Batch, ended: np.ndarray) -> Batch:
        envs, final = np.flatnonzero(ended), np.full(self.num_envs, None, object)
        for env, observation in zip(envs, unbatch(self._observe(envs)), strict=True):
            final[env] = observation
        return {
            "final_obs": final,
            "_final_obs": ended.copy(),
            "final_info": _infos(_only(costs, ended), ended),
            "_final_info": ended.copy(),
        }


def unbatch(observations: Any) -> list[Any]:
    """Split a batch of observations into one for each env."""
    if not isinstance(observations, dict):
        return list(observations)
    rows = zip(*observations.values(), strict=True)
    return [dict(zip(observations, row, strict=True)) for row in rows]


def _only(costs: Batch, envs: np.ndarray) -> Batch:
    """Return the costs with zeros where the mask `envs` is false. A cost may be an array."""
    return {name: (values.T * envs).T for name, values in costs.items()}


def _infos(costs: Batch, mask: np.ndarray) -> Batch:
    """Give each key the mask that Gymnasium expects beside it."""
    infos = {}
    for name, values in costs.items():
        infos[name], infos[f"_{name}"] = values, mask.copy()
    return infos


def _check_mode(mode: AutoresetMode | str) -> AutoresetMode:
    try:
        return AutoresetMode(mode)
    except ValueError:
        modes = ", ".join(offered.value for offered in AutoresetMode)
        raise InputError(f"autoreset_mode must be one of {modes}, not {mode!r}") from None
