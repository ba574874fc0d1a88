"""What all placements of a state under limits are weighed against: the projected ship.

`agents.scorer.limit_features` defines the terms.
"""

import math
from typing import Annotated, Any, NamedTuple

import numpy as np

from agents.scorer.survey import LENGTH_UNITS, MASS_UNITS, Survey, is_covered
from clpp_env.compiled.jit import inlined, inner
from clpp_env.compiled.packing import Floats, opener
from clpp_env.problem.cargo_types import FORTY, HIGH_CUBE_HEIGHT, STANDARD_HEIGHT
from clpp_env.slots.overruns import between, table_place, trim_window
from clpp_env.slots.simulator import SlotSimulator
from clpp_env.slots.stacking import may_stand_on
from clpp_env.slots.state import (
    REEFERS,
    STACK_20,
    STACK_HEIGHT,
    TWENTIES,
    Hull,
    LimitTables,
    State,
    open_limits,
)

# Trained weights depend on every constant here, so none of them may change.
MEAN_HEIGHT = (STANDARD_HEIGHT + HIGH_CUBE_HEIGHT) / 2
_NEARLY = 0.1  # of a container: so that a stack with room for one standard box counts it
_STEERING = 0.1  # of a container's weight times the arm: about what choosing its stack can gain
_SAFE_GM = 0.03  # of the arm up: from this far above its limit, GM has no urgency
_NEAR = 0.5  # of a bound on shear or bending; below this share, it has no price
_MAX_PLUG_NEED = 2.0
_TINY = 1e-9
SCALARS = np.dtype(
    [
        (name, np.float64)
        for name in (
            "heaviest",  # the weight of the heaviest class
            # The quay, and the cells for it.
            "count",
            "weight",
            "twenties",  # the share that is 20-foot cargo
            "plug_need",  # reefers over usable plugs
            "fullness",  # its containers over the usable cells, up to 1
            "tightness",
            # The mean position of the usable cells, and of their distance from amidships.
            "along",
            "up",
            "across",
            "outward",
            "displacement",  # the weight of the projected ship
            "cargo_centre",  # where along the ship her cargo must be centred, to be in trim
            # The two scales, in tonnes. An arm makes them moments.
            "by_chance",
            "by_steering",
            # Urgencies.
            "trim_by_chance",
            "trim_by_steering",
            "list_by_chance",
            "list_by_steering",
            "stability",
            "hogging",
        )
    ]
)


class LimitOutlook(NamedTuple):
    scalars: Annotated[Any, SCALARS]
    # By class.
    may_follow: Floats  # the share of the quay that could stand on it
    follower_weight: Floats  # the mean weight of that share
    waiting: Floats  # on the quay
    # By bay.
    usable: Floats  # its share of the usable cells
    covered: Floats  # working space: its cells under covers with cargo that has stayed
    weight: Floats  # of the projected ship
    shear_price: Floats  # less the mean of the usable cells
    bending_price: Floats
    price_by_chance: Floats  # these four are for `agents.scorer.pressures`
    price_by_steering: Floats
    price_nearby: Floats
    on_bending: Floats  # working space


open_limit_outlook = opener(LimitOutlook)


def limit_outlook_shapes(simulator: SlotSimulator) -> dict[str, Any]:
    by_class = "may_follow", "follower_weight", "waiting"
    by_bay = [name for name in LimitOutlook._fields if name not in ("scalars", *by_class)]
    return dict.fromkeys(by_class, simulator.classes) | dict.fromkeys(
        by_bay, simulator.vessel.shape[0]
    )


@inlined
def usable_cells(hull: Hull, limits: LimitTables, stack: int, level: int, height: float) -> int:
    """Return a stack's usable cells, if its `level` containers are so many metres high."""
    fit = min((limits.max_height[stack] - height) / MEAN_HEIGHT + _NEARLY, hull.size[stack] - level)
    return int(max(fit, 0))


