"""What our commands share: exit codes, and text that any console can print."""

import codecs
import io
import sys
from collections.abc import Callable

from clpp_env.problem.errors import InputError, MissingExtraError

_SPELLED = {"α": "alpha", "γ": "gamma", "λ": "lambda", "σ": "sigma", "×": "x", "…": "..."}


def _spell(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    text = "".join(_SPELLED.get(sign, sign) for sign in error.object[error.start : error.end])
    return text.encode("ascii", "backslashreplace").decode(), error.end


codecs.register_error("clpp-spell", _spell)


def printable(text: str) -> str:
    """The text, with whatever standard output cannot encode spelled out."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, "clpp-spell").decode(encoding)


def exit_code(command: Callable[[], int | None]) -> int:
    """Run a command. Bad input gives one line on standard error and 2; Ctrl-C gives 130."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):  # redirected output on Windows has no α
            stream.reconfigure(errors="clpp-spell")
    try:
        return command() or 0
    except (InputError, MissingExtraError) as error:
        print("error:", *str(error).splitlines(), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
