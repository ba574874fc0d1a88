"""Reads a matrix whose rows and columns are both labelled. Each of its cells is a booking."""

import itertools
from collections.abc import Sequence

from clpp_env.files.tables.cells import Cell, Counts, Grid
from clpp_env.files.tables.options import Options, Report, short_list
from clpp_env.files.tables.trips import Booking, Cargo, identity, tabulate
from clpp_env.problem.errors import InputError


def read_by_name(
    heading: list[Cell],
    labels: list[Cell],
    grid: Grid,
    corner: list[str],
    counts: Counts,
    options: Options,
    report: Report,
) -> Cargo:
    """Read the cargo, and work out whether the rows are origins and what the calling order is."""
    row_keys = _distinct_keys(labels)
    column_keys = _distinct_keys(heading)
    direct = [
        Booking(origin, cell._replace(text=destination.text), counts(cell))
        for origin, line in zip(labels, grid, strict=True)
        for destination, cell in zip(heading, line, strict=True)
    ]
    transposed = [Booking(one.destination, one.origin, one.containers) for one in direct]
    direct_order = _forward_order(direct, options)
    transposed_order = _forward_order(transposed, options)

    # A pivot table sorts its labels and omits those without cargo, so their order says nothing.
    is_sorted = (
        row_keys == sorted(row_keys)
        and column_keys == sorted(column_keys)
        and labels[0].is_word
        and not options.port_order
    )
    is_pivot = is_sorted and row_keys != column_keys
    if options.form is not None:
        is_transposed = options.form == "transposed"
        is_guess = False
    elif corner[:1] == ["destination"]:
        # A lone "To" in the corner may refer to the columns.
        is_transposed = is_pivot or not direct_order
        is_guess = bool(direct_order) and not (is_pivot and len(corner) > 1)
    elif not direct_order:
        if transposed_order and not is_pivot and not (is_sorted and corner):
            raise InputError(
                "all cargo goes backward in the order of the ports: if the rows are destinations, "
                "add --form transposed; if not, give the calling order with --port-order A,B,C"
            )
        is_transposed = False
        is_guess = not corner and labels[0].is_word  # it would fit either way
    else:
        are_names = all(len(key) > 2 and not key[-1].isdigit() for key in row_keys)  # not A, or P1
        is_transposed = False
        is_guess = is_pivot and not corner and are_names
    if is_guess:
        raise InputError(
            "the matrix could be read either way: add --form full if its rows are origins, or "
            "--form transposed if they are destinations"
        )
    report.used.insert(0, f"a matrix with {'destinations' if is_transposed else 'origins'} as rows")
    bookings = transposed if is_transposed else direct
    order = transposed_order if is_transposed else direct_order
    origin_keys = column_keys if is_transposed else row_keys

    if options.port_order or all(cell.is_number for cell in (*labels, *heading)):
        return tabulate(bookings, options.port_order, options, report)
    if not order and not is_sorted and row_keys == column_keys:
        order = [cell.text for cell in heading]  # so that the error names the backward cell
    if order:
        if idle := [name for name in order[:-1] if identity(name) not in origin_keys]:
            report.assumed.append(
                f"{short_list(idle)} has no row, and was taken as a port that loads none"
            )
        # Cargo from each port to the next would prove the order.
        legs = set(itertools.pairwise(map(identity, order)))
        if is_pivot and not legs <= _trips(bookings):
            raise InputError("the ports may only be sorted by name: give their --port-order")
    return tabulate(bookings, order, options, report)


def _distinct_keys(labels: list[Cell]) -> list[str]:
    """Return the identity of each label's port. Raise if one is blank or repeated."""
    keys = [identity(cell.text) for cell in labels]
    for k, cell in enumerate(labels):
        if not cell.text or keys[k] in keys[:k]:
            raise cell.error("each row and column needs a name of its own, as does each call")
    return keys


def _trips(bookings: list[Booking]) -> set[tuple[str, str]]:
    """Return the pairs of origin and destination that have cargo."""
    return {
        (identity(b.origin.text), identity(b.destination.text)) for b in bookings if b.containers
    }


def _forward_order(bookings: list[Booking], options: Options) -> Sequence[str] | None:
    """Return a calling order in which all cargo goes forward, or None if none is at hand.

    Unless the user gave one, this tries the order of the destinations, which may lack the first
    port, and then that of the origins, which may lack the last.
    """
    orders: list[Sequence[str]] = []
    if options.port_order:
        orders.append(options.port_order)
    else:
        origins = {identity(one.origin.text): one.origin.text for one in bookings}
        destinations = {identity(one.destination.text): one.destination.text for one in bookings}
        only_origins = [name for key, name in origins.items() if key not in destinations]
        only_destinations = [name for key, name in destinations.items() if key not in origins]
        if len(only_origins) <= 1:
            orders.append([*only_origins, *destinations.values()])
        if len(only_destinations) <= 1:
            orders.append([*origins.values(), *only_destinations])
    for order in orders:
        if _trips(bookings) <= set(itertools.combinations(map(identity, order), 2)):
            return order
    return None
