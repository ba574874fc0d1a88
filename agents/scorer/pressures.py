"""What weight costs in each bay, by the pressures of the ship's limits.

`agents.scorer.limit_features` defines the terms. Trained weights depend on every constant here.
"""

import math
from typing import Any

from agents.scorer.limit_outlook import LimitOutlook
from clpp_env.compiled.jit import inlined, inner
from clpp_env.slots.overruns import between, table_place, trim_window
from clpp_env.slots.state import Hull, LimitTables, open_limits

_NEARBY = 4  # containers
_LEAST_LEVERAGE = 0.05
_HALF_STRENGTH = 0.25  # prices with this spread are scaled to half of their greatest size
_TINY = 1e-9


@inner
def price_by_pressures(hull: Hull, outlook: LimitOutlook) -> None:
    """Add the prices on all three scales to an outlook that is up to date."""
    scalars = outlook.scalars
    _price(hull, outlook, scalars.by_chance, outlook.price_by_chance)
    _price(hull, outlook, scalars.by_steering, outlook.price_by_steering)
    _price(hull, outlook, _NEARBY * scalars.heaviest, outlook.price_nearby)


@inlined
def _pressure(overrun: float, reach: float) -> float:
    """Return 0 while a limit is farther than `reach` tonnes, 1 at the limit, and up to 2 beyond."""
    nearness = min(max(1 + overrun / (reach + _TINY), 0.0), 1 / _TINY) ** 2
    return 2 * nearness / (1 + nearness)


@inlined
def _of_bounds(value: float, low: float, high: float, variance: float, scale: float) -> float:
    """Return the signed pressure of two bounds on a value, over the leverage that loading has.

    `variance` is that of a tonne's effect on the value, over the usable cells.
    """
    leverage = math.sqrt(max(variance, 0.0)) + _LEAST_LEVERAGE
    reach = leverage * scale
    return (_pressure(value - high, reach) - _pressure(low - value, reach)) / leverage


@inlined
def _gap_before(limits: LimitTables, bay: int) -> float:
    return abs(limits.along[bay] - limits.along[max(bay - 1, 0)]) / limits.arm_along


@inner
def _price(hull: Hull, outlook: LimitOutlook, scale: float, prices: Any) -> None:
    """Price a tonne in each bay. Lengths are in arms, so that all moments are in tonnes."""
    limits, usable = open_limits(hull.limits, 0), outlook.usable
    arm, weight = limits.arm_along, outlook.scalars.displacement
    trim = mean = square = 0.0
    for bay in range(hull.bays):
        place = limits.along[bay] / arm
        trim += outlook.weight[bay] * place
        mean += usable[bay] * place
        square += usable[bay] * place**2
    lower, upper, share = table_place(limits, weight)
    least, most = trim_window(limits, weight, upper)
    on_trim = _of_bounds(trim, weight * least / arm, weight * most / arm, square - mean**2, scale)

    # `ahead` is the share of the usable cells up to this bay. `mean` and `square` are of its lever.
    shear = bending = ahead = mean = square = 0.0
    for bay in range(hull.bays):
        gap = _gap_before(limits, bay)
        bending += shear * gap
        square += 2 * gap * mean + gap**2 * ahead
        mean += gap * ahead
        ahead += usable[bay]
        first, second = lower * hull.bays + bay, upper * hull.bays + bay
        shear += outlook.weight[bay] - between(limits.buoyancy, first, second, share)
        low, high = limits.min_shear[bay], limits.max_shear[bay]
        prices[bay] = _of_bounds(shear, low, high, ahead * (1 - ahead), scale)
        bound = limits.max_bending[bay] / arm
        outlook.on_bending[bay] = _of_bounds(bending, -bound, bound, square - mean**2, scale)

    # A tonne adds to the shear and the bending at every bay aft of it.
    price = aft = mean = square = 0.0
    for bay in range(hull.bays - 1, -1, -1):
        price += prices[bay]
        prices[bay] = price + on_trim * limits.along[bay] / arm
        mean += usable[bay] * prices[bay]
        square += usable[bay] * prices[bay] ** 2
        aft += outlook.on_bending[bay]
        price += aft * _gap_before(limits, bay)
    spread = math.sqrt(max(square - mean**2, 0.0))
    for bay in range(hull.bays):
        prices[bay] = (prices[bay] - mean) / (spread + _HALF_STRENGTH)
