"""Transport matrices: N × N, or the paper's (N-1) × (N-1) without the first column and last row."""

import itertools
import re
from collections.abc import Sequence

import numpy as np

from clpp_env.files.tables.cells import Row
from clpp_env.files.tables.frames import counts_up, find_frame
from clpp_env.files.tables.matrix_body import Frame
from clpp_env.files.tables.matrix_totals import drop_remarks, drop_totals
from clpp_env.files.tables.options import Cargo, TableOptions
from clpp_env.files.tables.trips import Booking, tabulate
from clpp_env.problem.errors import InputError
from clpp_env.problem.limits import check_ports

_SIDE_LABEL = re.compile(r"(o|d|orig\w*|dest\w*)[ _]?\d+|(from|to)\b.*")


def read_matrix(rows: list[Row], options: TableOptions) -> Cargo:
    frame, counts = find_frame(rows, options.thousands)
    drop_remarks(frame)
    drop_totals(frame, counts)
    values = np.array([[counts(cell) for cell in row] for row in frame.body])
    if frame.heading and frame.labels and _order_is_open(frame, options):
        trips = itertools.product(frame.labels, frame.heading)
        bookings = [Booking(*trip, int(n)) for trip, n in zip(trips, values.flat, strict=True)]
        return tabulate(bookings, options)
    skipped = _skips_first_port(frame, values, options)
    ports = check_ports(values.shape[1] + skipped)
    if options.ports not in (None, ports):
        raise InputError(f"the file declares {options.ports} ports, but its matrix has {ports}")
    names = _names(frame, skipped, ports)

    transport = np.zeros((ports, ports), np.int64)
    for origin, row, cargo in zip(_origins(frame, names, ports), frame.body, values, strict=True):
        for column in np.flatnonzero(cargo[: max(0, origin + 1 - skipped)]):
            raise row[column].error(
                f"backward cargo, from port {origin + 1} to port {column + 1 + skipped}; "
                "rows are origins and columns destinations, in calling order unless "
                "--port-order gives that"
            )
        transport[origin, skipped:] = cargo
    if names is None or all(name.isdigit() for name in names):
        return Cargo(transport, options.port_order)
    if options.port_order and _keys(options.port_order) != _keys(names):
        raise InputError("--port-order differs from the order of the matrix's own labels")
    return Cargo(transport, names)


def _keys(names: Sequence[str]) -> list[str]:
    return [name.casefold().removesuffix(".0") for name in names]


def _texts(cells: Row | None) -> list[str]:
    return [cell.text for cell in cells or ()]


def _order_is_open(frame: Frame, options: TableOptions) -> bool:
    """Whether the labels give no calling order, as in a pivot table without its idle ports."""
    heading, labels = _keys(_texts(frame.heading)), _keys(_texts(frame.labels))
    if all(name.isdigit() for name in heading + labels):
        return not (counts_up(frame.labels or []) and counts_up(frame.heading or [], (0, 1, 2)))
    if not set(heading) & set(labels) and all(map(_SIDE_LABEL.fullmatch, heading + labels)):
        return False
    return bool(options.port_order) or not set(labels[1:]) <= set(heading)


def _skips_first_port(frame: Frame, values: np.ndarray, options: TableOptions) -> bool:
    """Whether the first column is for port 2, as in the paper."""
    if frame.from_second_port or options.form is not None:
        return frame.from_second_port or options.form == "paper"
    heading, labels = _keys(_texts(frame.heading)), _keys(_texts(frame.labels))
    if set(heading) & set(labels) and heading[:1] != ["0"]:
        in_step = len(labels) > 1 and labels[1:] == heading[1 : len(labels)]
        return labels[0] not in heading[:-1] and not in_step
    height, width = values.shape
    declared = options.ports or len(options.port_order or ())
    if declared:
        return declared == width + 1
    if height != width:
        return height > width
    diagonal = np.flatnonzero(values.diagonal())
    if len(diagonal) and not values[:, 0].any() and not values[-1].any():
        raise frame.body[diagonal[0]][diagonal[0]].error(
            "the matrix form is unclear: this is cargo for the next port in the paper's "
            "(N-1) × (N-1) form, but a slip in an N × N one; say --form paper or --form full"
        )
    return len(diagonal) > 0


def _names(frame: Frame, skipped: bool, ports: int) -> list[str] | None:
    heading, labels = _texts(frame.heading), _texts(frame.labels)
    if heading and labels and not set(_keys(heading)) & set(_keys(labels)):
        return None  # such as O1, O2 against D2, D3, which name no ports
    if heading and labels and skipped and _keys(heading) == _keys(labels):
        return None  # row and column numbers
    if heading:
        return (labels[:1] or ["1"]) * skipped + heading
    return [*labels, str(ports)][:ports] if len(labels) >= ports - 1 else None


def _origins(frame: Frame, names: list[str] | None, ports: int) -> Sequence[int]:
    """The port of each row. Labelled rows may be missing, or out of order."""
    height, labels = len(frame.body), _keys(_texts(frame.labels))
    if names and frame.labels and labels != _keys(names)[:height]:
        for k, (cell, label) in enumerate(zip(frame.labels, labels, strict=True)):
            if label not in _keys(names):
                raise cell.error("no column is labelled with this port")
            if label in labels[:k]:
                raise cell.error("this port already has a row")
        return [_keys(names).index(label) for label in labels]
    if height > ports or (height < ports - 1 and not (names and labels)):
        raise InputError(
            f"lines {frame.body[0][0].line} to {frame.body[-1][0].line}: the matrix has {height} "
            f"rows and {len(frame.body[0])} columns, but must be square"
        )
    return range(height)
