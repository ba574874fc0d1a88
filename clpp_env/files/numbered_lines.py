"""Text files of numbers between spaces, as the public vessel and voyage formats are."""

import math
import reprlib
from typing import NamedTuple

from clpp_env.problem.errors import InputError


class Line(NamedTuple):
    number: int
    words: list[str]

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.number}: {cause}")

    def real(self, index: int, what: str) -> float:
        if index >= len(self.words):
            raise self.error(f"{what} is missing; is the file cut off?")
        try:
            value = float(self.words[index])
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            hint = "; is the file cut off?" if index == len(self.words) - 1 else ""
            raise self.error(f"{what} is not a number: {reprlib.repr(self.words[index])}{hint}")
        return value

    def whole(self, index: int, what: str, low: int, high: int) -> int:
        value = self.real(index, what)
        if not value.is_integer() or not low <= value <= high:
            raise self.error(f"{what} must be a whole number from {low} to {high:,}, not {value:g}")
        return int(value)


def numbered_lines(text: str) -> list[Line]:
    """Split a text into its lines and their words, leaving out the empty lines."""
    lines = (Line(number, line.split()) for number, line in enumerate(text.split("\n"), 1))
    return [line for line in lines if line.words]
