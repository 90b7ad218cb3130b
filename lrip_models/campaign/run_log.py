"""The CSV of a campaign: one row for each run, added as the run ends."""

import csv
import io
import json
import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import get_args

from lrip_models.campaign.trial import FIGURES, Row
from lrip_models.core.result import BoundScope, Status
from lrip_models.core.table import Cell
from lrip_models.errors import InputError, note
from lrip_models.formats.encodings import read_text
from lrip_models.formats.numbers import is_number
from lrip_models.formats.output import replacing
from lrip_models.formats.tables.csv_files import csv_text
from lrip_models.formats.tables.guarding import unguarded

FIRST = ("instance", "problem", "method", "seed")
PLANNED = ("instance_size", "instance_digest", "code_digest", "changed_model")
OPTIONAL = (*PLANNED, "versions", "machine")  # older files lack these
# `run` sums up all that decides a run.
LAST = (*FIGURES, "best_known", "front", "error", *OPTIONAL, "run")
OWN_COLUMNS = (*FIRST, "bound_from", *LAST)  # all others are settings
NUMBERS = ("objective", "lower_bound", "gap", "net_gap", "runtime", "best_known")
RUN_DIGITS = 16
_WORDS = {"status": (*get_args(Status), "error"), "bound_scope": (*get_args(BoundScope), None)}


class RunLog:
    def __init__(self, path: Path) -> None:
        self._path = path
        is_new = not path.is_file() or not path.stat().st_size
        self._columns, self.rows = ([], []) if is_new else read_runs(path)

    def open(self, factors: Sequence[str], planned: Mapping[str, Row]) -> None:
        """Write the file anew, without the failed runs that are to be tried again.

        Rows of other versions of the planned code go first, as a summary takes the last version.
        """
        rows = [row for row in self.rows if row["status"] != "error" or row["run"] not in planned]
        for row in (row for row in rows if row["run"] in planned):
            row |= {key: planned[row["run"]][key] for key in PLANNED}
        codes = {row["method"]: row["code_digest"] for row in planned.values()}
        models = {row["changed_model"] for row in planned.values()} - {None}

        def is_current(row: Row) -> bool:
            code, model = row.get("code_digest"), row.get("changed_model")
            same_code = code is None or codes.get(row["method"], code) == code
            return same_code and (model is None or not models or model in models)

        self.rows = sorted(rows, key=is_current)
        between = dict.fromkeys(n for n in (*self._columns, *factors) if n not in FIRST + LAST)
        self._columns = [*FIRST, *between, *LAST]
        with replacing(self._path) as draft:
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


def read_runs(path: Path) -> tuple[list[str], list[Row]]:
    """Return a campaign's columns and rows, also after a spreadsheet has saved it."""
    text = read_text(path)
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    csv.field_size_limit(10**8)  # a front is one cell
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
    try:
        lines = [(reader.line_num, cells) for cells in reader if any(map(str.strip, cells))]
    except csv.Error as error:
        raise _refusal(path, reader.line_num, str(error)) from None
    first, header = lines.pop(0) if lines else (1, [])
    columns = [name.strip() for name in header]
    if missing := [name for name in FIRST + LAST if name not in (*columns, *OPTIONAL)]:
        raise _refusal(path, first, f"the column {missing[0]} is missing")
    if repeated := [name for name in columns if name and columns.count(name) > 1]:
        raise _refusal(path, first, f"the column {repeated[0]} stands twice")
    if lines and not text.endswith(("\n", "\r")):
        last = dict(zip(columns, lines[-1][1], strict=False))
        if len(last.get("run", "").strip()) != RUN_DIGITS:
            note(f"{path}: line {lines.pop()[0]} was cut short, and is left out")
    rows = []
    for line, cells in lines:
        try:
            if len(cells) != len(columns):
                raise ValueError(f"it has {len(cells)} cells for {len(columns)} columns")
            pairs = ((name, cell) for name, cell in zip(columns, cells, strict=True) if name)
            rows.append({name: _value(name, cell, delimiter != ",") for name, cell in pairs})
        except ValueError as error:
            raise _refusal(path, line, str(error)) from None
    return list(filter(None, columns)), rows


def _refusal(path: Path, line: int, cause: str) -> InputError:
    return InputError(
        f"{path}: line {line}: {cause}; this is not a campaign's CSV, so it is left as it is"
    )


def _value(column: str, cell: str, decimal_comma: bool) -> Cell:
    """A setting's number must not turn into text when the file is written again."""
    text = cell.strip()
    number = text.replace(",", ".") if decimal_comma else text
    if column in _WORDS:
        if (text or None) not in _WORDS[column]:
            raise ValueError(f"{column} cannot be {text!r:.40}")
        return text or None
    if not text:
        if column in (*FIRST, "run"):
            raise ValueError(f"{column} is empty")
        return None
    if column in (*NUMBERS, "seed", "instance_size"):
        is_whole = column not in NUMBERS
        if not is_number(number) or (is_whole and not float(number).is_integer()):
            raise ValueError(f"{column} must be a {'whole ' * is_whole}number, not {text!r:.40}")
        return int(float(number)) if is_whole else float(number)
    if column == "front" and not _is_a_front(text):
        raise ValueError("front must be a list of pairs of cost and tardiness")
    if column not in OWN_COLUMNS and text.lower() in ("true", "false"):
        return text.lower() == "true"
    return float(number) if column not in OWN_COLUMNS and is_number(number) else unguarded(cell)


def _is_a_front(text: str) -> bool:
    try:
        pairs = json.loads(text)
        return bool(pairs) and all(math.isfinite(cost + tardiness) for cost, tardiness in pairs)
    except (ValueError, TypeError, RecursionError):
        return False
