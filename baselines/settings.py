"""A solver's settings: its keyword-only parameters, whose annotations may hold limits."""

import inspect
import typing
from collections.abc import Callable, Mapping
from typing import Annotated, Any, NamedTuple

from clpp_env import InputError
from clpp_env.problem.limits import MAX_WIDTH, real, whole


class Whole(NamedTuple):
    low: int
    high: int = 2**62

    def check(self, name: str, value: Any) -> int:
        return whole(name, value, self.low, self.high)


class Real(NamedTuple):
    low: float
    high: float

    def check(self, name: str, value: Any) -> float:
        return real(name, value, self.low, self.high)


Width = Annotated[int, Whole(1, MAX_WIDTH)]


def check_settings(
    method: str, solver: Callable[..., None], given: Mapping[str, Any]
) -> dict[str, Any]:
    """Return the settings as plain values, if the solver has them and they are within limits."""
    parameters = inspect.signature(solver).parameters
    own = {name: p for name, p in parameters.items() if p.kind is p.KEYWORD_ONLY}
    checked = dict(given)
    for name, value in given.items():
        if name not in own:
            known = ", ".join(own) or "none"
            raise InputError(f"{method} has no setting {name!r}; it has {known}")
        for limits in typing.get_args(own[name].annotation):
            if isinstance(limits, Whole | Real) and value is not own[name].default:
                checked[name] = limits.check(name, value)
    return checked
