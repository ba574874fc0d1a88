"""A run folder: its record, and the guard against overwriting it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from agents.checkpoints import BEST, LATEST, Checkpoint
from baselines.bench.curves import CURVE
from baselines.bench.run_record import RECORD, VERSION, read_record
from baselines.bench.versions import versions
from clpp_env import InputError
from clpp_env.files import documents, storage
from train import rule_digests
from train.choosing import PPO_MODELS, Models, checked_settings
from train.inputs import Inputs
from train.settings import NEVER_STORED, RunSettings

# Lists the copies that a new run is about to write, and is deleted once the record is written.
# After a kill in between, it tells those copies from files of the user's with the same names.
_STARTING = ".clpp-starting"
_MAX_LINE_BYTES = 2**20


def check_unused(folder: Path) -> None:
    """Raise if a new run in this folder could overwrite something."""
    with storage.writing(folder):
        if (folder / RECORD).exists():
            raise InputError(
                f"{folder} already exists: go on with --resume, or choose another --out"
            )
        if storage.is_taken(folder) and _abandoned_copies(folder) is None:
            raise InputError(f"{folder} already exists and holds no run: choose another --out")


def _abandoned_copies(folder: Path) -> list[Path] | None:
    """Return what a run wrote before it was killed without a record, files before their folders.

    Returns None if there was no such run here, or if the folder holds anything else as well.
    """
    if not (folder / _STARTING).is_file():
        return None
    with storage.naming(folder / _STARTING):
        lines = list(storage.read_lines(folder / _STARTING, _MAX_LINE_BYTES))
    files = {folder / line.decode(errors="replace").strip() for line in lines}
    subfolders = {path.parent for path in files}
    abandoned = []
    for entry in folder.iterdir():
        if entry.name == _STARTING or storage.is_leftover(entry):
            continue
        if entry in subfolders and entry.is_dir() and not entry.is_symlink():
            contents = list(entry.iterdir())
            if not all(path in files or storage.is_leftover(path) for path in contents):
                return None
            abandoned += [*contents, entry]
        elif entry in files and entry.is_file():
            abandoned.append(entry)
        else:
            return None
    return abandoned


def create(folder: Path, settings: RunSettings, inputs: Inputs, command: str) -> None:
    """Set up a new run in a folder that this process has locked."""
    check_unused(folder)  # again, now that no other run can start here
    with storage.writing(folder):
        for path in _abandoned_copies(folder) or []:
            if path.is_dir():
                path.rmdir()
            else:
                path.unlink()
        names = "".join(f"{name}\n" for name in inputs.copies())
        storage.write_atomically(folder / _STARTING, names)
        inputs.write_copies(folder)
        _write_record(folder, settings, command)
        (folder / _STARTING).unlink()


def _write_record(folder: Path, settings: RunSettings, command: str) -> None:
    stored = settings.stored()
    fields = {"command": command, "settings": stored, "versions": versions()}
    digests = rule_digests.digests(stored.get("rules", ()))
    if digests:
        fields[rule_digests.FIELD] = digests
    content = documents.document("run", VERSION, fields)
    storage.write_atomically(folder / RECORD, documents.to_json(content))


def open_to_resume(
    models: Models, folder: Path, given: Mapping[str, Any]
) -> tuple[RunSettings, Inputs]:
    """Return the settings and the inputs that the run was started with.

    Raises if the folder cannot be resumed, or if a setting in `given` differs from the run's own.
    """
    if not (folder / RECORD).exists():
        raise InputError(
            f"there is no run to resume in {folder}: it has no {RECORD}. If a run was stopped "
            "before writing one, repeat its command without --resume"
        )
    content = read_record(folder)
    stored = content["settings"]
    with storage.naming(folder / RECORD):
        digests = content.get(rule_digests.FIELD, {})
        if not isinstance(digests, dict):
            raise InputError(f'"{rule_digests.FIELD}" must be an object')
        if ("agent" in stored) != (models is PPO_MODELS):
            script = "ppo" if "agent" in stored else "evolve"
            raise InputError(f"this is a run of train/{script}.py: resume it with that")
        settings = checked_settings(models, stored)
    if not (folder / LATEST).exists() and _holds_training(folder):
        raise InputError(
            f"{folder} cannot be resumed: it has no {LATEST}, and starting again would overwrite "
            f"its {BEST} and {CURVE}; train into another --out"
        )
    own = settings.model_dump()
    changes = {name: given[name] for name in given.keys() & NEVER_STORED}
    if "rules" in given and rule_digests.are_the_same(
        stored.get("rules", ()), given["rules"], digests
    ):
        changes["rules"] = given["rules"]  # their files may have other paths now
    for name, value in given.items():
        if name not in changes and value != own.get(name):
            raise InputError(
                f"{folder} was started with {name} = {own.get(name)}, not {value}; "
                "a run resumes with its own settings"
            )
    settings = checked_settings(models, own | changes)
    if "rules" not in given and any(":" in part for part in stored.get("rules", ())):
        raise InputError(
            "code that a stored file names is never run unasked: "
            f"to resume, add --rules {','.join(stored['rules'])}"
        )
    return settings, Inputs.of_run(settings, folder, has_all_copies=content["version"] >= 3)


def _holds_training(folder: Path) -> bool:
    """Return whether the folder has results of training, which a fresh start would overwrite.

    A run that was killed during its first save has only untrained weights to lose.
    """
    if (folder / BEST).exists() and Checkpoint.read(folder / BEST).steps:
        return True
    if not (folder / CURVE).exists():
        return False
    lines = list(storage.read_lines(folder / CURVE, _MAX_LINE_BYTES))
    return len(lines) > 2  # the header, and the row of the untrained weights
