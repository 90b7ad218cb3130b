"""The CSV of a campaign: one row for each run, added as the run ends."""

import csv
import io
import os
from collections.abc import Sequence
from pathlib import Path

from lrip_models.campaign.trial import FIGURES, Row
from lrip_models.core.table import Cell
from lrip_models.errors import InputError
from lrip_models.formats.encodings import read_text
from lrip_models.formats.numbers import is_number
from lrip_models.formats.output import replacing
from lrip_models.formats.tables.csv_files import csv_text
from lrip_models.formats.tables.guarding import unguarded

FIRST = ("instance", "problem", "method", "seed")
LAST = (*FIGURES, "best_known", "front", "error", "run")  # `run` sums up all that decides a run
NUMBERS = ("objective", "lower_bound", "gap", "net_gap", "runtime", "best_known")


class RunLog:
    """Opening it drops the rows of failed runs that are to be tried again, and a line cut short."""

    def __init__(self, path: Path, factors: Sequence[str], planned: Sequence[str]) -> None:
        self._path = path
        columns, rows = _read(path)
        again = set(planned)
        self.rows = [row for row in rows if row["status"] != "error" or row["run"] not in again]
        between = dict.fromkeys(name for name in (*columns, *factors) if name not in FIRST + LAST)
        self._columns = [*FIRST, *between, *LAST]
        with replacing(path) as draft:
            lines = map(self._cells, self.rows)
            draft.write_text(csv_text([self._columns, *lines]), encoding="utf-8", newline="")

    def _cells(self, row: Row) -> list[Cell]:
        return list(map(row.get, self._columns))

    def add(self, row: Row) -> None:
        self.rows.append(row)
        try:
            with self._path.open("ab", buffering=0) as file:
                file.write(csv_text([self._cells(row)]).encode())
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(f"{self._path}: cannot be written: {error.strerror}") from None


def _as_written(column: str, cell: str | None) -> Cell:
    """A setting's number must not turn into text when the file is written again."""
    if not isinstance(cell, str) or not cell:
        return cell or None
    is_setting = column not in FIRST + LAST and column != "bound_from"
    if is_setting and cell in ("true", "false"):
        return cell == "true"
    return float(cell) if is_setting and is_number(cell) else unguarded(cell)


def _read(path: Path) -> tuple[list[str], list[Row]]:
    """Return the columns and rows so far, and refuse a file that is no campaign's."""
    if not path.is_file() or not path.stat().st_size:
        return [], []
    text = read_text(path)
    csv.field_size_limit(10**8)  # a front is one cell
    try:
        reader = csv.DictReader(io.StringIO(text[: text.rfind("\n") + 1], newline=""))
        rows: list[Row] = [{k: _as_written(k, cell) for k, cell in row.items()} for row in reader]
        columns = list(reader.fieldnames or ())
        if not set(FIRST + LAST) <= set(columns) or any(None in row for row in rows):
            raise ValueError
        for row in rows:
            row |= {key: row[key] and float(row[key]) for key in NUMBERS}
            row["seed"] = int(row["seed"])
    except (ValueError, TypeError, csv.Error):
        raise InputError(f"{path}: this is not a campaign's CSV, so it is left as it is") from None
    return columns, rows
