"""Takes totals and remarks off the edges of a matrix."""

from clpp_env.files.tables.cells import Cell, Counts, Row, filled
from clpp_env.files.tables.matrix_body import Frame
from clpp_env.problem.errors import InputError


def drop_remarks(frame: Frame) -> None:
    """A last column with words and no numbers, unless a square matrix needs it."""
    last = [row[-1] for row in frame.body if row]
    words = any(cell.is_word for cell in last) and not any(cell.is_number for cell in last)
    if words and len(frame.body[0]) > len(last) and not (frame.heading or last)[-1].is_total:
        frame.body = [row[:-1] for row in frame.body]
        frame.heading = frame.heading and frame.heading[:-1]


def drop_totals(frame: Frame, counts: Counts) -> None:
    """Labelled totals must add up. Unlabelled ones are known by their adding up."""

    def first_wrong(lines: list[Row]) -> Cell | None:
        for *cells, total in lines:
            if total.is_number and counts(total, 10**9) != sum(counts(c, 10**9) for c in cells):
                return total
        return None

    body = frame.body
    below = bool(frame.labels and frame.labels[-1].is_total) or _labelled_total(body)
    beside = bool(frame.heading and frame.heading[-1].is_total)
    if len(body) > 2 and len(body[0]) > 1:
        if not (below or (frame.labels and frame.labels[-1].text)) and any(
            counts(cell, 10**9) for cell in body[-1][:-1]
        ):
            below = not first_wrong([list(column) for column in zip(*body, strict=True)])
        lines = [row for row in body[: len(body) - below] if filled(row) or frame.labels]
        if not beside and len(body[0]) + frame.from_second_port > len(lines):
            sums = sum(row[-1].is_number and counts(row[-1], 10**9) > 0 for row in lines)
            beside = (
                sums > 1
                and not first_wrong(lines)
                and all(row[-1].text for row in lines if filled(row))
            )
    if below:
        columns = [list(column) for column in zip(*body, strict=True)]
        body, frame.labels = body[:-1], frame.labels and frame.labels[:-1]
        if wrong := first_wrong(columns[: len(columns) - beside]):
            raise wrong.error("this total differs from the sum of its column")
    if beside:
        if wrong := first_wrong(body):
            raise wrong.error("this total differs from the sum of its row")
        body, frame.heading = [row[:-1] for row in body], frame.heading and frame.heading[:-1]
    while body and len(body) > len(body[0]) > 0 and not filled(body[-1]) and not frame.labels:
        body = body[:-1]
    if not body or not body[0]:
        raise InputError("found no cargo beside the labels and totals")
    frame.body = body


def _labelled_total(body: list[Row]) -> bool:
    return bool(body[-1]) and body[-1][0].is_total
