"""Finds the weight of each box of a load list."""

from clpp_env.files.tables.cells import Cell, Row
from clpp_env.files.tables.columns import YES, Columns, label
from clpp_env.files.tables.options import Options, Report, short_list
from clpp_env.files.tables.size_codes import Size
from clpp_env.files.tables.weights import (
    IGNORE_WEIGHTS,
    WeightColumns,
    tonnes_each,
    warn_of_odd_weights,
)

_TARE_BY_FEET = {20: 2.3, 40: 3.8, 45: 4.8, 0: 3.8}  # tonnes, of usual dry boxes
_EMPTY = {"e", "mt", "mty", "empty", "leer", "vacío", "vacio", "vide"}
_FULL = {"f", "l", "fcl", "lcl", "full", "laden", "voll", "lleno", "plein"}
_NOT_WEIGHED = {"n a", "na", "tba", "tbc", "pending", *_EMPTY}


def weigh_boxes(
    columns: Columns, sizes: list[Size], title: str, options: Options, report: Report
) -> tuple[list[float], list[Cell]]:
    """Return each box's tonnes, or zeros if the list has none, and the columns that gave them.

    A box takes its VGM, or else its gross weight. An empty box with neither takes a tare.
    """
    weights, rows = WeightColumns(columns, []), columns.body
    used: list[Cell] = []

    def read(head: Cell) -> list[float]:
        used.append(head)
        weighed = [weights.in_row(row, head) for row in rows]
        weighed = [
            one._replace(cell=one.cell._replace(text="")) if one.cell.key in _NOT_WEIGHED else one
            for one in weighed
        ]
        return tonnes_each(head, weighed, title, options, report)

    if weights.gross:
        weights.check_first_is_clear()
        tonnes = read(weights.gross[0])
    elif weights.tare and weights.net:
        tonnes = _add_tare_and_net(weights, rows, title, options, report)
        used += [weights.tare[0], weights.net[0]]
    else:
        weights.warn_if_only_parts(report)
        if (unknown := columns.numeric(None)) and "weight" not in columns.flagged:
            report.assumed.append(
                f"no column is headed as a weight; if {' or '.join(map(label, unknown))} is one, "
                "name it by --weight-column"
            )
        return [0.0] * len(rows), []
    for head in weights.gross[1:]:
        if not all(tonnes):
            filled = [own or other for own, other in zip(tonnes, read(head), strict=True)]
            lines = [r.line for r, old, new in zip(rows, tonnes, filled, strict=True) if old != new]
            if lines:
                report.assumed.append(
                    f"line {short_list(lines)} has no {label(used[0])}: took {label(head)}"
                )
            tonnes = filled
    if unweighed := [k for k, each in enumerate(tonnes) if not each]:
        marks = [head for head in columns.roles if _marks_empties(head, columns.values(head))]
        tares = read(weights.tare[0]) if weights.tare else [0.0] * len(rows)
        for k in unweighed:
            if not _is_empty(rows[k], [*marks, used[0]]):
                raise (
                    rows[k]
                    .at(used[0].column)
                    .error(f"this box has no weight, and is not marked as empty; {IGNORE_WEIGHTS}")
                )
            tonnes[k] = tares[k] or _TARE_BY_FEET[sizes[k].feet]
        lines = [rows[k].line for k in unweighed]
        report.assumed.append(f"line {short_list(lines)} is empty and has no weight: took a tare")
    warn_of_odd_weights({row.line: each for row, each in zip(rows, tonnes, strict=True)}, report)
    return tonnes, used + weights.unit


def _add_tare_and_net(
    weights: WeightColumns, rows: list[Row], title: str, options: Options, report: Report
) -> list[float]:
    """Return each box's tare plus its net weight, or 0 where it has no tare."""
    tare, net = weights.tare[0], weights.net[0]
    tares = tonnes_each(tare, [weights.in_row(row, tare) for row in rows], title, options, report)
    nets = tonnes_each(net, [weights.in_row(row, net) for row in rows], title, options, report)
    report.assumed.append(f"no column gives gross weights: added {label(tare)} and {label(net)}")
    return [own + cargo if own else 0 for own, cargo in zip(tares, nets, strict=True)]


def _marks_empties(head: Cell, values: list[Cell]) -> bool:
    return head.key == "empty" or all(cell.key in _EMPTY | _FULL for cell in values)


def _is_empty(row: Row, marks: list[Cell]) -> bool:
    return any(
        row.at(head.column).key in (YES if head.key == "empty" else _EMPTY) for head in marks
    )
