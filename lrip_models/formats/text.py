"""Text files as lines of words, and the numbers among them."""

import re
from typing import NamedTuple

from lrip_models.core.data import Data
from lrip_models.errors import InputError
from lrip_models.formats import limits
from lrip_models.formats.numbers import NumberStyle, is_number


class Line(NamedTuple):
    number: int
    words: list[str]


def numbered_lines(text: str, source: str) -> list[Line]:
    """Return the lines that are not blank."""
    limits.require_within(source, "characters", len(text), limits.TEXT_BYTES)
    limits.require_within(source, "lines", max(map(text.count, "\r\n")), 3 * limits.ENTRIES)
    limits.require_within(
        source, "gaps between words", sum(map(text.count, " \t")), 3 * limits.TABLE_CELLS
    )
    lines = (Line(number, line.split()) for number, line in enumerate(text.splitlines(), 1))
    return [line for line in lines if line.words]


def with_plain_numbers(lines: list[Line], source: str, decimal: str | None) -> list[Line]:
    """Rewrite numbers with decimal commas or grouped thousands, if the file has any."""
    numeric = re.compile("[-+.,\\d\u066b\u066c\u2212]+")
    if not any(numeric.fullmatch(w) and not is_number(w) for line in lines for w in line.words):
        return lines
    style = NumberStyle(decimal)

    def plain(line: Line, word: str) -> str:
        try:
            return repr(style.read(word)).removesuffix(".0") if numeric.fullmatch(word) else word
        except ValueError as error:
            if "ambiguous" in str(error):
                raise InputError(f"{source}: line {line.number}: {error}") from None
            return word  # the format's reader says what was due here

    for _ in range(2):  # the first reading learns the decimal mark
        rewritten = [
            Line(line.number, [plain(line, word) for word in line.words]) for line in lines
        ]
        style.settle()
    return rewritten


class Numbers:
    """Hands out a file's numbers in order, and says what was due when one is bad or missing."""

    def __init__(self, lines: list[Line], source: str) -> None:
        self._words = [(line.number, word) for line in lines for word in line.words]
        self._source = source
        self._taken = 0

    def error(self, cause: str) -> InputError:
        """Return an error at the line of the last number taken."""
        return InputError(f"{self._source}: line {self._words[self._taken - 1][0]}: {cause}")

    def take(self, what: str) -> float:
        if self._taken == len(self._words):
            raise self.error(f"the file ends before {what}; it seems to be truncated")
        self._taken += 1
        word = self._words[self._taken - 1][1]
        if not is_number(word):
            raise self.error(f"{what} must be a finite number, not {word!r:.40}")
        return float(word)

    def positive(self, what: str) -> float:
        if (value := self.take(what)) <= 0:
            raise self.error(f"{what} must be positive, not {value:g}")
        return value

    def non_negative(self, what: str) -> float:
        if (value := self.take(what)) < 0:
            raise self.error(f"{what} must be zero or positive, not {value:g}")
        return value

    def count(self, what: str) -> int:
        if not (value := self.positive(what)).is_integer():
            raise self.error(f"{what} must be a whole number, not {value:g}")
        return int(value)

    def choice(self, what: str, choices: int) -> int:
        if (value := self.take(what)) not in range(choices):
            allowed = " or ".join(map(str, range(choices)))
            raise self.error(f"{what} must be {allowed}, not {value:g}")
        return int(value)

    def point(self, name: str) -> Data:
        return {"x": self.take(f"x of {name}"), "y": self.take(f"y of {name}")}

    def any_left(self) -> bool:
        return self._taken < len(self._words)

    def left_on_line(self) -> int:
        """Count the numbers that follow the last one taken on its line."""
        line = self._words[self._taken - 1][0]
        end = self._taken
        while end < len(self._words) and self._words[end][0] == line:
            end += 1
        return end - self._taken

    def end_line(self, what: str) -> None:
        if self.left_on_line():
            raise self.error(f"too many numbers for {what}")

    def finish(self, what_calls: str = "the numbers of customers and depots call") -> None:
        if self.any_left():
            self._taken += 1
            raise self.error(f"more data than {what_calls} for")
