"""Reads a matrix whose rows and columns are both labelled. Each of its cells is a booking."""

from collections.abc import Sequence

from clpp_env.files.tables.cells import Cell, Counts
from clpp_env.files.tables.frames import Table
from clpp_env.files.tables.options import Options, Report, short_list
from clpp_env.files.tables.trips import Booking, Cargo, goes_forward, identity, tabulate
from clpp_env.problem.errors import InputError


def read_by_name(
    table: Table, corner: list[str], counts: Counts, options: Options, report: Report
) -> Cargo:
    """Read the cargo, and work out whether the rows are origins and what the calling order is."""
    heading, labels, grid = table
    row_keys, column_keys = _distinct_keys(labels), _distinct_keys(heading)
    direct = [
        Booking(origin, cell._replace(text=destination.text), counts(cell))
        for origin, line in zip(labels, grid, strict=True)
        for destination, cell in zip(heading, line, strict=True)
    ]
    transposed = [Booking(one.destination, one.origin, one.containers) for one in direct]
    order, reverse_order = (_forward_order(one, options) for one in (direct, transposed))

    # A pivot table sorts its labels and omits those without cargo, so their order says nothing.
    may_be_pivot = labels[0].is_word and not options.port_order
    is_sorted = may_be_pivot and row_keys == sorted(row_keys) and column_keys == sorted(column_keys)
    are_names = all(len(key) > 2 and not key[-1].isdigit() for key in row_keys)  # not A, or P1
    is_pivot = is_sorted and row_keys != column_keys
    is_transposed = corner[:1] == ["destination"]
    if is_transposed:
        is_clear = not order or (is_pivot and len(corner) > 1)  # a lone "To" may mean the columns
    elif corner:
        is_clear = bool(order) or is_sorted or not reverse_order
    else:
        is_clear = not (is_pivot and are_names) if order else not (reverse_order or are_names)
    if options.form:
        is_transposed = options.form == "transposed"
    elif not is_clear:
        raise InputError(
            "the matrix could be read either way: add --form full if its rows are origins, or "
            "--form transposed if they are destinations"
        )
    report.used.insert(0, f"a matrix with {'destinations' if is_transposed else 'origins'} as rows")
    bookings, order = (transposed, reverse_order) if is_transposed else (direct, order)

    if options.port_order or all(cell.is_number for cell in (*labels, *heading)):
        order = options.port_order
    elif is_pivot:
        order = None  # then the cargo must show it
    elif not order and not is_sorted and row_keys == column_keys:
        order = [cell.text for cell in heading]  # so that the error names the backward cell
    elif order:
        origins = column_keys if is_transposed else row_keys
        if idle := [name for name in order[:-1] if identity(name) not in origins]:
            report.assumed.append(f"{short_list(idle)} has no row, so it is a port that loads none")
    return tabulate(bookings, order, options, report)


def _distinct_keys(labels: list[Cell]) -> list[str]:
    """Return the identity of each label's port. Raise if one is blank or repeated."""
    keys = [identity(cell.text) for cell in labels]
    for k, cell in enumerate(labels):
        if not cell.text or keys[k] in keys[:k]:
            raise cell.error("each row and column needs a name of its own, as does each call")
    return keys


def _forward_order(bookings: list[Booking], options: Options) -> Sequence[str] | None:
    """Return a calling order in which all cargo goes forward, or None if none is at hand.

    Unless the user gave one, this tries the order of the destinations, which may lack the first
    port, and then that of the origins, which may lack the last.
    """
    origins = {identity(one.origin.text): one.origin.text for one in bookings}
    destinations = {identity(one.destination.text): one.destination.text for one in bookings}
    first = [name for key, name in origins.items() if key not in destinations]
    last = [name for key, name in destinations.items() if key not in origins]
    orders = [] if len(first) > 1 else [[*first, *destinations.values()]]
    orders += [] if len(last) > 1 else [[*origins.values(), *last]]
    if options.port_order:
        orders = [list(options.port_order)]
    with_cargo = [one for one in bookings if one.containers]
    return next((order for order in orders if goes_forward(with_cargo, order)), None)
