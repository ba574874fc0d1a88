"""Training agents. The entry points are `train/ppo.py` and `train/evolve.py`."""

from clpp_env.support.moved import keep_old_paths

_MOVED_MODULES = {
    "imitation": "rules.imitation",
    "mix": "slots.mix",
    "rule_task": "rules.task",
    "rule_validation": "rules.validation",
    "slot_task": "slots.task",
    "slot_validation": "slots.validation",
    "starts": "slots.starts",
    "teacher": "rules.teacher",
}
keep_old_paths(__name__, _MOVED_MODULES)
