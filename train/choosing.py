"""Chooses the settings model for a run, and makes its settings from the values that were given."""

import tomllib
from collections.abc import Mapping
from typing import Any

from pydantic import TypeAdapter, ValidationError
from pydantic.fields import FieldInfo

from agents.loading import first_checkpoint
from agents.spec import AGENTS, Task
from clpp_env import InputError
from clpp_env.files import storage
from clpp_env.problem.validation import MAX_TABLE_BYTES
from clpp_env.problem.variants import RULES_ENV
from clpp_env.voyages.frozen import DEFAULT_ALPHA, suite_named
from clpp_env.voyages.generator import BOX
from train.rules.settings import RuleSettings
from train.settings import RunSettings
from train.slots.settings import EvolveSettings, PlacementSettings, StackSettings
from train.starting import settings_of_start

Models = Mapping[Task, type[RunSettings]]  # those of one script
PPO_MODELS: Models = {
    Task.RULES: RuleSettings,
    Task.STACKS: StackSettings,
    Task.PLACEMENTS: PlacementSettings,
}
EVOLVE_MODELS: Models = {Task.EVOLUTION: EvolveSettings}
_CURRENT_AGENTS = {Task.RULES: "ppo-v2", Task.STACKS: "ppo-stacks-v1", Task.PLACEMENTS: "ppo-slots"}
# A new run would ignore each of these settings, unless the one beside it is set.
_NEEDS = {
    "teacher": "imitation",
    "imitation_epochs": "imitation",
    "multiplier": "lagrangian",
    "multiplier_rate": "lagrangian",
}
# The settings that describe random voyages, which the user's own voyages or a suite's replace.
_OF_RANDOM_VOYAGES = {"like", "ports", "kind", "fill", "vessel", "cranes", "cells", *BOX}


def with_recipe(
    models: Models, config: storage.PathLike | None, given: Mapping[str, Any]
) -> dict[str, Any]:
    """Return the values of a TOML file, if there is one, overridden by those that were given."""
    recipe = {}
    if config is not None:
        with storage.naming(config):
            try:
                text = storage.read_bytes(config, MAX_TABLE_BYTES).decode("utf-8-sig")
                recipe = typed(models, tomllib.loads(text))
            except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
                raise InputError(f"not valid TOML: {error}") from None
    given = typed(models, given)
    replaced = _OF_RANDOM_VOYAGES if given.get("instance") else set()
    if given.get("like"):
        replaced = _OF_RANDOM_VOYAGES | {"alpha", "forecast_error"}
    return {name: value for name, value in recipe.items() if name not in replaced} | given


def new_settings(models: Models, given: Mapping[str, Any]) -> RunSettings:
    """Make a new run's settings, and raise for any given value that it would ignore."""
    given = typed(models, given)
    for name in "like", "ports", "kind", "fill":
        if given.get("instance") and given.get(name):
            raise InputError(f"{name} is a setting of random voyages, and instance gives your own")
    if given.get("like"):
        given = typed(models, _settings_like(models, given)) | given
    of_start = settings_of_start(given) if given.get("start") else {}
    if models is PPO_MODELS:
        places = "vessel" in given or given.get("limits") or given.get("lagrangian")
        task = Task.STACKS if places else Task.RULES
        given = {"agent": of_start.get("agent", _CURRENT_AGENTS[task]), **given}
    model = _model_for(models, given)
    of_start = {name: of_start[name] for name in of_start.keys() & model.model_fields.keys()}
    settings = checked_settings(models, model.defaults_for(given) | of_start | given)
    for name, needed in _NEEDS.items():
        if name in given and not given.get(needed):
            raise InputError(f"{name} needs --{needed}")
    return settings


def _settings_like(models: Models, given: Mapping[str, Any]) -> dict[str, Any]:
    suite = suite_named(given["like"])
    settings = suite.voyages | {"alpha": suite.alphas, "forecast_error": suite.forecast_error}
    if settings.get("limits") and not given.get("lagrangian"):
        settings["alpha"] = DEFAULT_ALPHA  # at α = 1, overruns would cost nothing
    agent = first_checkpoint(given["start"]).agent if given.get("start") else given.get("agent")
    places = models is EVOLVE_MODELS or (agent in AGENTS and AGENTS[agent].task is not Task.RULES)
    if "vessel" not in settings and (places or suite.env_id != RULES_ENV):
        settings["vessel"] = "x".join(str(settings.pop(size, BOX[size])) for size in BOX)
    return settings


def checked_settings(models: Models, values: Mapping[str, Any]) -> RunSettings:
    """Make settings of just these values, as a stored run has them."""
    model = _model_for(models, values)
    for name in sorted(values.keys() - model.model_fields.keys()):
        users = [
            _CURRENT_AGENTS.get(task) for task, one in models.items() if name in one.model_fields
        ]
        if not users:
            raise InputError(f"unknown setting {name!r}; there are {', '.join(model.model_fields)}")
        advice = "; give a box as --vessel 1x8x6" if name in ("bays", "rows", "columns") else ""
        agents = " and ".join(map(str, users))
        raise InputError(f"{name} is a setting of {agents}, and not of {values['agent']}{advice}")
    try:
        return model.model_validate(values)
    except ValidationError as error:
        raise _in_words(error) from None


def typed(models: Models, values: Mapping[str, Any]) -> dict[str, Any]:
    """Convert each value, which may be a flag's text, to the type of its setting."""
    fields = fields_of(models)
    result = dict(values)
    for name in values.keys() & fields.keys():
        try:
            adapter = TypeAdapter(fields[name].rebuild_annotation())
            result[name] = adapter.validate_python(values[name])
        except ValidationError as error:
            raise _in_words(error, name) from None
    return result


def fields_of(models: Models) -> dict[str, FieldInfo]:
    """Return the settings that any of a script's models has."""
    return {name: field for one in models.values() for name, field in one.model_fields.items()}


def _model_for(models: Models, values: Mapping[str, Any]) -> type[RunSettings]:
    if models is EVOLVE_MODELS:
        return EvolveSettings
    agents = [name for name, spec in AGENTS.items() if spec.task in models]
    if (agent := values.get("agent")) not in agents:
        raise InputError(
            f"agent must be ppo-v2, ppo-stacks-v1 or another that PPO trains, not {agent!r}"
        )
    return models[AGENTS[agent].task]


def _in_words(error: ValidationError, name: str = "") -> InputError:
    first = error.errors()[0]
    if first["type"] == "value_error":  # one of our own checks, which names the setting
        return InputError(str(first["ctx"]["error"]))
    cause = first["msg"].partition(" should ")[2].partition(", unable")[0]
    cause = cause.replace(" after validation, not 0", "")
    return InputError(f"{name or first['loc'][0]} should {cause}, not {first['input']!r}")
