"""Where the first release had this class, and so where its pickles look for it."""

from clpp_env.problem.instance import Instance

__all__ = ["Instance"]
