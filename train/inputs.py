"""What a run reads from outside its folder, and the copies that it resumes from."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from agents.checkpoints import LATEST, Checkpoint
from clpp_env import Instance, Vessel, read_vessel, write_instance, write_vessel
from clpp_env.files import storage
from clpp_env.voyages.suites import load_suite
from train import own_voyages
from train.settings import RunSettings
from train.slots.settings import SlotSettings
from train.starting import read_start

_VOYAGES = "voyages"
_VESSELS = "vessels"
_START = "start.npz"


@dataclass
class Inputs:
    """The contents of the files that a run's settings name. Each file is read only once."""

    voyages: list[Instance] = field(default_factory=list)  # the user's own
    vessels: dict[str, Vessel] = field(default_factory=dict)  # by their paths in the settings
    start: Checkpoint | None = None

    @classmethod
    def read(cls, settings: RunSettings, given: Mapping[str, Any]) -> "Inputs":
        """Read the inputs of a new run. `given` holds the settings that the user chose."""
        return cls(
            voyages=own_voyages.read(given) if settings.instance else [],
            vessels={name: read_vessel(name) for name in _vessel_files(settings)},
            start=read_start(settings.model_dump()) if settings.start else None,
        )

    @classmethod
    def of_run(cls, settings: RunSettings, folder: Path, has_all_copies: bool) -> "Inputs":
        """Read the inputs of a run that resumes, from the copies in its folder.

        Release 0.2.0 copied only the voyages, so its runs read their other files again.
        """
        inputs = cls()
        if settings.instance:
            inputs.voyages = load_suite(folder / _VOYAGES)
        for number, name in enumerate(_vessel_files(settings), 1):
            if has_all_copies:
                with storage.naming(f"{folder} needs its copy of {name}"):
                    inputs.vessels[name] = read_vessel(folder / _numbered(_VESSELS, number))
            else:
                _warn_of_no_copy(name)
                inputs.vessels[name] = read_vessel(name)
        start = settings.start
        if start and not (folder / LATEST).exists():  # later it has weights of its own
            if has_all_copies:
                with storage.naming(f"{folder} needs its copy of {start}"):
                    inputs.start = Checkpoint.read(folder / _START)
            else:
                _warn_of_no_copy(start)
                inputs.start = read_start(settings.model_dump())
        return inputs

    def write_copies(self, folder: Path) -> None:
        """Copy the inputs into the run folder, so that the run resumes without the originals."""
        for number, voyage in enumerate(self.voyages, 1):
            write_instance(voyage, folder / _numbered(_VOYAGES, number))
        for number, vessel in enumerate(self.vessels.values(), 1):
            write_vessel(vessel, folder / _numbered(_VESSELS, number))
        if self.start:
            self.start.write(folder / _START)


def _numbered(subfolder: str, number: int) -> str:
    return f"{subfolder}/{number:06}.json"


def _vessel_files(settings: RunSettings) -> list[str]:
    """Return the vessel files that the run draws voyages for, each once and in their order."""
    # The user's own voyages hold their vessels.
    if settings.instance or not isinstance(settings, SlotSettings):
        return []
    return [name for name in dict.fromkeys(settings.vessel) if own_voyages.is_vessel_file(name)]


def _warn_of_no_copy(name: str) -> None:
    print(
        f"{name} is read again, since the release that started this run kept no copy of it. "
        "It must be as it was then.",
        file=sys.stderr,
    )
