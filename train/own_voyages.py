"""A user's own voyages, to train on in place of random ones."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from clpp_env import InputError, Instance, Vessel, read_vessel, write_instance
from clpp_env.problem.errors import ShipMissingError
from clpp_env.voyages.generator import BOX
from clpp_env.voyages.suites import load_suite

_FOLDER = "voyages"
_HELD_OUT = 5  # one voyage in so many


def read(given: Mapping[str, Any]) -> list[Instance]:
    """The ship's settings, where they were given, say how to read the files."""
    ship = {name: given[name] for name in ("bays", "rows", "columns") if name in given}
    for name in given.keys() & {"vessel", "cranes"}:
        if len(given[name]) > 1:
            raise InputError(f"with instance, {name} is that of the files: give one, not a list")
        (ship[name],) = given[name]
    if "vessel" in ship:
        ship |= parse_ship(ship.pop("vessel"))
    try:
        return load_suite(given["instance"], **ship)
    except ShipMissingError as error:
        raise InputError(f"{error}; for a slot agent, give a box as --vessel 1x8x6") from None


def parse_ship(name: str) -> dict[str, Any]:
    """The env's arguments for a vessel, or for a box such as 1x8x6."""
    if box := re.fullmatch(r"(\d{1,9})x(\d{1,9})x(\d{1,9})", name):
        return dict(zip(BOX, map(int, box.groups()), strict=True))
    return {"vessel": read_vessel(name)}


def keep(voyages: list[Instance], run: Path) -> None:
    """Copy them into the run, which then records them and resumes without the originals."""
    for number, voyage in enumerate(voyages, 1):
        write_instance(voyage, run / _FOLDER / f"{number:06}.json")


def kept(run: Path) -> list[Instance]:
    return load_suite(run / _FOLDER)


def split(voyages: list[Instance], most: int) -> tuple[list[Instance], list[Instance]]:
    """For training and for validation, which gets at most `most`. A few serve for both."""
    held = set(range(_HELD_OUT - 1, len(voyages), _HELD_OUT)[:most])
    training = [voyage for k, voyage in enumerate(voyages) if k not in held]
    return training, [voyages[k] for k in sorted(held)] or voyages[:most]


def by_ship(voyages: list[Instance]) -> list[list[Instance]]:
    groups: dict[Vessel, list[Instance]] = {}
    for voyage in voyages:
        groups.setdefault(voyage.vessel, []).append(voyage)
    return list(groups.values())
