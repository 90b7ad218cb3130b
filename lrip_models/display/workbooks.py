"""Tables as a workbook for readers."""

import itertools
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from lrip_models.core.table import Cell, Table
from lrip_models.display.notation import Notation
from lrip_models.display.presenting import for_workbook
from lrip_models.formats.tables.guarding import wrapped
from lrip_models.formats.tables.workbook import LONGEST_TEXT
from lrip_models.formats.tables.workbook_writing import write_workbook


def write_tables(summary: Table, tables: Iterable[Table], notation: Notation, path: Path) -> None:
    """A sheet holds just its table, so the captions go to the summary."""
    sheets = [for_workbook(table, notation) for table in tables]
    captions = [(table.title, table.caption) for table in sheets if table.caption]
    summary = replace(summary, rows=[*summary.rows, *captions])
    write_workbook([_continued(table) for table in (summary, *sheets)], path)


def _continued(table: Table) -> Table:
    """Text that is too long for one of Excel's cells goes on in the rows below."""

    def parts(cell: Cell) -> Sequence[Cell]:
        cell = wrapped(cell) if isinstance(cell, str) and cell else cell
        too_long = isinstance(cell, str) and len(cell) > LONGEST_TEXT
        return (
            textwrap.wrap(str(cell), LONGEST_TEXT, break_on_hyphens=False) if too_long else [cell]
        )

    rows = [line for row in table.rows for line in itertools.zip_longest(*map(parts, row))]
    return replace(table, rows=rows)
