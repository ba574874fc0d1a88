"""Describes the public interface as plain data: names, parameters and flags."""

import importlib
import inspect

import typer

MODULES = "clpp_env", "baselines", "agents", "train.vec_env"
OUR_PACKAGES = "clpp_env", "baselines", "agents", "train"


def parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def callables():
    """The parameters of each public function, class and method; None for an attribute."""
    found = {}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            is_error = inspect.isclass(thing) and issubclass(thing, Exception)
            found[path] = None if is_error else parameters(thing)
            for owner in getattr(thing, "__mro__", ()):
                for member in vars(owner) if owner.__module__.startswith(OUR_PACKAGES) else ():
                    if not member.startswith("_"):
                        value = getattr(thing, member)
                        described = parameters(value) if inspect.isfunction(value) else None
                        found[f"{path}.{member}"] = described
    return found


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
