"""Env specs whose arguments can be written as JSON, so that Minari can rebuild the env."""

import dataclasses
import enum
import os
from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium.envs.registration import EnvSpec

from clpp_env.files import instances, vessels
from clpp_env.problem.errors import InputError
from clpp_env.problem.instance import Instance
from clpp_env.problem.ships.vessel import Vessel
from clpp_env.problem.values import is_list
from clpp_env.rules.sets import Rule, RuleSet


class _Spec(EnvSpec):
    """Keeps the arguments as they were given, and writes them in forms that the envs also take."""

    def to_json(self) -> str:
        kwargs = {name: _plain(value) for name, value in self.kwargs.items()}
        return EnvSpec.to_json(dataclasses.replace(self, kwargs=kwargs))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, EnvSpec) and vars(self) == vars(other)


def storable(spec: EnvSpec) -> EnvSpec:
    fields = (field.name for field in dataclasses.fields(spec) if field.init)
    return _Spec(**{name: getattr(spec, name) for name in fields})


def _plain(value: Any) -> Any:
    match value:
        case Instance():
            return instances.to_document(value)
        case Vessel():
            return vessels.to_document(value)
        case RuleSet():
            return _plain(value.rules)
        case Rule() if value.compiled:
            return value.name
        case _ if is_list(value):
            return [_plain(item) for item in value]
        case Mapping():
            return {key: _plain(item) for key, item in value.items()}
        case os.PathLike():
            return os.fspath(value)
        case np.generic():
            return value.item()
        case enum.Enum():
            return value.value
    if isinstance(value, Rule) or callable(value):
        raise InputError("a spec with a rule of your own cannot be written as JSON: it is code")
    return value
