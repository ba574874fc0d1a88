"""Tables that were pasted from a program or a page."""

import re

# MATLAB, Python or JSON. MATLAB goes on to the next line after three dots.
_ARRAY = re.compile(r"\[[\s[.]{0,99}-?\d[-+\d\s.,;eE[\]]*\]")
_BOX_DRAWING = dict.fromkeys(range(9472, 9600), "-") | {ord("│"): "|"}


def without_syntax(text: str) -> str:
    """The table as plain rows, on the same lines."""
    if re.search(r"\[\d+,\]", text):  # R
        return re.sub(r"\[,?(\d+),?\]", r"\1", text)
    if array := _ARRAY.search(text):
        parts = re.split(r"\][\s,]*\[" if "]" in array[0][:-1] else r";\s*|\n", array[0])
        rows = [" ".join(re.findall(r"[-+\d.eE]+", part.replace("...", " "))) for part in parts]
        before, after = text[: array.start()].rpartition("\n"), text[array.end() :].partition("\n")
        if len(list(filter(None, rows))) > 1:
            return "".join([*before[:2], "\n".join(rows), *after[1:]])
    if "\\begin{" in text:  # LaTeX
        text = re.sub(r"\\text\w\w\{([^{}]*)\}", r"\1", text)
        text = re.sub(r"\\(begin|end|hline|\w+rule).*|\\\\", "", text).replace("&", "\t")
    text = re.sub(r"(?s)\Aparam \w+ ?:([^:]*):=(.*);", r"\1\2", text)  # AMPL
    if "│" in text:
        text = text.translate(_BOX_DRAWING)
    text = re.sub(r"(?m)^(?=.*--)[-=+|: ]+$", "", text)  # the rules of Markdown and SQL
    if re.search(r"(?m)^ *\| ", text):
        text = re.sub(r"(?m)^ *\|(.*)\| *$", r"\1", text.replace("**", ""))
    return text
