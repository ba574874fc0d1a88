"""The errors that this project raises on purpose."""

import importlib
import sys
from collections.abc import Callable
from types import ModuleType


class InputError(ValueError):
    """An argument or a file is wrong. The message names the cause in one line."""


class PlanError(InputError):
    """A plan breaks the rules of the problem. The message names the first violation."""


class RuleError(InputError):
    """A user's rule did something illegal. The message names the rule and the port."""


class MissingExtraError(ImportError):
    """An optional dependency is not installed."""


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise MissingExtraError(
            f'{error.name} is not installed; in the CLPP checkout run: pip install ".[{extra}]"'
        ) from None


def exit_code(command: Callable[[], int | None]) -> int:
    """Run a command. Bad input gives one line on standard error and 2; Ctrl-C gives 130."""
    try:
        return command() or 0
    except (InputError, MissingExtraError) as error:
        print("error:", *str(error).splitlines(), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
