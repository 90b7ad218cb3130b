"""Instances from pandas data frames, and instances and results to them."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from lrip_models.api.files import overruling, periods_in, require_decimal, with_remarks
from lrip_models.api.matching import matched
from lrip_models.core.parsing import parse
from lrip_models.core.problem import find_problem
from lrip_models.core.result import Result
from lrip_models.core.schema import Instance
from lrip_models.core.study import Study
from lrip_models.core.table import Table
from lrip_models.display.describing import result_tables, study_table, summary_table
from lrip_models.errors import InputError, optional
from lrip_models.formats.benchmark_files import TextFiles
from lrip_models.formats.tables.assemble import instance_from
from lrip_models.formats.tables.csv_files import read_csv
from lrip_models.formats.tables.data_frames import grid_of
from lrip_models.formats.tables.flatten import tables_of
from lrip_models.formats.tables.grid import Grid, normal
from lrip_models.formats.tables.naming import ColumnNames
from lrip_models.formats.tables.workbook import is_workbook, read_workbook

_NOT_TABLES = ("name", "problem", "format")


def from_frames(
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: ColumnNames | None = None,
    **parts: Any,
) -> Instance:
    """Make an instance from tables and settings.

    Args:
        encoding: The text's encoding, such as "cp1252". It is needed only where a file leaves it in
            doubt.
        decimal: The decimal mark, "." or ",". That too is needed only in doubt.
        columns: Your headers by our names, as for `read`.
        parts: Tables and settings, each under its key in the instance's JSON, such as
            customers=frame and vehicle_capacity=100. A table is a pandas data frame, or the path of
            a CSV file or a workbook.

    Returns:
        An `Instance`.

    Raises:
        InputError: A part is missing or wrong. The message names the table, the cell and the cause.
    """
    return with_remarks(lambda: _from_parts(parts, encoding, decimal, columns), {}, "from_frames")


def _from_parts(
    parts: Mapping[str, Any], encoding: str | None, decimal: str | None, columns: ColumnNames | None
) -> Instance:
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
    return instance_from(grids, source, settings, "unnamed", decimal, columns or {})


def from_two_files(
    customers: Path,
    depots: Path,
    encoding: str | None,
    decimal: str | None,
    columns: ColumnNames,
    **overruled: Any,
) -> Instance:
    """Read two tables, or one of Barreto's pairs. The other arguments are those of `read`."""
    changes, source = overruling(**overruled), f"{customers} and {depots}"
    texts = TextFiles(encoding, decimal, changes)
    if not is_workbook(customers) and texts.is_half_a_pair(customers):
        data = {"name": customers.stem, **texts.pair(customers, depots)}
        schema = find_problem("lrip").instance_type
        return with_remarks(lambda: parse(schema, data, source), changes, source)
    parts = {
        "name": customers.stem,
        "customers": customers,
        "depots": depots,
        **periods_in(changes),
    }
    return with_remarks(lambda: _from_parts(parts, encoding, decimal, columns), changes, source)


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
    instance, result = matched(instance, result)
    return _frames([summary_table(result), *result_tables(instance, result)])


def of_study(study: Study) -> Any:
    return _frames([study_table(study)])["scenarios"]
