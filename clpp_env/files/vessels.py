"""Vessels by name and in files."""

import dataclasses
import os
import re
import reprlib
from pathlib import Path
from typing import Any

import numpy as np

from clpp_env.files import documents, storage
from clpp_env.files.storage import PathLike
from clpp_env.problem.errors import InputError
from clpp_env.problem.ships.designs import BUILT_IN, built_in
from clpp_env.problem.ships.drawn import CELLS, DRAWN, draw_vessel
from clpp_env.problem.ships.limits import Limits
from clpp_env.problem.ships.tanks import Tank
from clpp_env.problem.ships.vessel import Vessel, limits_of
from clpp_env.problem.validation import MAX_TABLE_BYTES

VERSION = 3  # 2 added limits and 3 tanks
_FIELDS = "deck_row", "along", "up", "across", "hatches", "cells"
_LIMIT_FIELDS = [field.name for field in dataclasses.fields(Limits)]
VesselSource = Vessel | str | os.PathLike[str]


def read_vessel(source: VesselSource) -> Vessel:
    """Return a built-in vessel, or read one from our JSON or a Larsen and Pacino text file.

    Args:
        source: A file; "coaster", "feeder", "panamax" or "large"; or "drawn:17" for
            `draw_vessel(17)`. A `Vessel` is returned as it is.

    Raises:
        InputError: For an unknown name, or a file that holds no valid vessel.
    """
    return _read(source, needs_limits=False)


def read_vessel_in_place_of_box(
    source: VesselSource, has_box_sizes: bool, needs_limits: bool = False
) -> Vessel:
    """As `read_vessel`, but raise if box sizes were passed too, or needed limits are missing."""
    if has_box_sizes:
        raise InputError("give a vessel, or the bays, rows and columns of a box, but not both")
    vessel = _read(source, needs_limits)
    if needs_limits:
        limits_of(vessel)
    return vessel


def _read(source: VesselSource, needs_limits: bool) -> Vessel:
    if isinstance(source, Vessel):
        return source
    if isinstance(source, dict):  # as an env's spec stores it
        return from_document(source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a vessel is a Vessel, a name or a file, not {reprlib.repr(source)}")
    if is_built_in(source):
        return built_in(str(source))
    if is_drawn(source) and not os.path.lexists(source):
        return _drawn(str(source))
    if not os.path.lexists(source):
        names = ", ".join([*BUILT_IN, f"{DRAWN}:SEED"])
        raise InputError(f"unknown vessel {os.fspath(source)!r}: not a file, nor one of {names}")
    # Imported here, to keep the readers out of the start-up of an env.
    from clpp_env.files import larsen_pacino
    from clpp_env.files.tables import text as plain_text

    with storage.naming(source):
        text = plain_text.decode(storage.read_bytes(source, MAX_TABLE_BYTES))
        if documents.is_json_object(text):
            return from_document(documents.parse_json(text, whole_floats=True), Path(source).stem)
        return larsen_pacino.parse_vessel(text, Path(source).stem, needs_limits)


def is_built_in(source: Any) -> bool:
    return source in BUILT_IN


def is_drawn(source: Any) -> bool:
    return isinstance(source, str) and source.partition(":")[0] == DRAWN


def _drawn(name: str) -> Vessel:
    parts = re.fullmatch(rf"{DRAWN}:([0-9]{{1,20}})(?::([0-9]{{1,9}})-([0-9]{{1,9}}))?", name)
    if not parts:
        raise InputError(
            f"a drawn vessel needs a whole number as its seed, as in {DRAWN}:17, not {name!r}. "
            f"Only the trainers, bench and generate_suite take {DRAWN} alone, for many ships"
        )
    return draw_vessel(int(parts[1]), (int(parts[2]), int(parts[3])) if parts[2] else CELLS)


def write_vessel(vessel: Vessel, path: PathLike) -> None:
    """Write `vessel` to `path` as JSON, atomically.

    Raises:
        InputError: For a suffix other than `.json`, or a file that cannot be written.
    """
    storage.check_suffix(path, ".json")
    documents.write_json(path, documents.to_json(to_document(read_vessel(vessel))), MAX_TABLE_BYTES)


def to_document(vessel: Vessel) -> dict[str, Any]:
    arrays = {name: getattr(vessel, name) for name in _FIELDS[1:]} | {"cells": 1 * vessel.cells}
    fields: dict[str, Any] = {"name": vessel.name, "deck_row": vessel.deck_row}
    fields |= {name: array.tolist() for name, array in arrays.items()}
    if vessel.limits:
        limits = {name: np.asarray(getattr(vessel.limits, name)).tolist() for name in _LIMIT_FIELDS}
        fields["limits"] = limits
    if vessel.tanks:
        fields["tanks"] = [vars(tank) | {"bays": list(tank.bays)} for tank in vessel.tanks]
    return documents.document("vessel", VERSION, fields)


def from_document(content: Any, name: str = "") -> Vessel:
    fields = documents.check_document(content, "vessel", VERSION, *_FIELDS)
    limits = fields.get("limits") if fields["version"] >= 2 else None
    tanks = fields.get("tanks", []) if fields["version"] >= 3 else []
    if not isinstance(tanks, list):
        raise InputError('"tanks" must be a list of objects')
    return Vessel(
        **{field: fields[field] for field in _FIELDS},
        name=fields.get("name") or name,
        limits=None if limits is None else documents.build(Limits, limits, '"limits"'),
        tanks=[documents.build(Tank, one, "a tank") for one in tanks],
    )
