"""Puts measured tables into the docs, between `<!-- name -->` and `<!-- end -->`."""

import os
import platform
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from baselines.bench.tables import layout
from baselines.bench.versions import versions
from clpp_env.files.storage import write_atomically
from clpp_env.pictures.style import write_figure

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"


def fill(name: str, text: str) -> None:
    """Replace the section of this name, in each page that has it."""
    marker = f"<!-- {name} -->\n"
    every_page = ROOT / "README.md", *DOCS.rglob("*.md")
    for path in (page for page in every_page if marker in page.read_text("utf-8")):
        before, _, rest = path.read_text("utf-8").partition(marker)
        after = rest[rest.index("<!-- end -->") :]
        write_atomically(path, f"{before}{marker}\n{text.strip()}\n\n{after}")


def write_image(figure: Any, name: str) -> None:
    write_figure(figure, DOCS / "images" / name)


def machine() -> str:
    """Return a sentence that names this machine's processor and system."""
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    processor = model[1] if model else platform.processor()
    return f"Measured on {os.cpu_count()} cores of {processor}, {platform.system()}."


def software() -> str:
    """Return a sentence that lists the versions of Python and the libraries."""
    return f"With {', '.join(f'{name} {version}' for name, version in versions().items())}."


def markdown_table(header: Sequence[str], body: Sequence[Sequence[Any]]) -> str:
    """Lay out a table of our own text, whose cells may hold Markdown."""
    return layout(header, [list(map(str, row)) for row in body], "pipe") + "\n"
