"""Write tables as an Excel workbook, one a sheet."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from lrip_models.core.table import Cell, Formatted, Table, shown
from lrip_models.errors import InputError
from lrip_models.formats.output import replacing
from lrip_models.formats.tables.workbook import LONGEST_TEXT, MOST_COLUMNS, MOST_ROWS

WIDEST = 70  # letters in a column; longer text wraps


def write_workbook(tables: Sequence[Table], path: Path) -> None:
    """Write text as text, and numbers with all their digits."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    def cell(sheet: Any, value: Cell, bold: bool = False) -> Any:
        if value is None or isinstance(value, bool):
            return value
        # Set by hand, since openpyxl takes "=1+1" for a formula and cuts a number to 16 digits.
        made = WriteOnlyCell(sheet, str(value))
        made.data_type = "s" if isinstance(value, str) else "n"
        if isinstance(value, str):
            # Excel shows longer text of this format as ####.
            made.number_format = "@" if len(value) < 256 else "General"
            if len(value) > WIDEST:
                made.alignment = Alignment(wrap_text=True, vertical="top")
        elif isinstance(value, Formatted):
            made.number_format = value.number_format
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
            sheet.sheet_properties.pageSetUpPr.fitToPage = True
            sheet.page_setup.fitToHeight = 0
            sheet.page_setup.orientation = "landscape"
            for index, column in enumerate(
                zip(table.columns, *table.rows[:50], *table.rows[-1:], strict=True), 1
            ):
                widest = max(map(_width, column))
                sheet.column_dimensions[get_column_letter(index)].width = min(
                    max(widest + 3, 10), WIDEST
                )
            sheet.append([cell(sheet, name, bold=True) for name in table.columns])
            for number, row in enumerate(table.rows, 1):
                is_total = table.has_total and number == len(table.rows)
                sheet.append([cell(sheet, value, is_total) for value in row])
        book.save(draft)


def _width(value: Cell) -> int:
    """A number that does not fit its column with its unit would show as ####."""
    unit = value.number_format.partition(" ")[2] if isinstance(value, Formatted) else ""
    return len(shown(value)) + len(unit)
