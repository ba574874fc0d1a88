"""A font for any text, from matplotlib's own or else the system's."""

import functools
import warnings
from pathlib import Path

import matplotlib
from matplotlib import font_manager


def _own(bold: bool) -> str:
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    return str(Path(matplotlib.get_data_path(), "fonts", "ttf", name))


@functools.cache
def _letters(path: str) -> frozenset[str]:
    try:
        return frozenset(map(chr, font_manager.get_font(path).get_charmap()))
    except (OSError, RuntimeError):  # a font that was removed, or that has no outlines
        return frozenset()


@functools.lru_cache(1024)
def lettering(text: str, bold: bool = False) -> tuple[str, str]:
    """The text as it can be drawn, and the path of a font that has its letters."""
    own = _own(bold)
    if text.isascii() or _letters(own) >= set(text):
        return text, own
    # matplotlib's last resort has a box for every letter.
    system = {font.fname for font in font_manager.fontManager.ttflist if "Last" not in font.name}
    best = max([own, *sorted(system)], key=lambda path: len(_letters(path) & set(text)))
    if not _letters(best) >= set(text):
        warnings.warn(
            "no installed font has the letters of some names, so pictures show ? for them; install "
            f"one such as Noto Sans CJK, and delete the font list in {matplotlib.get_cachedir()}",
            stacklevel=1,
        )
    return "".join(sign if sign in _letters(best) else "?" for sign in text), best
