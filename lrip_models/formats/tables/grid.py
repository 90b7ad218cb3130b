"""A table as it was saved, and the names of its cells."""

import re
import unicodedata
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from lrip_models.core.data import Data
from lrip_models.errors import InputError
from lrip_models.formats.numbers import NumberStyle
from lrip_models.formats.tables.guarding import INVISIBLE, unwrapped
from lrip_models.formats.tables.number_formats import NumberFormat

ROWS_ABOVE_HEADER = 50
_LINE_BREAK = re.compile(r"\s*(?:_x000D_|[\r\n\t\v])+\s*")
TRUTH = {
    "true": True,
    "yes": True,
    "y": True,
    "n": False,
    "1": True,
    "false": False,
    "no": False,
    "0": False,
}


def normal(name: object) -> str:
    """Return a header or a table's name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", str(name)).casefold())


def folded(name: str) -> str:
    """Return an id without its case, and with any gap as one plain space."""
    return " ".join(name.casefold().split())


def cleaned(cell: object) -> object:
    return cell.strip(INVISIBLE) or None if isinstance(cell, str) else cell


def column_letters(column: int) -> str:
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


@dataclass(frozen=True)
class Unreadable:
    """A cell that is a fault only if its column is read."""

    cause: str


class Formatted(float):
    """A number that its sheet shows with some text, or in thousands."""

    shown_as: NumberFormat


@dataclass(frozen=True)
class Grid:
    name: str
    source: str
    rows: list[list[object]]  # an empty cell is None
    delimiter: str | None = None
    # What only a workbook has:
    is_hidden: bool = False
    hidden_rows: Container[int] = ()
    hidden_columns: Container[int] = ()
    struck_rows: Container[int] = ()
    merged_until: Mapping[tuple[int, int], int] = field(default_factory=dict)  # the last column
    annotations: Mapping[tuple[int, int], str] = field(default_factory=dict)  # as comments are
    other_name: str = ""  # its sheet's, where its file names it
    others: Sequence["Grid"] = ()  # that file's other sheets
    # What stands in for a table:
    routed: Data | None = None  # a routing engine's answer, in place of rows
    lacks_ids: bool = False  # it is the bare values of a matrix
    names_its_rows: bool = False  # each row is an argument of a function

    @property
    def is_empty(self) -> bool:
        return not self.routed and all(cell is None for row in self.rows for cell in row)

    def renamed(self, name: str, others: Sequence["Grid"]) -> "Grid":
        return replace(self, name=name, other_name=self.name, others=others)

    def place(self, row: int, column: int | None = None) -> str:
        if self.names_its_rows:
            return f"{self.source}: {self.rows[row][0]}"
        where = f"row {row + 1}" if column is None else f"cell {column_letters(column)}{row + 1}"
        return f"{self.source}: {where}"

    def error(self, row: int, column: int | None, cause: str) -> InputError:
        return InputError(f"{self.place(row, column)}: {cause}")

    def cell(self, row: int, column: int) -> object:
        return self.rows[row][column] if column < len(self.rows[row]) else None

    def filled(self, row: int) -> list[int]:
        return [column for column, cell in enumerate(self.rows[row]) if cell is not None]

    def header_row(self, is_known: Callable[[str], bool]) -> int | None:
        """Return the first of the top rows that has the most known headers."""
        top = [
            row for row in range(min(len(self.rows), 10 * ROWS_ABOVE_HEADER)) if self.filled(row)
        ]
        known = {
            row: sum(isinstance(cell, str) and is_known(cell) for cell in self.rows[row])
            for row in top[:ROWS_ABOVE_HEADER]
        }
        return max(known, key=known.__getitem__) if any(known.values()) else None

    def body(self, header: int) -> Iterator[int]:
        width = len(self.rows[header])
        for row in range(header + 1, len(self.rows)):
            cells = self.rows[row]
            if cells.count(None) == len(cells):
                continue
            if row == header + 1 and self.delimiter is None and cells == self.rows[header]:
                continue  # the headers are merged over two rows
            if self.delimiter and len(cells) > width and (last := self.filled(row)[-1]) >= width:
                cause = f"lies beyond the last header; a {self.delimiter!r} in a value needs quotes"
                raise self.error(row, last, cause)
            yield row

    def read(self, row: int, column: int, kind: type, style: NumberStyle, what: str) -> Any:
        """Return a cell as text, a number or a truth value; None if it is empty."""
        try:
            return _converted(self.cell(row, column), kind, style, self.delimiter != ";")
        except ValueError as error:
            raise self.error(row, column, f"{what} {error}") from None

    def text_or_number(self, row: int, column: int, style: NumberStyle, what: str) -> str | float:
        """Return a filled cell as it is typed. Refuse dates, truth values and errors."""
        cell = self.cell(row, column)
        return cell if isinstance(cell, str) else self.read(row, column, float, style, what)


def _converted(cell: object, kind: type, style: NumberStyle, point_is_usual: bool) -> object:
    """Return a cell as a value of this `kind`. Raise ValueError with the cause."""
    if cell is None:
        return None
    if isinstance(cell, Unreadable):
        raise ValueError(cell.cause)
    if kind is bool:
        if (truth := TRUTH.get(str(cell).lower().removesuffix(".0"))) is None:
            raise ValueError(f"must be true or false, not {cell!r:.40}")
        return truth
    if isinstance(cell, bool) or not isinstance(cell, str | int | float):
        raise ValueError(f"must be {'text' if kind is str else 'a number'}, not {str(cell)!r:.40}")
    if kind is str:
        return (
            str(int(cell))
            if isinstance(cell, float) and cell.is_integer()
            else _LINE_BREAK.sub(" ", unwrapped(str(cell)))
        )
    return style.read(cell, point_is_usual) if isinstance(cell, str) else cell
