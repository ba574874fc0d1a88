"""Puts measured tables into the docs, between `<!-- name -->` and `<!-- end -->`."""

import os
import platform
import re
from pathlib import Path

from baselines.versions import versions
from clpp_env.files.storage import write_atomically

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"


def fill(page: str, name: str, text: str) -> None:
    path = DOCS / page
    before, marker, rest = path.read_text("utf-8").partition(f"<!-- {name} -->\n")
    if not marker:
        raise LookupError(f"{path} has no place for {name}")
    write_atomically(
        path, f"{before}{marker}\n{text.strip()}\n\n{rest[rest.index('<!-- end -->') :]}"
    )


def machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    processor = model[1] if model else platform.processor()
    return f"Measured on {os.cpu_count()} cores of {processor}, {platform.system()}."


def software() -> str:
    return f"With {', '.join(f'{name} {version}' for name, version in versions().items())}."
