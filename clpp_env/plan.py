"""Where the first release had this class, and so where its pickles look for it."""

from clpp_env.problem.plan import Plan

__all__ = ["Plan"]
