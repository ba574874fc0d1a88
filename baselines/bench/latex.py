"""A table as LaTeX."""

import re
from collections.abc import Sequence

# Each is a command, or in the default font some other character. Braces break up the ligatures.
_AS_TEXT = {character: f"\\{character}" for character in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    "α": r"$\alpha$",
    "×": r"$\times$",
}


def latex_table(header: Sequence[str], body: Sequence[Sequence[str]], caption: str) -> str:
    """Lay out a table whose first column holds names, and whose others hold numbers."""
    lines = [
        r"% Needs \usepackage{booktabs}.",
        r"\begin{table}",
        r"\centering\footnotesize\setlength{\tabcolsep}{3pt}",
        rf"\caption{{{_text(caption)}}}\smallskip",
        rf"\begin{{tabular}}{{l{'r' * (len(header) - 1)}}}",
        r"\toprule",
        _row([_text(title) for title in header]),
        r"\midrule",
        # In braces, since a row's leading [ or * would be read as part of the command before it.
        *(_row([f"{{{_text(name)}}}", *map(_numbers, cells)]) for name, *cells in body),
        r"\bottomrule",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "".join(f"{line}\n" for line in lines)


def _row(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def _text(text: str) -> str:
    shown = (_AS_TEXT.get(one, one if one.isprintable() else " ") for one in text)
    return re.sub(r"-(?=-)", "-{}", "".join(shown))


def _numbers(cell: str) -> str:
    if cell == "-":
        return "--"
    return re.sub(r"\binf\b", r"$\\infty$", _text(cell)).replace("-", "$-$")
