"""What Python gives in place of files, as grids of cells: data frames, arrays and settings."""

import datetime
import decimal
import math
import numbers
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from lrip_models.errors import InputError, optional
from lrip_models.formats.quantities.values import clock_text, without_numpy
from lrip_models.formats.tables import words
from lrip_models.formats.tables.grid import Grid, cleaned, normal

ARGUMENTS = "arguments"  # the grid of settings that were given one by one


def _cell(value: object) -> object:
    value = without_numpy(value)
    if isinstance(value, str | bool) or value is None:
        return cleaned(value)
    if isinstance(value, datetime.time | datetime.timedelta):
        return clock_text(value)
    if isinstance(value, numbers.Real | decimal.Decimal):
        number = int(value) if isinstance(value, numbers.Integral) else float(value)
        return None if isinstance(number, float) and math.isnan(number) else number
    return None if optional("pandas", "tables").isna(value) is True else value


def _is_a_word_for(name: object, end: str) -> bool:
    return normal(name).removesuffix("id") in words.ENDS[end]


def _rows(array: object) -> list[list[object]]:
    rows = without_numpy(array)
    return [list(map(_cell, row)) for row in rows] if isinstance(rows, list) else []


def grid_of(name: str, frame: Any) -> Grid:
    """An index counts as a column if it has a name, or repeats the columns as in a matrix."""
    is_matrix = set(map(str, frame.index)) == set(map(str, frame.columns))
    if is_matrix and (
        _is_a_word_for(frame.index.name, "to") or _is_a_word_for(frame.columns.name, "from")
    ):
        frame = frame.T
    with_index = is_matrix or frame.index.name is not None
    header = [*[frame.index.name or "from/to"] * with_index, *frame.columns]
    rows = [header, *frame.itertuples(index=with_index, name=None)]
    return Grid(name, f"the frame {name}", [list(map(_cell, row)) for row in rows])


def as_grid(name: str, part: Any, is_a_table: bool) -> Grid | None:
    """Return None for a part that is as in the instance's JSON."""
    if hasattr(part, "itertuples"):
        return grid_of(name, part)
    if not is_a_table:
        return None
    if isinstance(part, Mapping) and part.keys() & {"durations", "distances", "code"}:
        return Grid(name, f"the table {name}", [], routed=dict(part))
    if getattr(part, "ndim", 0) == 2:
        return Grid(name, f"the array {name}", _rows(part), lacks_ids=True)
    if isinstance(part, tuple | list) and len(part) == 2 and getattr(part[1], "ndim", 0) == 2:
        ids, values = part
        if not isinstance(ids, Collection) or values.shape != (len(ids), len(ids)):
            raise InputError(f"the array {name}: must have a row and a column for each id")
        return matrix_grid(name, list(map(_cell, ids)), _rows(values))
    return None


def matrix_grid(name: str, ids: Sequence[object], rows: Iterable[Iterable[object]]) -> Grid:
    labelled = ([site, *row] for site, row in zip(ids, rows, strict=True))
    return Grid(name, f"the array {name}", [["from/to", *ids], *labelled])


def grid_of_settings(settings: Mapping[str, object]) -> Grid:
    rows = [[name, _cell(value)] for name, value in settings.items()]
    return Grid(ARGUMENTS, "from_frames", rows, names_its_rows=True)
