"""Starting or resuming a run in its folder, without overwriting anything."""

import contextlib
import shlex
import signal
import threading
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from agents.checkpoints import BEST, LATEST, Checkpoint
from baselines.bench.curves import CURVE
from baselines.bench.run_record import RECORD, VERSION, read_record
from baselines.bench.versions import versions
from clpp_env import InputError
from clpp_env.files import documents, storage
from clpp_env.problem.values import is_list
from clpp_env.support.imports import import_extra
from train import rule_digests
from train.choosing import PPO_MODELS, Models, checked_settings, new_settings
from train.inputs import Inputs
from train.run import Run, Terminated
from train.settings import NEVER_STORED


class RunFolder:
    """Checks the settings of a new or a resumed run. Only `running` writes anything."""

    settings: Any  # of the model that the chosen agent has

    def __init__(
        self, models: Models, folder: storage.PathLike, resume: bool, given: Mapping[str, Any]
    ) -> None:
        self._folder, self._script = Path(folder), "ppo" if models is PPO_MODELS else "evolve"
        self._unit = "steps" if models is PPO_MODELS else "generations"
        self._is_new = not (resume and (self._folder / RECORD).exists())
        if self._is_new:
            self.settings = new_settings(models, given)
            self._check_unused()
            self.inputs = Inputs.read(self.settings, given)
            self._record = self._new_record(given)
        else:
            self._record = read_record(self._folder)
            self.settings = self._resumed_settings(models, given)
            self.inputs = Inputs.of_run(self.settings, self._folder, self._record["version"] >= 3)

    @contextlib.contextmanager
    def running(self) -> Iterator[Run]:
        """Lock the folder, set it up if the run is new, and yield the run."""
        import_extra("tensorboard", "train")
        folder, stored = self._folder, self._record["settings"]
        with storage.locked(folder, "training"):
            if self._is_new:
                self._check_unused()  # again, now that no other run can start here
                with storage.staging(folder, last=RECORD) as staged:
                    self.inputs.write_copies(staged)
                    storage.write_atomically(staged / RECORD, documents.to_json(self._record))
            elif stored.get(self._unit) != (target := getattr(self.settings, self._unit)):
                stored[self._unit] = target
                storage.write_atomically(folder / RECORD, documents.to_json(self._record))
            with contextlib.closing(Run(folder, self._unit)) as run, _saving_on_sigterm(run):
                yield run

    def _check_unused(self) -> None:
        folder = self._folder
        with storage.writing(folder):
            if (folder / RECORD).exists():
                cure = "go on with --resume, or choose another --out"
                raise InputError(f"{folder} already exists: {cure}")
            if storage.is_taken(folder):
                raise InputError(f"{folder} already exists and holds no run: choose another --out")

    def _new_record(self, given: Mapping[str, Any]) -> dict[str, Any]:
        flags = (
            f"--{name.replace('_', '-')}={','.join(map(str, value)) if is_list(value) else value}"
            for name, value in {**given, "out": self._folder}.items()
        )
        command = shlex.join(["python", f"train/{self._script}.py", *flags])
        fields = {"command": command, "settings": self.settings.stored(), "versions": versions()}
        if digests := rule_digests.digests(fields["settings"].get("rules", ())):
            fields[rule_digests.FIELD] = digests
        return documents.document("run", VERSION, fields)

    def _resumed_settings(self, models: Models, given: Mapping[str, Any]) -> Any:
        """Return the run's own settings. Of those given, only a later target may differ."""
        folder, stored = self._folder, self._record["settings"]
        with storage.naming(folder / RECORD):
            digests = self._record.get(rule_digests.FIELD, {})
            if not isinstance(digests, dict):
                raise InputError(f'"{rule_digests.FIELD}" must be an object')
            if (script := "ppo" if "agent" in stored else "evolve") != self._script:
                raise InputError(f"this is a run of train/{script}.py: resume it with that")
            own = checked_settings(models, stored).model_dump()
        has_trained = (folder / BEST).exists() and Checkpoint.read(folder / BEST).steps
        if has_trained and not (folder / LATEST).exists():
            raise InputError(
                f"{folder} cannot be resumed: it has no {LATEST}, and starting again would "
                f"overwrite its {BEST} and {CURVE}; give it as --start, with another --out"
            )
        changes = {name: given[name] for name in given.keys() & NEVER_STORED}
        changes[self._unit] = max(given.get(self._unit, 0), own[self._unit])
        rules = stored.get("rules", ())
        if "rules" in given and rule_digests.are_the_same(rules, given["rules"], digests):
            changes["rules"] = given["rules"]  # their files may have other paths now
        for name, value in given.items():
            if value != (own | changes).get(name):
                raise InputError(
                    f"{folder} was started with {name} = {own.get(name)}, not {value}; a run "
                    f"resumes with its own settings, or with more {self._unit}"
                )
        if "rules" not in given and any(":" in part for part in rules):
            raise InputError(
                "code that a stored file names is never run unasked: "
                f"to resume, add --rules {','.join(rules)}"
            )
        return checked_settings(models, own | changes)


@contextlib.contextmanager
def _saving_on_sigterm(run: Run) -> Iterator[None]:
    """Put SIGTERM off until the run has saved a checkpoint. Only the main thread gets signals."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    usual = signal.signal(signal.SIGTERM, lambda *_: setattr(run, "must_stop", True))
    try:
        with contextlib.suppress(Terminated):
            yield
    finally:
        signal.signal(signal.SIGTERM, usual)
    if run.must_stop:
        signal.raise_signal(signal.SIGTERM)
        raise SystemExit(128 + signal.SIGTERM)  # if the caller's own handler has returned
