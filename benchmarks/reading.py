"""How the time to read a file grows with it."""

import functools
import io
import tempfile
from collections.abc import Callable
from pathlib import Path

import openpyxl
from openpyxl.styles import PatternFill

from baselines import solve
from benchmarks import pages
from benchmarks.pages import markdown_table
from benchmarks.timing import duration, measure, ratio_row, timed
from clpp_env import generate, read_instance, read_plan, write_plan

SIZE = 2_000  # each file is read at this size and at ten times it
LAST_COLUMN = 16_384  # of a worksheet


def _formatted_workbook(size: int) -> bytes:
    """Make a workbook of one booking, with `size` far-off coloured cells in a second sheet."""
    book = openpyxl.Workbook()
    for cells in ("from", "to", "count"), (1, 2, 3):
        book.active.append(cells)
    other = book.create_sheet("other")
    for row in range(1, size + 1):
        other.cell(50 * row, LAST_COLUMN).fill = PatternFill("solid", "FFFF00")
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


FILES: dict[str, Callable[[int], bytes]] = {
    "Bookings, each with a subtotal": lambda size: b"from,to,n\n" + b"1,2,3\nSubtotal,,3\n" * size,
    "Empty rows in a matrix": lambda size: b"0,1,2\n" + b",,\n" * size + b"0,0,3\n0,0,0\n",
    "Far formatted cells in another sheet": _formatted_workbook,
}


def reading() -> str:
    """Tabulate how much longer each kind of file takes to read at ten times the size."""
    with tempfile.TemporaryDirectory() as folder:
        timers = {}
        for index, (name, content) in enumerate(FILES.items()):
            for size in SIZE, 10 * SIZE:
                path = Path(folder, f"{index}-{size}")
                path.write_bytes(content(size))
                timers[name, size] = timed(functools.partial(read_instance, path, 1, 100, 1000))
        times = measure(timers)
        voyage = generate(24, 20, 50, 30, "short", seed=0)
        plan = solve(voyage, "constant")
        moves = Path(folder, "moves.csv")
        write_plan(plan, moves)
        checking = timed(lambda: read_plan(moves, voyage))()
    body = [ratio_row(name, times[name, 10 * SIZE], times[name, SIZE], False) for name in FILES]
    table = markdown_table(["", "ratio", f"{10 * SIZE:,} of them", f"{SIZE:,}"], body)
    note = f"A move list of {plan.moves:,} lifts is checked in {duration(checking)}."
    return f"{table}\n{note}\n\n{pages.machine()}"