@inner
def project(hull: Hull, state: State, survey: Survey, outlook: LimitOutlook) -> None:
    """Work out the whole outlook afresh. The quay must not be empty."""
    limits = open_limits(hull.limits, 0)
    reefers = _count_quay(hull, state, outlook)
    across, plugs = _count_cells(hull, limits, state, outlook)
    scalars = outlook.scalars
    scalars.plug_need = min(reefers / max(plugs, 1), _MAX_PLUG_NEED)
    _measure_urgencies(hull, state, survey, outlook, across)
    _price_bays(hull, limits, outlook)


@inlined
def _count_quay(hull: Hull, state: State, outlook: LimitOutlook) -> float:
    """Describe the quay, and return the plugs that it needs."""
    scalars = outlook.scalars
    count = weight = twenties = reefers = heaviest = 0.0
    for kind in range(hull.classes):
        waiting = 0
        for index in range(
            kind * hull.ports + state.call.port, kind * hull.ports + state.call.serving
        ):
            waiting += state.quay[index]
        outlook.waiting[kind] = waiting
        count += waiting
        weight += waiting * state.weights[kind]
        twenties += waiting * (state.types[3 * kind + TWENTIES] != FORTY)
        reefers += waiting * state.types[3 * kind + REEFERS]
        heaviest = max(heaviest, state.weights[kind])
    scalars.count, scalars.weight, scalars.heaviest = count, weight, heaviest
    scalars.twenties = twenties / count
    for base in range(hull.classes):
        followers = follower_weight = 0.0
        for kind in range(hull.classes):
            if outlook.waiting[kind] and may_stand_on(state, kind, base):
                followers += outlook.waiting[kind]
                follower_weight += outlook.waiting[kind] * state.weights[kind]
        outlook.may_follow[base] = followers / count
        outlook.follower_weight[base] = (
            follower_weight / followers if followers else state.weights[base]
        )
    return reefers


@inlined
def _count_cells(
    hull: Hull, limits: LimitTables, state: State, outlook: LimitOutlook
) -> tuple[float, float]:
    """Describe the usable cells, and weigh the projected ship's bays.

    Returns the moment across of the cargo aboard, and the usable plugs that are next to be filled.
    """
    scalars = outlook.scalars
    for bay in range(hull.bays):
        outlook.usable[bay] = outlook.covered[bay] = 0
        outlook.weight[bay] = limits.lightship[bay]
    usable = covered = up = across = moment_across = plugs = 0.0
    for stack in range(hull.stacks):
        bay, level = hull.bay[stack], state.height[stack]
        weight = 2 * state.loads[3 * stack + STACK_20]
        outlook.weight[bay] += weight
        moment_across += weight * limits.across[hull.column[stack]]
        if level == hull.size[stack]:
            continue
        cells = usable_cells(hull, limits, stack, level, state.loads[3 * stack + STACK_HEIGHT])
        if is_covered(hull, state, stack):
            outlook.covered[bay] += cells
            covered += cells
        elif cells:
            outlook.usable[bay] += cells
            usable += cells
            row = hull.bottom_row[stack] + level
            up += cells * (limits.up[row] + limits.up[row + cells - 1]) / 2
            across += cells * limits.across[hull.column[stack]]
            plugs += limits.plugs[hull.bottom[stack] + level * hull.columns]
    scalars.up, scalars.across = up / max(usable, 1), across / max(usable, 1)
    scalars.fullness = min(scalars.count / max(usable, 1), 1.0)
    scalars.tightness = scalars.fullness**4

    opened = min(max(scalars.count - usable, 0.0) / max(covered, 1), 1.0)
    total = max(usable + opened * covered, 1)
    scalars.displacement = scalars.along = scalars.outward = 0
    for bay in range(hull.bays):
        share = (outlook.usable[bay] + opened * outlook.covered[bay]) / total
        outlook.usable[bay] = share
        outlook.weight[bay] += share * scalars.weight
        scalars.displacement += outlook.weight[bay]
        scalars.along += share * limits.along[bay]
        scalars.outward += share * abs(hull.along[bay])
    return moment_across, plugs


@inlined
def _urgency(error: float, scale: float) -> float:
    return error / (abs(error) + scale + _TINY)


