"""The one place where bytes become text, and where text becomes numbers."""

import codecs
import math
import re
from pathlib import Path
from typing import NamedTuple

from lrip_models.errors import InputError

LARGEST_FILE = 500_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = b"" if path.stat().st_size > LARGEST_FILE else file.read(LARGEST_FILE + 1)
        if max(len(data), path.stat().st_size) > LARGEST_FILE:
            raise InputError(f"{path}: the file is larger than {LARGEST_FILE // 10**6} MB")
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}: line {line}: not {encoding.upper()} text; save the file as UTF-8"
        ) from None
    text = text.lstrip("\ufeff").rstrip("\x1a")  # DOS ends a file with Ctrl-Z
    if not text.strip():
        raise InputError(f"{path}: the file is empty")
    return text


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Every format starts with an ASCII character, whose zero byte gives unmarked UTF-16 away.
    if data[:2].count(0) == 1:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8"


class Line(NamedTuple):
    number: int
    words: list[str]


def numbered_lines(text: str) -> list[Line]:
    """Return the lines that are not blank."""
    lines = (Line(number, line.split()) for number, line in enumerate(text.splitlines(), 1))
    return [line for line in lines if line.words]


def is_number(word: str) -> bool:
    return _NUMBER.fullmatch(word) is not None and math.isfinite(float(word))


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

    def left_on_line(self) -> int:
        """Count the numbers that follow the last one taken on its line."""
        line, end = self._words[self._taken - 1][0], self._taken
        while end < len(self._words) and self._words[end][0] == line:
            end += 1
        return end - self._taken

    def end_line(self, what: str) -> None:
        if self.left_on_line():
            raise self.error(f"too many numbers for {what}")

    def finish(self) -> None:
        if self._taken < len(self._words):
            self._taken += 1
            raise self.error("more data than the numbers of customers and depots call for")
