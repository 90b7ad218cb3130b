"""Instances from pandas data frames, and instances and results to them."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from lrip_models.api.files import require_decimal
from lrip_models.core.result import Result
from lrip_models.core.schema import Instance
from lrip_models.core.table import Table
from lrip_models.display.describing import result_tables, summary_table
from lrip_models.errors import InputError, optional
from lrip_models.formats.tables.assemble import instance_from
from lrip_models.formats.tables.csv_files import read_csv
from lrip_models.formats.tables.data_frames import grid_of
from lrip_models.formats.tables.flatten import tables_of
from lrip_models.formats.tables.grid import Grid, normal
from lrip_models.formats.tables.workbook import is_workbook, read_workbook

_NOT_TABLES = ("name", "problem", "format")


def from_frames(
    *, encoding: str | None = None, decimal: str | None = None, **parts: Any
) -> Instance:
    """Make an instance from tables and settings.

    Args:
        encoding: The text's encoding, such as "cp1252". It is needed only where a file leaves it in
            doubt.
        decimal: The decimal mark, "." or ",". That too is needed only in doubt.
        parts: Tables and settings, each under its key in the instance's JSON, such as
            customers=frame and vehicle_capacity=100. A table is a pandas data frame, or the path of
            a CSV file or a workbook.

    Returns:
        An `Instance`.

    Raises:
        InputError: A part is missing or wrong. The message names the table, the cell and the cause.
    """
    require_decimal(decimal)
    grids, settings = [], {}
    for name, part in parts.items():
        if hasattr(part, "itertuples"):
            grids.append(grid_of(name, part))
        elif isinstance(part, str | os.PathLike) and name not in _NOT_TABLES:
            grids.append(_read_table(name, Path(part), encoding))
        else:
            settings[name] = part
    source = " and ".join(grid.source for grid in grids) or "from_frames"
    return instance_from(grids, source, settings, "unnamed", decimal)


def _read_table(name: str, path: Path, encoding: str | None) -> Grid:
    if not is_workbook(path):
        return read_csv(path, encoding, name)
    sheets = [grid for grid in read_workbook(path) if any(map(any, grid.rows))]
    fitting = [grid for grid in sheets if normal(grid.name) == normal(name)] or sheets
    if len(fitting) != 1:
        raise InputError(f"{path}: it must have one sheet, or one that is named {name}")
    return Grid(name, fitting[0].source, fitting[0].rows)


def _frames(tables: Iterable[Table]) -> dict[str, Any]:
    pandas = optional("pandas", "tables")
    return {
        table.key: pandas.DataFrame(list(table.rows), columns=list(table.columns))
        for table in tables
    }


def of_instance(instance: Instance) -> dict[str, Any]:
    return _frames(tables_of(instance))


def of_result(instance: Instance, result: Result) -> dict[str, Any]:
    return _frames([summary_table(result), *result_tables(instance, result)])
