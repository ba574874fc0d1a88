"""Text for people, in a form that any console can print."""

import codecs
import sys

SPELL_OUT = "clpp-spell"  # the name of an error handler for encoders
_SPELLINGS = {
    "α": "alpha",
    "γ": "gamma",
    "λ": "lambda",
    "σ": "sigma",
    "×": "x",
    "·": " ",
    "…": "...",
}


def printable(text: str) -> str:
    """Return the text, with whatever standard output cannot encode spelled out."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, SPELL_OUT).decode(encoding)


def counted(count: int, noun: str) -> str:
    """Return a count with its noun in the right number, as in "1 crane" and "3 cranes"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    text = "".join(_SPELLINGS.get(sign, sign) for sign in error.object[error.start : error.end])
    return text.encode("ascii", "backslashreplace").decode(), error.end


codecs.register_error(SPELL_OUT, _spell_out)


def one_of_many(which: str, count: int) -> str:
    """Return an aside such as ", the worst of 3,", or nothing if there is only one."""
    return f", the {which} of {count}," if count > 1 else ""
