"""Chooses the settings model for a run, and makes its settings from the values that were given."""

from collections.abc import Mapping
from typing import Any

from pydantic import TypeAdapter, ValidationError
from pydantic.fields import FieldInfo

from agents.spec import AGENTS, Task
from clpp_env import InputError
from train.rules.settings import RuleSettings
from train.settings import RunSettings
from train.slots.settings import EvolveSettings, PlacementSettings, StackSettings

Models = Mapping[Task, type[RunSettings]]  # those of one script
PPO_MODELS: Models = {
    Task.RULES: RuleSettings,
    Task.STACKS: StackSettings,
    Task.PLACEMENTS: PlacementSettings,
}
EVOLVE_MODELS: Models = {Task.EVOLUTION: EvolveSettings}
_CURRENT_AGENTS = {Task.RULES: "ppo-v1", Task.STACKS: "ppo-stacks-v1", Task.PLACEMENTS: "ppo-slots"}
# A new run would ignore each of these settings, unless the one beside it is set.
_NEEDS = {
    "teacher": "imitation",
    "imitation_epochs": "imitation",
    "multiplier": "lagrangian",
    "multiplier_rate": "lagrangian",
}


def new_settings(models: Models, given: Mapping[str, Any]) -> RunSettings:
    """Make a new run's settings, and raise for any given value that it would ignore."""
    if models is PPO_MODELS:
        places = "vessel" in given or given.get("limits") or given.get("lagrangian")
        task = Task.STACKS if places else Task.RULES
        given = {"agent": _CURRENT_AGENTS[task], **given}
    model, given = _model_for(models, given), typed(models, given)
    settings = checked_settings(models, model.defaults_for(given) | given)
    for name, needed in _NEEDS.items():
        if name in given and not given.get(needed):
            raise InputError(f"{name} needs --{needed}")
    if settings.instance and (for_random_voyages := given.keys() & {"ports", "kind", "fill"}):
        name = min(for_random_voyages)
        raise InputError(f"{name} is a setting of random voyages, and instance gives your own")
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
            f"agent must be ppo-v1, ppo-stacks-v1 or another that PPO trains, not {agent!r}"
        )
    return models[AGENTS[agent].task]


def _in_words(error: ValidationError, name: str = "") -> InputError:
    first = error.errors()[0]
    if first["type"] == "value_error":  # one of our own checks, which names the setting
        return InputError(str(first["ctx"]["error"]))
    cause = first["msg"].partition(" should ")[2].partition(", unable")[0]
    cause = cause.replace(" after validation, not 0", "")
    return InputError(f"{name or first['loc'][0]} should {cause}, not {first['input']!r}")
