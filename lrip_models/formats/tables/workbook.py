"""Read an Excel workbook as grids, one a sheet."""

import datetime
import re
import warnings
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from lrip_models.errors import InputError
from lrip_models.formats import limits
from lrip_models.formats.encodings import read_bytes
from lrip_models.formats.quantities.values import clock_text
from lrip_models.formats.tables.grid import ROWS_ABOVE_HEADER, Formatted, Grid, Unreadable, cleaned
from lrip_models.formats.tables.number_formats import added_to_text, number_format

Worksheet = Any  # openpyxl has no types

MOST_ROWS, MOST_COLUMNS, LONGEST_TEXT = 1_048_576, 16_384, 32_767  # Excel's own limits
UNPACKED_BYTES = 400_000_000
MOST_DAYS = 32  # of a time that is shown without its date
_AS_A_CLOCK = re.compile(r'[0#]+(?:(?:\\[:.h]|"[:.h]"|:)00){1,2}')  # shows 830 as 8:30
_UNSAVED = Unreadable("is a formula with no saved value; open the file in Excel, and save it")


def is_workbook(path: Path) -> bool:
    return path.is_file() and read_bytes(path, 4) == b"PK\x03\x04"


def read_workbook(path: Path) -> list[Grid]:
    """Read each sheet's saved values. A formula without one is marked as unreadable."""
    import openpyxl

    try:
        with path.open("rb") as file, path.open("rb") as again, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and other parts that are not read
            has_formulas, awaits_calculation = _screened(path)
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            typed = openpyxl.load_workbook(again, read_only=True) if has_formulas else None
            sheets = [_Sheet(path, own, typed and typed[own.title]) for own in book.worksheets]
            # A program that cannot calculate saves 0 for each formula, and asks Excel to do it.
            formulas = [(sheet, cell) for sheet in sheets for cell in sheet.formulas]
            if awaits_calculation and not any(sheet.is_calculated(*at) for sheet, at in formulas):
                for sheet, (row, column) in formulas:
                    sheet.rows[row][column] = _UNSAVED
            return [sheet.grid() for sheet in sheets]
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook makes openpyxl raise nearly anything
        cause = f"{type(error).__name__}: {str(error)[:80]}"
        raise InputError(f"{path}: not a readable .xlsx workbook ({cause})") from None


def _screened(path: Path) -> tuple[bool, bool]:
    """Refuse a workbook that unpacks to too much.

    Return whether it has formulas, and whether it asks for them to be calculated on opening.
    """
    with zipfile.ZipFile(path) as archive:
        parts = archive.infolist()
        limits.require_within(
            path, "bytes once unpacked", sum(p.file_size for p in parts), UNPACKED_BYTES
        )
        has_formulas = False
        awaits_calculation = False
        tags = 0
        for part in (part for part in parts if part.filename.endswith(".xml")):
            data = archive.read(part)
            if b"<!ENTITY" in data:
                raise InputError(
                    f"{path}: {part.filename} declares XML entities, which Excel never does"
                )
            if part.filename.endswith("workbook.xml"):
                awaits_calculation = re.search(rb"fullCalcOnLoad=.(1|true)", data) is not None
            has_formulas |= re.search(rb"<(\w+:)?f[ >]", data) is not None
            limits.require_within(
                path, "XML tags", tags := tags + data.count(b"<"), 4 * limits.TABLE_CELLS
            )
    return has_formulas, awaits_calculation


