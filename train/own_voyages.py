"""A user's own voyages, to train on in place of random ones."""

import re
from collections.abc import Mapping
from typing import Any

from clpp_env import InputError, Instance, Vessel, read_vessel
from clpp_env.files.vessels import is_built_in, is_drawn
from clpp_env.problem.errors import ShipMissingError
from clpp_env.voyages.frozen import is_frozen_suite
from clpp_env.voyages.generator import BOX
from clpp_env.voyages.suites import load_suite

_BOX_PATTERN = re.compile(r"(\d{1,9})x(\d{1,9})x(\d{1,9})")
_HOLD_OUT_EVERY = 5  # every fifth voyage is for validation, which leaves most to train on


def read(given: Mapping[str, Any]) -> list[Instance]:
    """Read the voyages that the `instance` setting names.

    A table that does not describe its ship takes it from the other settings that were given.
    """
    if frozen := list(filter(is_frozen_suite, given["instance"])):
        raise InputError(f"{frozen[0]} is a suite to report on, so nothing may be trained on it")
    ship = {name: given[name] for name in ("bays", "rows", "columns") if name in given}
    for name in given.keys() & {"vessel", "cranes"}:
        if len(given[name]) > 1:
            raise InputError(f"with instance, {name} is that of the files: give one, not a list")
        (ship[name],) = given[name]
    if "vessel" in ship:
        ship |= parse_ship(ship.pop("vessel"))
    try:
        voyages = load_suite(given["instance"], **ship, limits=given.get("limits", False))
    except ShipMissingError as error:
        raise InputError(f"{error}; for a slot agent, give a box as --vessel 1x8x6") from None
    if not given.get("limits") and any(voyage.limits for voyage in voyages):
        raise InputError("these voyages are under limits: to train on them, add --limits")
    return voyages


def parse_ship(name: str) -> dict[str, Any]:
    """Return the env's arguments for a vessel's name or file, or for a box such as 1x8x6."""
    if box := _BOX_PATTERN.fullmatch(name):
        return dict(zip(BOX, map(int, box.groups()), strict=True))
    return {"vessel": read_vessel(name)}


def is_box(name: str) -> bool:
    return bool(_BOX_PATTERN.fullmatch(name))


def is_vessel_file(name: str) -> bool:
    """Return whether a ship is given as a file, and not as a box or by a name."""
    return not is_built_in(name) and not is_box(name) and not is_drawn(name)


def split(voyages: list[Instance], most: int) -> tuple[list[Instance], list[Instance]]:
    """Split the voyages into those for training and at most `most` for validation.

    If there are too few to hold any out, the same voyages serve for both.
    """
    held_out = range(_HOLD_OUT_EVERY - 1, len(voyages), _HOLD_OUT_EVERY)[:most]
    if not held_out:
        return list(voyages), voyages[:most]
    training = [voyage for index, voyage in enumerate(voyages) if index not in held_out]
    return training, [voyages[index] for index in held_out]


def by_ship(voyages: list[Instance]) -> list[list[Instance]]:
    """Group the voyages by their vessel."""
    groups: dict[Vessel, list[Instance]] = {}
    for voyage in voyages:
        groups.setdefault(voyage.vessel, []).append(voyage)
    return list(groups.values())
