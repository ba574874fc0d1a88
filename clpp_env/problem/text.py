"""Text for people, in a form that any console can print."""

import sys


def printable(text: str) -> str:
    """Return the text, with whatever standard output cannot encode escaped."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


def counted(count: int, noun: str) -> str:
    """Return a count with its noun in the right number, as in "1 crane" and "3 cranes"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def one_of_many(which: str, count: int) -> str:
    """Return an aside such as ", the worst of 3,", or nothing if there is only one."""
    return f", the {which} of {count}," if count > 1 else ""
