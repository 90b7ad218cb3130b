"""Rows for people, which a terminal, a page, a workbook or a data frame can show."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

Cell = str | bool | int | float | None


class Listed(str):
    """Several ids in one cell. A page keeps each of its `parts` from reordering the others."""

    parts: Sequence[str]
    separator: str

    @staticmethod
    def of(parts: Sequence[str], separator: str = ", ") -> "Listed":
        text = Listed(separator.join(parts))
        text.parts = parts
        text.separator = separator
        return text


class Formatted(float):
    """A number that brings its own text, and its format for a spreadsheet."""

    text: str
    number_format: str

    @staticmethod
    def of(value: float, text: str, number_format: str) -> "Formatted":
        number = Formatted(value)
        number.text = text
        number.number_format = number_format
        return number


def lister(known: Iterable[str]) -> Callable[[Iterable[str]], Listed]:
    """Return the plainest way to list some of these ids that can be read back in just one way."""
    names = list(known)
    signs = set("".join(names))
    if signs & set(',;:|"[]\u060c\u2192') or any(
        name != name.strip() or "-" in name.split() or "->" in name for name in names
    ):
        return lambda ids: Listed.of(['"' + name.replace('"', '""') + '"' for name in ids])
    separator = ", " if "(" in signs or any(map(str.isspace, signs)) else " "
    return lambda ids: Listed.of(list(ids), separator)


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    # The rest is for readers only.
    money: Sequence[str] = ()  # the columns of money whose names do not say so
    caption: str = ""
    has_total: bool = False  # in its last row

    @property
    def key(self) -> str:
        return self.title.lower().replace(" ", "_")

    def records(self) -> list[dict[str, Cell]]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]

    @staticmethod
    def of_records(key: str, records: Sequence[Mapping[str, Cell]]) -> "Table":
        columns = list(dict.fromkeys(column for record in records for column in record))
        rows = [[record.get(column) for column in columns] for record in records]
        return Table(key.replace("_", " ").capitalize(), columns, rows)

    def without_empty_columns(self) -> "Table":
        used = [n for n in range(len(self.columns)) if any(row[n] is not None for row in self.rows)]
        rows = [[row[n] for n in used] for row in self.rows]
        return replace(self, columns=[self.columns[n] for n in used], rows=rows) if rows else self

    def numeric_columns(self) -> list[bool]:
        return [
            all(not isinstance(row[index], str | bool) for row in self.rows)
            for index in range(len(self.columns))
        ]


def total(limits: Iterable[float | None]) -> float | None:
    """Add up limits. None stands for no limit, in a part and in the sum."""
    parts = list(limits)
    return None if None in parts else math.fsum(filter(None, parts))


def shown(value: Cell) -> str:
    if isinstance(value, Formatted):
        return value.text
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:,.2f}" if value == 0 or abs(value) >= 0.1 else f"{value:.3g}"
    return "-" if value is None else value if isinstance(value, str) else str(value)
