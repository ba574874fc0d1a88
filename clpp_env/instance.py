"""Where release 0.1.0 had this class, and so where its pickles look for it."""

from clpp_env.problem.instance import Instance

__all__ = ["Instance"]
