"""Plans in files."""

import dataclasses
import json
import math
import sys
from typing import Any

from clpp_env.files import documents, instances, storage
from clpp_env.files.real_boxes import paired_with_the_heaviest
from clpp_env.files.spreadsheet import write_csv
from clpp_env.files.storage import PathLike
from clpp_env.problem.checker import score
from clpp_env.problem.condition import Condition
from clpp_env.problem.errors import InputError, PlanError
from clpp_env.problem.instance import Instance, check_instance
from clpp_env.problem.objective import COSTS
from clpp_env.problem.plan import Plan
from clpp_env.problem.validation import MAX_PLAN_BYTES, check_alpha, real, whole
from clpp_env.problem.values import check_text

# Version 2 added classes and delay, and 3 the cargo ashore. Version 4 added the place of each real
# box and the method's settings, and its "seaworthy" rests on the audit too.
VERSION = 4
SUFFIXES = ".json", ".csv"


def write_plan(plan: Plan, path: PathLike) -> None:
    """Write `plan` to `path` atomically: as `.json` with its instance, or as a `.csv` move list.

    Raises:
        InputError: For another suffix, a file that cannot be written, or JSON too large to read.
    """
    from clpp_env.files.move_lists import move_list  # here, to keep it out of an env's start-up

    if storage.check_suffix(path, *SUFFIXES) == ".csv":
        write_csv(path, move_list(plan))
    else:
        _write_json(plan, path)


def _write_json(plan: Plan, path: PathLike) -> None:
    fields = plan.summary() | {
        "rule_names": plan.rule_names,
        "instance": instances.to_document(plan.instance),
        "kept": plan.kept.tolist(),
        "layouts": plan.layouts.tolist(),
    }
    if len(plan.instance.weights) > 1:
        fields["classes"] = plan.classes.tolist()
    if plan.loads is not None:
        fields["loads"] = plan.loads.tolist()
    content = documents.document("plan", VERSION, fields)
    documents.write_json(path, json.dumps(content, separators=(",", ":")) + "\n", MAX_PLAN_BYTES)


def read_plan(path: PathLike, instance: Instance | None = None, alpha: float | None = None) -> Plan:
    """Read anyone's plan from `path`, as JSON or as a move list; verify and recount it.

    Args:
        instance: The problem that the plan must solve. A move list needs it.
        alpha: To score it at. By default the plan's own, or 0.5.

    Raises:
        InputError: If the file cannot be read, or is no plan.
        PlanError: If the plan is illegal, miscounted, or for another voyage than `instance`.
    """
    from clpp_env.files.move_lists import most_bytes
    from clpp_env.files.tables import text as plain_text

    alpha = None if alpha is None else check_alpha(alpha)
    limit = MAX_PLAN_BYTES
    if instance is not None:
        limit = max(limit, most_bytes(check_instance(instance)))
    with storage.naming(path):
        text = plain_text.decode(storage.read_bytes(path, limit))
        try:
            plan = _read_for(text, instance)
        except InputError as error:
            if instance is None or not instance.limits or not instance.manifest:
                raise
            try:  # the plan may have been stored when this load list was paired otherwise
                plan = _read_for(text, paired_with_the_heaviest(instance))
            except InputError:
                raise error from None
    if alpha is None or alpha == plan.alpha:
        return plan
    return dataclasses.replace(plan, alpha=alpha, bound=None, proven=False, details={})


def _read_for(text: str, instance: Instance | None) -> Plan:
    from clpp_env.files.move_lists import read_move_list

    if documents.is_json_object(text):
        plan = from_document(documents.parse_json(text, whole_floats=True))
    else:
        plan = read_move_list(text, instance)
    if instance is not None:
        check_same_problem(plan.instance, instance)
    return plan


def check_same_problem(own: Instance, given: Instance) -> None:
    if given.limits and not own.limits:
        raise PlanError("the plan is not under limits, and the instance given is: add --no-limits")
    if own.limits and not given.limits:
        raise PlanError("the plan is under limits, and the instance given is not: add --limits")
    if own.replace(cranes=given.cranes, port_names=None) != given.replace(port_names=None):
        raise PlanError("the plan is for another ship or other cargo than the instance given")
    if own.cranes != given.cranes:
        raise PlanError(
            f"the plan is for {own.cranes} cranes, and the instance given has {given.cranes}: "
            f"add --cranes {own.cranes}"
        )


def from_document(content: Any) -> Plan:
    fields = documents.check_document(content, "plan", VERSION, "instance", "layouts")
    instance = instances.from_document(fields["instance"])
    stowage = fields["layouts"], fields.get("kept")
    plan = score(
        instance, *stowage, fields.get("alpha", 0.5), fields.get("classes"), fields.get("loads")
    )
    for name in *COSTS, "objective":
        actual = getattr(plan, name)
        claimed = _amount(name, fields.get(name, actual))
        is_equal = math.isclose(claimed, actual, rel_tol=1e-9, abs_tol=1e-6)
        if not is_equal and not (isinstance(actual, float) and _has_a_close_call(plan)):
            raise PlanError(
                f"the plan claims {name} of {claimed:g}, but the recount gives {actual}"
            )
    if instance.limits and "seaworthy" in fields:
        as_modelled = plan.within_limits[instance.booked].all()
        actual = plan.seaworthy if fields["version"] >= 4 else as_modelled
        if fields["seaworthy"] != actual and not _has_a_close_call(plan):
            claim = fields["seaworthy"]
            raise PlanError(f"the plan claims seaworthy of {claim}, but the recount differs")
    provenance = _provenance(fields, instance.ports - 1)
    provenance["proven"] = provenance["proven"] and plan.may_be_optimal
    return dataclasses.replace(plan, **provenance)


def _has_a_close_call(plan: Plan) -> bool:
    """Tell whether rounding may have given a plan's writer other overruns, as in release 0.3.0."""
    ships = zip(plan.layouts, plan.classes, strict=True) if plan.instance.limits else ()
    return any(Condition(plan.instance, *ship).is_close_call for ship in ships)


def _provenance(fields: dict[str, Any], legs: int) -> dict[str, Any]:
    """Read what the plan says of how it was made. All of that is optional."""
    names, actions = fields.get("rule_names", []), fields.get("actions")
    details, settings = fields.get("details", {}), fields.get("settings", {})
    bound = fields.get("bound")
    if not (isinstance(names, list) and isinstance(details, dict) and isinstance(settings, dict)):
        raise InputError('"rule_names" must be a list, and "details" and "settings" objects')
    if actions is not None:
        if not isinstance(actions, list) or len(actions) != legs:
            raise InputError(f'"actions" must be null or a list of {legs} actions')
        last = len(names) - 1 if names else sys.maxsize
        actions = [whole("an action", action, 0, last) for action in actions]
    return {
        "actions": actions,
        "rule_names": tuple(check_text("a rule's name", name) for name in names),
        "method": check_text("method", fields.get("method", "")),
        "seconds": _amount("seconds", fields.get("seconds", 0)),
        "evaluations": whole("evaluations", fields.get("evaluations", 0), 0),
        "bound": None if bound is None else _amount("bound", bound),
        "proven": fields.get("proven") is True,
        "interrupted": fields.get("interrupted") is True,
        "details": details,
        "settings": settings,
    }


def _amount(name: str, value: Any) -> float:
    return real(name, value, 0, sys.float_info.max)