@inlined
def _measure_urgencies(
    hull: Hull, state: State, survey: Survey, outlook: LimitOutlook, across: float
) -> None:
    limits = open_limits(hull.limits, 0)
    scalars = outlook.scalars
    weight = scalars.displacement
    along = empty = empty_along = 0.0
    for bay in range(hull.bays):
        along += outlook.weight[bay] * limits.along[bay]
        empty += limits.lightship[bay]
        empty_along += limits.lightship[bay] * limits.along[bay]
    lower, upper, share = table_place(limits, weight)
    least, most = trim_window(limits, weight, upper)
    middle = weight * (least + most) / 2
    scalars.cargo_centre = (middle - empty_along) / max(weight - empty, _TINY)

    scalars.by_chance = by_chance = scalars.weight / math.sqrt(scalars.count)
    scalars.by_steering = by_steering = _STEERING * (scalars.weight + scalars.heaviest)
    slack = weight * (most - least) / 2
    scalars.trim_by_chance = _urgency(along - middle, slack + by_chance * limits.arm_along)
    scalars.trim_by_steering = _urgency(along - middle, slack + by_steering * limits.arm_along)
    heel = across + scalars.weight * scalars.across
    slack = limits.max_across * max(weight, _TINY)
    scalars.list_by_chance = _urgency(heel, slack + by_chance * limits.arm_across)
    scalars.list_by_steering = _urgency(heel, slack + by_steering * limits.arm_across)

    aboard = 0.0  # the survey's moments are about the centre of the cells, and in its own units
    for destination in range(hull.ports + 1):
        aboard += survey.up[destination]
    aboard *= state.weights[hull.classes - 1] / (MASS_UNITS * LENGTH_UNITS)
    aboard += (weight - empty - scalars.weight) * (limits.up[0] - hull.up[0])
    up = (limits.lightship_moment + aboard + scalars.weight * scalars.up) / max(weight, _TINY)
    safe = _SAFE_GM * limits.arm_up
    margin = between(limits.metacentre, lower, upper, share) - limits.min_gm - up
    scalars.stability = _urgency(max(safe - margin, 0.0), safe)


@inlined
def _nearness(value: float, bound: float) -> float:
    """Return 0 up to _NEAR of a bound, 1/2 at it and toward 1 beyond, with the value's sign."""
    beyond = max(abs(value) / max(abs(bound), _TINY) - _NEAR, 0.0) / (1 - _NEAR)
    return math.copysign(beyond**2 / (1 + beyond**2), value)


@inlined
def _price_bays(hull: Hull, limits: LimitTables, outlook: LimitOutlook) -> None:
    """Price a tonne in each bay. It adds to the shear and the bending at every bay aft of it."""
    lower, upper, share = table_place(limits, outlook.scalars.displacement)
    shear = bending = hogging = 0.0
    for bay in range(hull.bays):
        if bay:
            bending += shear * abs(limits.along[bay] - limits.along[bay - 1])
        first, second = lower * hull.bays + bay, upper * hull.bays + bay
        shear += outlook.weight[bay] - between(limits.buoyancy, first, second, share)
        bound = limits.max_shear[bay] if shear > 0 else limits.min_shear[bay]
        outlook.shear_price[bay] = _nearness(shear, bound)
        near = outlook.bending_price[bay] = _nearness(bending, limits.max_bending[bay])
        if abs(hull.along[bay]) < limits.arm_along / 2 and abs(near) > abs(hogging):
            hogging = near
    outlook.scalars.hogging = hogging

    shear_price = bending_price = aft = mean_shear = mean_bending = 0.0
    for bay in range(hull.bays - 1, -1, -1):
        if bay < hull.bays - 1:
            bending_price += aft * abs(limits.along[bay + 1] - limits.along[bay]) / limits.arm_along
        aft += outlook.bending_price[bay]
        shear_price += outlook.shear_price[bay]
        outlook.shear_price[bay] = shear_price / math.sqrt(hull.bays)
        outlook.bending_price[bay] = bending_price / math.sqrt(hull.bays)
        mean_shear += outlook.usable[bay] * outlook.shear_price[bay]
        mean_bending += outlook.usable[bay] * outlook.bending_price[bay]
    for bay in range(hull.bays):
        outlook.shear_price[bay] -= mean_shear
        outlook.bending_price[bay] -= mean_bending
