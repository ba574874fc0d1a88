"""The paper's game: an action is a rule for a whole port call."""

from clpp_env.rules.sets import Rule, RuleSet

__all__ = ["Rule", "RuleSet"]  # pickles of release 0.1.0 look for them here
