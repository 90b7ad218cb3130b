"""Rows for people, which a terminal, a page, a workbook or a data frame can show."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

Cell = str | bool | int | float | None


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]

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

    def numeric_columns(self) -> list[bool]:
        return [
            all(not isinstance(row[index], str | bool) for row in self.rows)
            for index in range(len(self.columns))
        ]


def shown(value: Cell) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:,.2f}" if value == 0 or abs(value) >= 0.1 else f"{value:.3g}"
    return "-" if value is None else str(value)
