"""What a ship may carry, and how she may sail."""

import dataclasses
import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from clpp_env.problem.errors import InputError
from clpp_env.problem.validation import MAX_LIMIT, MAX_PLUGS, Shape, real, whole
from clpp_env.problem.values import first_true, frozen, numbers

STACK_FIELDS = "max_height", "max_20", "max_40"
BAY_FIELDS = "lightship", "lightship_up", "min_shear", "max_shear", "max_bending"
TABLE_FIELDS = "displacement", "min_along", "max_along", "metacentre"
ARRAY_FIELDS = "plugs", *STACK_FIELDS, *BAY_FIELDS, *TABLE_FIELDS, "buoyancy"
_NEVER_NEGATIVE = "plugs", *STACK_FIELDS, "lightship", "max_bending", "displacement"
_MAX_TABLE_ROWS = 1000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Limits:
    """The validated, immutable limits of a vessel of D bays, R rows and C columns.

    Weights are in tonnes, and lengths in metres. Positions are the vessel's own, with `up` from
    the keel and `across` from the centre line.

    Args:
        plugs: (D, R, C): each cell's reefer plugs.
        max_height, max_20, max_40: (2, D, C): for the stack in the hold, and then that on deck.
            With w₂₀ and w₄₀ its weights of each length, w₄₀ + w₂₀/2 may reach `max_40`, and
            (w₄₀ + w₂₀)/2 may reach `max_20`.
        lightship, lightship_up: (D,): the empty ship's weight at each bay, and its height.
        displacement: (H,): the ascending weights of the ship for the rows of the hydrostatic table.
        min_along, max_along: (H,): the window in which the centre of gravity keeps her in trim.
        metacentre: (H,): its height.
        buoyancy: (D, H): at each bay, for each row of the table.
        min_shear, max_shear: (D,): the bounds on the shear force.
        max_bending: (D,): the bound on the bending moment, in tonne-metres.
        max_across: How far the centre of gravity may be from the centre line. None is no limit.
        min_gm: The least metacentric height. None is no limit.

    Raises:
        InputError: For a wrong shape, a value out of range, or a table out of order. The shapes
            that depend on the ship are checked by `Vessel`.
    """

    plugs: Any
    max_height: Any
    max_20: Any
    max_40: Any
    lightship: Any
    lightship_up: Any
    displacement: Any
    min_along: Any
    max_along: Any
    metacentre: Any
    buoyancy: Any
    min_shear: Any
    max_shear: Any
    max_bending: Any
    max_across: float | None
    min_gm: float | None = 0.15

    def __post_init__(self) -> None:
        fields = vars(self)  # written directly, since the class is frozen
        for name in ARRAY_FIELDS:
            fields[name] = _check_values(name, fields[name])
        if self.max_across is not None:
            fields["max_across"] = real("max_across", self.max_across, 0, MAX_LIMIT)
        if self.min_gm is not None:
            fields["min_gm"] = real("min_gm", self.min_gm, -MAX_LIMIT, MAX_LIMIT)
        if ((self.plugs > MAX_PLUGS) | (self.plugs % 1 != 0)).any():
            raise InputError(f"plugs must hold whole numbers from 0 to {MAX_PLUGS}")
        fields["plugs"] = frozen(self.plugs.astype(np.int8))
        self._check_table()

    def check_shapes(self, shape: Shape) -> None:
        """Raise unless these limits fit a vessel of this shape. Only the vessel can tell."""
        bays, _, columns = shape
        wanted: dict[str, tuple[int, ...]] = {"plugs": shape}
        wanted |= dict.fromkeys(STACK_FIELDS, (2, bays, columns))
        wanted |= dict.fromkeys(BAY_FIELDS, (bays,))
        wanted["buoyancy"] = bays, len(self.displacement)
        for name, own in wanted.items():
            _check_shape(name, getattr(self, name), own)
        _check_order("min_shear", self.min_shear, "max_shear", self.max_shear)

    def _check_table(self) -> None:
        if self.displacement.ndim != 1:
            raise InputError(f"displacement must have shape (H,), not {self.displacement.shape}")
        whole("the hydrostatic table's length", len(self.displacement), 1, _MAX_TABLE_ROWS)
        for name in TABLE_FIELDS:
            _check_shape(name, getattr(self, name), self.displacement.shape)
        if wrong := first_true(np.diff(self.displacement) <= 0):
            before, after = self.displacement[wrong[0] :][:2]
            raise InputError(
                f"the hydrostatic table must ascend, but has the displacement {after:g} after "
                f"{before:g}"
            )
        _check_order("min_along", self.min_along, "max_along", self.max_along)

    @functools.cached_property
    def _key(self) -> tuple[Any, ...]:
        arrays = [getattr(self, name) for name in ARRAY_FIELDS]
        return *((one.shape, one.tobytes()) for one in arrays), self.max_across, self.min_gm

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Limits) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __reduce__(self) -> tuple[Any, ...]:
        # Through the constructor, so that a copy is immutable too.
        fields = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        return functools.partial(Limits, **fields), ()

    def __repr__(self) -> str:
        return (
            f"<Limits: {self.lightship.sum():,.0f} t empty, at most {self.displacement[-1]:,.0f} "
            f"t, {self.plugs.sum():,} plugs>"
        )


def _check_values(name: str, values: Any) -> np.ndarray:
    array = numbers(name, values).astype(float) + 0.0  # -0.0 must equal 0.0
    if (np.abs(array) > MAX_LIMIT).any():
        raise InputError(f"{name} has a value beyond the limit of {MAX_LIMIT:g}")
    if name in _NEVER_NEGATIVE and (array < 0).any():
        raise InputError(f"{name} must not be negative, but has {array.min():g}")
    return frozen(np.asarray(array))


def _check_shape(name: str, array: np.ndarray, shape: tuple[int, ...]) -> None:
    if array.shape != shape:
        raise InputError(f"the limits' {name} must have shape {shape}, not {array.shape}")


def _check_order(low_name: str, low: np.ndarray, high_name: str, high: np.ndarray) -> None:
    if wrong := first_true(low > high):
        (index,) = wrong
        raise InputError(
            f"{low_name}[{index}] is {low[index]:g}, above {high_name}[{index}], {high[index]:g}"
        )