class _Sheet:
    """Reads a sheet's saved values. `typed` is the same sheet with its formulas, if it has any."""

    def __init__(self, path: Path, sheet: Worksheet, typed: Worksheet | None) -> None:
        """Stream the rows, and note what their fonts and formats add."""
        self._path = path
        self._sheet = sheet
        self._struck: set[int] = set()
        self._texts: list[tuple[int, int]] = []  # the cells that are a formula's text
        self._annotations: dict[tuple[int, int], str] = {}
        self.formulas: list[tuple[int, int]] = []
        self.rows: list[list[object]] = []
        sheet.reset_dimensions()  # they are often wrong
        cells = 0
        for number, row in enumerate(sheet.iter_rows()):
            cells += len(row)
            limits.require_within(path, "rows in a sheet", number, limits.ENTRIES)
            limits.require_within(path, "cells in a sheet", cells, limits.TABLE_CELLS)
            self.rows.append([_value(cell, sheet.parent.epoch) for cell in row])
            first = next((cell for cell in row if cell.value is not None), None)
            if first is not None and first.font.strike:
                self._struck.add(number)
            for n, cell in enumerate(row if number < ROWS_ABOVE_HEADER else ()):
                if isinstance(cell.value, str) and (added := added_to_text(cell.number_format)):
                    self._annotations[number, n] = added
            self._texts += [
                (number, n) for n, cell in enumerate(row) if typed and cell.data_type == "str"
            ]
        if typed is not None:
            self._find_formulas(typed)

    def _find_formulas(self, typed: Worksheet) -> None:
        """A formula that gives empty text is an empty cell. One without any value is a fault."""
        typed.reset_dimensions()
        texts = set(self._texts)
        for number, row in enumerate(typed.iter_rows()):
            for column in (column for column, cell in enumerate(row) if cell.data_type == "f"):
                self.formulas.append((number, column))
                if self.rows[number][column] is None and (number, column) not in texts:
                    self.rows[number][column] = _UNSAVED

    def is_calculated(self, row: int, column: int) -> bool:
        value = self.rows[row][column]
        is_zero = value is _UNSAVED or re.fullmatch("[0.:%]+", str(value)) is not None
        return value is not None and not is_zero

    def grid(self) -> Grid:
        """Add what the streaming reader does not tell of: merged, and hidden, rows and columns."""
        sheet = self._sheet
        with sheet._get_source() as file:
            source = file.read()
        hidden = re.findall(rb"<(?:\w+:)?(row|col) ([^>]*\bhidden=.(?:1|true)[^>]*)>", source)
        rows, columns = set[int](), set[int]()
        for tag, attributes in hidden:
            numbers = {k: int(v) for k, v in re.findall(rb"\b(r|min|max)=.(\d+)", attributes)}
            if tag == b"row" and b"r" in numbers:
                rows.add(numbers[b"r"] - 1)
            elif tag == b"col":
                columns.update(range(numbers[b"min"] - 1, min(numbers[b"max"], MOST_COLUMNS)))
        merges = re.findall(rb"<(?:\w+:)?mergeCell [^>]*ref=.([A-Z]+\d+:[A-Z]+\d+)", source)
        return Grid(
            sheet.title,
            f"{self._path}, sheet {sheet.title}",
            self.rows,
            is_hidden=sheet.sheet_state != "visible",
            hidden_rows=rows,
            hidden_columns=columns,
            struck_rows=self._struck,
            merged_until=self._unmerge(merges),
            annotations=self._annotations | self._comments(),
        )

    def _comments(self) -> dict[tuple[int, int], str]:
        """Return the text of each cell's comment, which the streaming reader skips too."""
        from openpyxl.comments.comment_sheet import CommentSheet
        from openpyxl.packaging.relationship import get_dependents, get_rels_path
        from openpyxl.utils import coordinate_to_tuple
        from openpyxl.xml.constants import COMMENTS_NS
        from openpyxl.xml.functions import fromstring

        archive = self._sheet.parent._archive
        links = get_rels_path(self._sheet._worksheet_path)
        parts = (
            get_dependents(archive, links).find(COMMENTS_NS) if links in archive.namelist() else ()
        )
        comments = {}
        for part in parts:
            for name, own in CommentSheet.from_tree(fromstring(archive.read(part.target))).comments:
                row, column = coordinate_to_tuple(name)
                comments[row - 1, column - 1] = own.text
        return comments

    def _unmerge(self, merges: Sequence[bytes]) -> dict[tuple[int, int], int]:
        """A merged cell holds for each of its rows, and a number also for each of its columns."""
        from openpyxl.utils import range_boundaries

        rows = self.rows
        filled = 0
        last_columns = {}
        for left, top, right, bottom in (range_boundaries(merge.decode()) for merge in merges):
            last_columns[top - 1, left - 1] = right - 1
            is_there = top <= len(rows) and left <= len(rows[top - 1])
            value = rows[top - 1][left - 1] if is_there else None
            right = right if isinstance(value, int | float) else left
            for row in rows[top - 1 : bottom] if value is not None else ():
                filled += right
                limits.require_within(self._sheet.title, "merged cells", filled, limits.TABLE_CELLS)
                row += [None] * (right - len(row))
                row[left - 1 : right] = [value] * (right - left + 1)
        return last_columns


def _value(cell: Any, epoch: datetime.datetime) -> object:
    """Return a cell's value, with all that its number format adds to its meaning."""
    value = cell.value
    if cell.data_type == "e":
        return Unreadable(f"is the error {value}")
    if type(value) in (int, float):
        return _number(value, cell.number_format or "")
    if isinstance(value, datetime.datetime) and not re.search("[dy]", _codes(cell.number_format)):
        from openpyxl.utils.datetime import to_excel

        if (days := to_excel(value, epoch)) < MOST_DAYS:  # 24:00 is stored as a whole day
            value = datetime.timedelta(days)
    if isinstance(value, datetime.time | datetime.timedelta):
        text = clock_text(value)
        return text if "s" in _codes(cell.number_format) else text.removesuffix(":00")
    return cleaned(value)


def _codes(text: str) -> str:
    return re.sub(r'"[^"]*"|\\.|\[[^\]]{3,}\]', "", text).lower()


def _number(value: float, text: str) -> object:
    """Return a number as its format shows it: as a code, a time, a percentage or with text."""
    if text == "General":
        return value
    if type(value) is int and re.fullmatch("00+", text):
        return str(value).zfill(len(text))  # shown as 007
    if _AS_A_CLOCK.fullmatch(text):
        pairs = len(re.findall("[:.h]", text))
        digits = f"{value:0{2 * pairs + 1}.0f}"
        return ":".join([digits[: -2 * pairs], *re.findall("..", digits[-2 * pairs :])])
    shown_as = number_format(text, value < 0)
    if shown_as.is_percent:
        return f"{100 * value:.10f}% {shown_as.literal}".strip()
    if not shown_as.literal and shown_as.divisor == 1:
        return value
    formatted = Formatted(value)
    formatted.shown_as = shown_as
    return formatted
