"""Deals with a container number that a load list has more than once."""

import re

from clpp_env.files.tables.options import Report, short_list
from clpp_env.files.tables.trips import Booking
from clpp_env.problem.errors import InputError


def without_repeats(bookings: list[Booking], report: Report) -> list[Booking]:
    """Count once a box that is listed twice alike. Raise if one is loaded twice at a port."""
    kept = []
    first: dict[tuple[str, str], Booking] = {}  # by container number and origin
    origins: dict[str, str] = {}
    repeated, reloaded = [], []
    for booking in bookings:
        number, origin = re.sub(r"\W", "", booking.box.number.upper()), booking.origin.key
        earlier = first.setdefault((number, origin), booking) if number else booking
        if earlier is booking:
            kept.append(booking)
            if number and origins.setdefault(number, origin) != origin:
                reloaded.append(booking.box.number)
        elif (
            earlier.box[:-1] == booking.box[:-1]
            and earlier.destination.key == booking.destination.key
        ):
            repeated.append(booking.box.number)
        else:
            lines = f"lines {earlier.destination.line} and {booking.destination.line}"
            raise InputError(
                f"{booking.box.number} is in {lines}, with another destination, size or weight: "
                "delete one of them"
            )
    if repeated:
        report.assumed.append(f"{short_list(repeated)} is listed twice, and was counted once")
    if reloaded:
        report.assumed.append(f"{short_list(reloaded)} is loaded at two ports, and counts at both")
    return kept
