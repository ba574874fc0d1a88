"""The attributes that all our envs have, single and vector."""

from gymnasium.envs.registration import EnvSpec

from clpp_env.files.specs import storable
from clpp_env.machinery.setting import Setting
from clpp_env.problem.validation import check_alpha


class WithSetting:
    """A base for an env that keeps its arguments in `_setting`."""

    _setting: Setting
    _spec: EnvSpec | None = None

    @property
    def alpha(self) -> float:
        """The weight of moves against instability. It may be set at any step."""
        return self._alpha

    @alpha.setter
    def alpha(self, alpha: float) -> None:
        self._alpha = check_alpha(alpha)

    @property
    def forecast_error(self) -> float:
        return self._setting.forecast_error

    @property
    def spec(self) -> EnvSpec | None:
        return self._spec

    @spec.setter
    def spec(self, spec: EnvSpec | None) -> None:
        self._spec = spec and storable(spec)
