"""What our commands share: exit codes, and a check of their lists."""

import io
import itertools
import logging
import re
import sys
import warnings
from collections.abc import Callable, Container, Sequence
from pathlib import Path

from clpp_env.problem.errors import InputError, MissingExtraError
from clpp_env.problem.text import SPELL_OUT


def exit_code(command: Callable[[], int | None]) -> int:
    """Run a command. Bad input gives one line on standard error and 2; Ctrl-C gives 130."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):  # redirected output on Windows has no α
            stream.reconfigure(errors=SPELL_OUT)
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"
    log, handler = logging.getLogger("clpp"), logging.StreamHandler()  # what the readers say
    log.addHandler(handler)
    level = log.level
    log.setLevel(logging.INFO)
    try:
        return command() or 0
    except (InputError, MissingExtraError) as error:
        print("error:", *str(error).splitlines(), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


def refuse_spaced_list(arguments: Sequence[str], flags: Container[str]) -> None:
    """A word after a list would pass for a file, and the error would not show the cause."""
    for k, flag in enumerate(arguments):
        words = list(itertools.takewhile(lambda word: not word.startswith("-"), arguments[k + 1 :]))
        strays = [
            word
            for word in words[1:]
            if not re.search(r"[/\\]|\.[a-z]", word) and not Path(word).exists()
        ]
        if flag in flags and strays:
            hint = f"; if {strays[0]} is meant as a file, there is none" * strays[0].isalpha()
            joined = ",".join(word.strip(",") for word in (words[0], *strays))
            raise InputError(f"a list takes commas and no spaces: {flag} {joined}{hint}")
