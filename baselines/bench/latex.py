"""A table as LaTeX."""

import re
from collections.abc import Sequence

from baselines.bench.tables import layout


def latex_table(header: Sequence[str], body: Sequence[Sequence[str]], caption: str) -> str:
    """Lay out a table whose first column holds names, and whose others hold numbers."""
    # In braces, since a row's leading [ or * would be read as part of the command before it.
    rows = [[f"{{{_text(name)}}}", *map(_numbers, cells)] for name, *cells in body]
    tabular = layout(list(map(_text, header)), rows, "latex_raw")
    for rule in "toprule", "midrule", "bottomrule":
        tabular = tabular.replace("\n\\hline", f"\n\\{rule}", 1)
    lines = [
        r"% Needs \usepackage{booktabs}.",
        r"\begin{table}",
        r"\centering\footnotesize\setlength{\tabcolsep}{2pt}",
        rf"\caption{{{_text(caption)}}}\smallskip",
        tabular,
        r"\end{table}",
    ]
    return "".join(f"{line}\n" for line in lines)


def _text(text: str) -> str:
    from pylatexenc.latexencode import unicode_to_latex  # here, to keep it out of the start-up

    escaped = unicode_to_latex(" ".join(text.split()), unknown_char_warning=False)
    # In the default font these would show as a dash, and hyphens would join into one.
    return re.sub(r"-(?=-)", "-{}", escaped.replace("|", r"\textbar{}"))


def _numbers(cell: str) -> str:
    if cell == "-":
        return "--"
    return re.sub(r"\binf\b", r"$\\infty$", _text(cell)).replace("-", "$-$")
