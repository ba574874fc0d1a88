"""A solver's settings: its keyword-only parameters, whose annotations may hold limits."""

import inspect
import typing
from collections.abc import Callable, Iterable, Mapping
from typing import Annotated, Any, NamedTuple

from baselines.method import method_name
from clpp_env import InputError, RuleSet
from clpp_env.problem.validation import MAX_WIDTH, real, whole
from clpp_env.problem.values import is_list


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


def defaults_of(solver: Callable[..., None]) -> dict[str, Any]:
    """Return a solver's own settings, each with its default."""
    parameters = inspect.signature(solver).parameters.values()
    return {one.name: one.default for one in parameters if one.kind is one.KEYWORD_ONLY}


def check_names(method: str, solver: Callable[..., None], names: Iterable[str]) -> None:
    own = defaults_of(solver)
    if unknown := set(names) - {*own, *SHARED}:
        raise InputError(
            f"{method} has no setting {min(unknown)!r}; it has {', '.join(own) or 'none'}"
        )


def resolve(solver: Callable[..., None], given: Mapping[str, Any]) -> dict[str, Any]:
    """Return all of a solver's own settings, if those that are given are within their limits."""
    parameters, resolved = inspect.signature(solver).parameters, defaults_of(solver) | dict(given)
    for name, value in resolved.items():
        if value is inspect.Parameter.empty:
            raise InputError(f"the setting {name!r} has no default, so it must be given")
        for limits in typing.get_args(parameters[name].annotation):
            if isinstance(limits, Whole | Real | Flag) and value is not parameters[name].default:
                resolved[name] = limits.check(name, value)
    return resolved


def recorded(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return settings as a file can hold them. Rules and policies go by their names."""

    def plain(value: Any) -> Any:
        if value is None or isinstance(value, str | int | float):
            return value
        if is_list(value):
            return list(map(plain, value))
        return value.label if isinstance(value, RuleSet) else method_name(value)

    return {name: plain(value) for name, value in settings.items()}
