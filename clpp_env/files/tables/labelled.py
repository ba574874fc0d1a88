"""A matrix with its ports named on both sides, in which each cell is simply a booking."""

import itertools
from collections.abc import Sequence

from clpp_env.files.tables.cells import Cell, Counts, Grid
from clpp_env.files.tables.options import Account, Options, some
from clpp_env.files.tables.trips import Booking, Cargo, identity, tabulate
from clpp_env.problem.errors import InputError


def read_by_name(
    heading: list[Cell],
    labels: list[Cell],
    grid: Grid,
    corner: list[str],
    counts: Counts,
    options: Options,
    account: Account,
) -> Cargo:
    keys = [[identity(cell.text) for cell in side] for side in (labels, heading)]
    for side, own in zip((labels, heading), keys, strict=True):
        for k, cell in enumerate(side):
            if not cell.text or own[k] in own[:k]:
                raise cell.error("each row and column needs a name of its own, as does each call")
    direct = [
        Booking(origin, cell._replace(text=destination.text), counts(cell))
        for origin, line in zip(labels, grid, strict=True)
        for destination, cell in zip(heading, line, strict=True)
    ]
    turned = [Booking(one.destination, one.origin, one.containers) for one in direct]
    forward, backward = (_order(one, options) for one in (direct, turned))

    # A pivot table sorts its labels and leaves out the idle ones, so their order says nothing.
    is_sorted = all(side == sorted(side) for side in keys) and labels[0].is_word
    is_sorted &= not options.port_order
    is_pivot = is_sorted and keys[0] != keys[1]
    if options.form is not None:
        is_turned, is_open = options.form == "transposed", False
    elif corner[:1] == ["destination"]:
        is_turned = is_pivot or not forward
        is_open = bool(forward) and not (is_pivot and len(corner) > 1)  # "To" may mean the columns
    elif not forward:
        if backward and not is_pivot and not (is_sorted and corner):
            raise InputError(
                "all cargo goes backward in the order of the ports: if the rows are destinations, "
                "add --form transposed; if not, give the calling order with --port-order A,B,C"
            )
        is_turned, is_open = False, not corner and labels[0].is_word  # it would fit either way
    else:
        are_names = all(len(key) > 2 and not key[-1].isdigit() for key in keys[0])  # not A, or P1
        is_turned, is_open = False, is_pivot and not corner and are_names
    rows, other = ("destinations", "full") if is_turned else ("origins", "transposed")
    account.used.insert(0, f"a matrix with {rows} as rows")
    if is_open:
        account.assumed.append(f"took the rows as {rows}; if not, add --form {other}")
    bookings, order = (turned, backward) if is_turned else (direct, forward)

    if options.port_order or all(cell.is_number for cell in (*labels, *heading)):
        return tabulate(bookings, options.port_order, options, account)
    if not order and not is_sorted and keys[0] == keys[1]:
        order = [cell.text for cell in heading]  # so that the slip is named
    if idle := [name for name in (order or ())[:-1] if identity(name) not in keys[is_turned]]:
        account.assumed.append(f"{some(idle)} has no row, and was taken as a port that loads none")
    if order and is_pivot and not _trips(bookings) >= set(itertools.pairwise(map(identity, order))):
        account.assumed.append("took the ports in order of name; if not, give --port-order")
    return tabulate(bookings, order, options, account)


def _trips(bookings: list[Booking]) -> set[tuple[str, str]]:
    return {
        (identity(b.origin.text), identity(b.destination.text)) for b in bookings if b.containers
    }


def _order(bookings: list[Booking], options: Options) -> Sequence[str] | None:
    """That of either side, with the one port that it may lack, if all cargo goes forward in it."""
    origins = {identity(one.origin.text): one.origin.text for one in bookings}
    destinations = {identity(one.destination.text): one.destination.text for one in bookings}
    first = [name for key, name in origins.items() if key not in destinations]
    last = [name for key, name in destinations.items() if key not in origins]
    sides = (first, [*first, *destinations.values()]), (last, [*origins.values(), *last])
    orders: list[Sequence[str]] = [order for lacking, order in sides if len(lacking) < 2]
    for order in [options.port_order] if options.port_order else orders:
        if _trips(bookings) <= set(itertools.combinations(map(identity, order), 2)):
            return order
    return None
