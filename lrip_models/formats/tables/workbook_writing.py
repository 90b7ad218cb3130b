"""Write tables as an Excel workbook, one a sheet."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from lrip_models.core.table import Cell, Table, shown
from lrip_models.errors import InputError
from lrip_models.formats.output import replacing
from lrip_models.formats.tables.workbook import LONGEST_TEXT, MOST_COLUMNS, MOST_ROWS


def write_workbook(tables: Sequence[Table], path: Path) -> None:
    """Write text as text, and numbers with all their digits."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def cell(sheet: Any, value: Cell, bold: bool = False) -> Any:
        if value is None or isinstance(value, bool):
            return value
        # Set by hand, since openpyxl takes "=1+1" for a formula and cuts a number to 16 digits.
        made = WriteOnlyCell(sheet, str(value))
        made.data_type = "s" if isinstance(value, str) else "n"
        if isinstance(value, str):
            made.number_format = "@"
        if bold:
            made.font = Font(bold=True)
        return made

    for table in tables:
        longest = max((len(c) for row in table.rows for c in row if isinstance(c, str)), default=0)
        if (
            len(table.rows) >= MOST_ROWS
            or len(table.columns) > MOST_COLUMNS
            or longest > LONGEST_TEXT
        ):
            raise InputError(f"{path}: the table {table.title} is too large for Excel")
    with replacing(path) as draft:
        book = openpyxl.Workbook(write_only=True)
        for table in tables:
            sheet = book.create_sheet(table.title)
            sheet.freeze_panes = "A2"
            for index, column in enumerate(zip(table.columns, *table.rows[:50], strict=True), 1):
                widest = max(len(shown(value)) for value in column)
                sheet.column_dimensions[get_column_letter(index)].width = min(
                    max(widest + 3, 10), 70
                )
            sheet.append([cell(sheet, name, bold=True) for name in table.columns])
            for row in table.rows:
                sheet.append([cell(sheet, value) for value in row])
        book.save(draft)
