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


def exit_code(command: Callable[[], int | None]) -> int:
    """Run a command and return its exit code.

    Bad input prints one line on standard error and gives 2. Ctrl-C gives 130.
    """
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):  # redirected output on Windows has no α
            stream.reconfigure(errors="backslashreplace")
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"
    log = logging.getLogger("clpp")  # the file readers say here what they read
    handler = logging.StreamHandler()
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
    """Raise if one of these flags is followed by a list with spaces instead of commas.

    The list's later items would be taken for files, and that error would not show the cause.
    """
    for k, flag in enumerate(arguments):
        if flag not in flags:
            continue
        words = list(itertools.takewhile(lambda word: not word.startswith("-"), arguments[k + 1 :]))
        strays = [word for word in words[1:] if not _may_be_file(word)]
        if strays:
            joined = ",".join(word.strip(",") for word in (words[0], *strays))
            message = f"a list takes commas and no spaces: {flag} {joined}"
            if strays[0].isalpha():
                message += f"; if {strays[0]} is meant as a file, there is none"
            raise InputError(message)


def _may_be_file(word: str) -> bool:
    """Return whether a word has a folder or a suffix, or names something that exists."""
    return bool(re.search(r"[/\\]|\.[a-z]", word)) or Path(word).exists()
