"""Where release 0.1.0 had this class, and so where its pickles look for it."""

from clpp_env.problem.plan import Plan

__all__ = ["Plan"]
