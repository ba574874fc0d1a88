"""Describes the public interface as plain data: names, parameters and flags."""

import enum
import importlib
import inspect

import gymnasium
import typer

MODULES = "clpp_env", "baselines", "agents", "train.vec_env"
OUR_PACKAGES = "clpp_env", "baselines", "agents", "train"
# By the paths that the releases had. None promises all of a class's public members.
EXTENSION_POINTS = {
    "agents.stacks.policy.StackNetwork": ["forward", "mix"],
    "agents.stacks.policy.StackPolicy": [],
    "agents.wrappers.LookaheadObservation": None,
    "agents.wrappers.PlacementObservation": None,
    "agents.wrappers.ShapedReward": None,
    "agents.wrappers.VectorLookaheadObservation": None,
    "agents.wrappers.VectorPlacementObservation": None,
    "agents.wrappers.VectorShapedReward": None,
    "agents.wrappers.VectorView": None,
    "baselines.registry.Foresight": None,
    "baselines.registry.METHODS": None,
    "baselines.registry.Method": None,
    "baselines.rule_search.RuleSearch": ["follow", "greedy", "nested", "offer", "root", "steps"],
    "baselines.search.Search": ["allow", "nested", "offer"],
    "baselines.settings.Real": None,
    "baselines.settings.Whole": None,
    "clpp_env.flat.CLPPFlatEnv": None,
    "clpp_env.flat.CLPPFlatVectorEnv": None,
    "clpp_env.infos.NumpyInfo": None,
}


def parameters(function):
    return [
        [p.name, p.kind.name, default_of(p)]
        for p in inspect.signature(function).parameters.values()
    ]


def default_of(parameter):
    if parameter.default is parameter.empty:
        return None
    return "a function" if inspect.isfunction(parameter.default) else repr(parameter.default)


def describe(path, thing, members=None):
    """The parameters of a function or class, and of its public members; None for an attribute."""
    has_no_signature = not callable(thing) or (
        inspect.isclass(thing) and issubclass(thing, Exception | enum.Enum)
    )
    found = {path: None if has_no_signature else parameters(thing)}
    for member in own_members(thing) if members is None else members:
        value = getattr(thing, member)
        found[f"{path}.{member}"] = parameters(value) if inspect.isfunction(value) else None
    return found


def own_members(thing):
    owners = getattr(thing, "__mro__", ())
    ours = [owner for owner in owners if owner.__module__.startswith(OUR_PACKAGES)]
    return [member for owner in ours for member in vars(owner) if not member.startswith("_")]


def callables():
    """Everything in the packages' `__all__`."""
    found = {}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            found |= describe(f"{module.__name__}.{name}", getattr(module, name))
    return found


def extension_points(paths=EXTENSION_POINTS):
    """The names that docs/architecture.md promises beyond `__all__`."""
    found = {}
    for path, members in paths.items():
        module, _, name = path.rpartition(".")
        found |= describe(path, getattr(importlib.import_module(module), name), members)
    return found


def entry_points():
    """What a stored spec names, for each of our envs."""
    return {
        env_id: [spec.entry_point, spec.vector_entry_point]
        for env_id, spec in gymnasium.registry.items()
        if env_id.startswith("CLPP")
    }


def settings():
    """Each method's own settings, with their defaults."""
    from baselines.registry import METHODS

    return {
        name: {p[0]: p[2] for p in parameters(method.solver) if p[1] == "KEYWORD_ONLY"}
        for name, method in METHODS.items()
    }


def flags():
    from clpp_cli.main import app
    from train.command import parser
    from train.settings import EvolveSettings, Settings

    commands = typer.main.get_command(app).commands
    found = {name: [o for p in one.params for o in p.opts] for name, one in commands.items()}
    for name, trainer in ("train", Settings), ("evolve", EvolveSettings):
        found[name] = [flag for one in parser(trainer, "")._actions for flag in one.option_strings]
    return found
