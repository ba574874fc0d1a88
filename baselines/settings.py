"""A solver's settings: its keyword-only parameters, whose annotations may hold limits."""

import inspect
import typing
from collections.abc import Callable, Iterable, Mapping
from typing import Annotated, Any, NamedTuple

from clpp_env import InputError
from clpp_env.problem.validation import MAX_WIDTH, real, whole


class Whole(NamedTuple):
    """The range of a setting that is a whole number."""

    low: int
    high: int = 2**62

    def check(self, name: str, value: Any) -> int:
        return whole(name, value, self.low, self.high)


class Real(NamedTuple):
    """The range of a setting that is any number."""

    low: float
    high: float

    def check(self, name: str, value: Any) -> float:
        return real(name, value, self.low, self.high)


class Flag(NamedTuple):
    """Marks a setting that is true or false."""

    def check(self, name: str, value: Any) -> bool:
        if value not in (True, False, "True", "False"):  # a command line's JSON is in lower case
            raise InputError(f"{name} must be true or false, not {value!r}")
        return value in (True, "True")


Width = Annotated[int, Whole(1, MAX_WIDTH)]


SHARED = "seconds", "evaluations", "rules", "threads", "forecast_error"  # which every method takes


def check_names(method: str, solver: Callable[..., None], names: Iterable[str]) -> None:
    parameters = inspect.signature(solver).parameters.values()
    own = [parameter.name for parameter in parameters if parameter.kind is parameter.KEYWORD_ONLY]
    if unknown := set(names) - {*own, *SHARED}:
        raise InputError(
            f"{method} has no setting {min(unknown)!r}; it has {', '.join(own) or 'none'}"
        )


def check_values(solver: Callable[..., None], given: Mapping[str, Any]) -> dict[str, Any]:
    """Return a solver's own settings as plain values, if they are within their limits."""
    parameters, checked = inspect.signature(solver).parameters, dict(given)
    for name, value in given.items():
        for limits in typing.get_args(parameters[name].annotation):
            if isinstance(limits, Whole | Real | Flag) and value is not parameters[name].default:
                checked[name] = limits.check(name, value)
    return checked
