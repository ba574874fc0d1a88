"""Strips the syntax from tables that were pasted from a program or a page."""

import re

# MATLAB, Python or JSON. MATLAB goes on to the next line after three dots.
_ARRAY = re.compile(r"\[[\s[.]{0,99}-?\d[-+\d\s.,;eE[\]]*\]")
_BOX_DRAWING = dict.fromkeys(range(0x2500, 0x2580), "-") | {ord("│"): "|"}  # Unicode's block


def without_syntax(text: str) -> str:
    """Return the text with its table as plain rows, which keep their line numbers."""
    if re.search(r"\[\d+,\]", text):  # R
        return re.sub(r"\[,?(\d+),?\]", r"\1", text)
    if array := _ARRAY.search(text):
        is_nested = "]" in array[0][:-1]
        parts = re.split(r"\][\s,]*\[" if is_nested else r";\s*|\n", array[0])
        rows = [" ".join(re.findall(r"[-+\d.eE]+", part.replace("...", " "))) for part in parts]
        if sum(1 for row in rows if row) > 1:
            # What shares a line with the array, such as "T = ", goes too.
            start = text.rfind("\n", 0, array.start()) + 1
            _, newline, later_lines = text[array.end() :].partition("\n")
            return text[:start] + "\n".join(rows) + newline + later_lines
    if "\\begin{" in text:  # LaTeX
        text = re.sub(r"\\text\w\w\{([^{}]*)\}", r"\1", text)
        text = re.sub(r"\\(begin|end|hline|\w+rule).*|\\\\", "", text).replace("&", "\t")
    text = re.sub(r"(?s)\Aparam \w+ ?:([^:]*):=(.*);", r"\1\2", text)  # AMPL
    if "│" in text:
        text = text.translate(_BOX_DRAWING)
    text = re.sub(r"(?m)^(?=.*--)[-=+|: ]+$", "", text)  # horizontal lines in Markdown and SQL
    if re.search(r"(?m)^ *\| ", text):
        text = re.sub(r"(?m)^ *\|(.*)\| *$", r"\1", text.replace("**", ""))
    return text
