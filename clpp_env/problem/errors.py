"""The errors that this project raises on purpose."""


class InputError(ValueError):
    """An argument or a file is wrong. The message names the cause in one line."""


class ShipMissingError(InputError):
    """A file gives cargo, and neither it nor the caller gives a ship."""


class PlanError(InputError):
    """A plan breaks the rules of the problem. The message names the first violation."""


class RuleError(InputError):
    """A user's rule did something illegal. The message names the rule and the port."""


class MissingExtraError(ImportError):
    """An optional dependency is not installed, or cannot be imported."""
