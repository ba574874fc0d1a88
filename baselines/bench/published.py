"""Tables 2 and 3 of Azevedo et al. (2012), beside our results on the stand-ins."""

from baselines.bench.comparison import Comparison
from baselines.bench.jobs import ResultRow
from baselines.bench.tables import markdown_table
from clpp_env import paper_suite
from clpp_env.voyages.suites import PAPER_KINDS

# The paper's lower bound on the moves, for each row of its tables.
NMIN = (6994, 4172, 17060, 9974, 4824, 24908, 10262, 4982, 32602, 11014, 5002, 43722, 11082, 4720,
        53592)  # fmt: skip

# By α: the table's number, then FO1 (moves), FO2 (instability) and seconds of each row.
TABLES = {
    1.0: (2, [
        (7072, 13625.36, 429.46), (4202, 10300.00, 403.39), (17074, 23009.21, 453.83),
        (10234, 7234.84, 1752.34), (4936, 18706.99, 1550.85), (24992, 35435.61, 1808.89),
        (10432, 10432.02, 4275.94), (5152, 18453.41, 3946.33), (32610, 66610.44, 4102.06),
        (11154, 18180.85, 8217.97), (5156, 27224.53, 7576.42), (43942, 66329.68, 9506.44),
        (11430, 15023.16, 15756.15), (5598, 8801.76, 14468.23), (53896, 85059.37, 17335.38),
    ]),
    0.0: (3, [
        (10432, 2630.06, 507.34), (7172, 339.74, 522.42), (17642, 9598.45, 618.38),
        (15058, 1756.12, 2872.77), (9560, 2312.91, 2274.02), (25952, 17753.68, 2022.22),
        (16374, 5743.22, 5723.36), (8652, 1678.77, 4863.09), (33544, 44019.80, 4651.98),
        (14058, 4294.59, 9684.85), (10240, 6163.01, 9455.98), (45304, 31493.30, 10397.03),
        (18972, 3439.41, 18073.31), (7544, 1050.04, 15066.07), (55062, 38160.15, 18301.89),
    ]),
}  # fmt: skip

_HEADER = (
    *("row", "ports", "kind", "bound", "moves", "gap", "instability", "seconds"),
    *("paper Nmin", "paper FO1", "paper gap", "paper FO2", "paper seconds"),
)


def beside_the_paper(comparison: Comparison) -> str:
    """Tabulate the reference method of a comparison on the paper suite beside the paper's results.

    There is a table for α = 1 and one for α = 0, if the comparison ran at that α.
    """
    method = comparison.reference
    seed = comparison.settings["seeds"][0]
    parts = []
    for alpha, (number, published) in TABLES.items():
        ours = {
            row["instance"]: row
            for row in comparison.rows
            if (row["method"], row["alpha"], row["seed"], row["status"])
            == (method, alpha, seed, "ok")
        }
        body = [
            _table_row(index, ours[voyage.name], published[index])
            for index, voyage in enumerate(paper_suite())
            if voyage.name in ours
        ]
        if body:
            title = f"Table {number} (α = {alpha:g}): {method} on the stand-ins, beside the paper\n"
            parts += [title, markdown_table(_HEADER, body)]
    note = (
        "The paper's instances are not available: a stand-in shares only its row's ship, ports,\n"
        "kind and, within 2%, lower bound. FO2 cannot be compared with our instability.\n"
    )
    return "\n".join([*parts, note]) if parts else ""


def _table_row(index: int, row: ResultRow, published: tuple[int, float, float]) -> list[object]:
    """Return the cells of our result on one stand-in, followed by those of the paper's row."""
    moves, instability, seconds = published
    return [
        index + 1,
        row["ports"],
        PAPER_KINDS[index % len(PAPER_KINDS)],
        row["lower_bound"],
        row["moves"],
        f"{row['gap']:.2%}",
        f"{row['instability']:.2f}",
        f"{row['seconds']:.3f}",
        NMIN[index],
        moves,
        f"{moves / NMIN[index] - 1:.2%}",
        f"{instability:.2f}",
        f"{seconds:.0f}",
    ]
