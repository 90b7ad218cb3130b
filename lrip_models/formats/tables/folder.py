"""The files of a folder: which of them are tables, and what the others may be."""

from pathlib import Path

from lrip_models.errors import InputError
from lrip_models.formats.tables import csv_files, osrm, words, workbook
from lrip_models.formats.tables.account import Account
from lrip_models.formats.tables.grid import Grid, normal
from lrip_models.formats.tables.headers import IGNORE, column_flag
from lrip_models.formats.tables.naming import GivenNames, table_meant_by

_MAY_HOLD_DATA = (
    *(".xlsx", ".xlsm", ".xls", ".xlsb", ".ods", ".numbers", ".txt", ".dat", ".json", ".geojson"),
    *(".parquet", ".feather", ".npy", ".npz", ".pkl", ".gz", ".zip", ".yaml", ".yml", ".toml", ""),
)


def read_table(name: str, path: Path, encoding: str | None) -> Grid:
    """Read one table from a CSV file, a workbook or a routing engine's JSON."""
    if osrm.is_a_table(path):
        return osrm.read_grid(name, path, encoding)
    if not workbook.is_workbook(path):
        return csv_files.read_csv(path, encoding, name)
    sheets = [grid for grid in workbook.read_workbook(path) if not grid.is_empty]
    fitting = [grid for grid in sheets if normal(grid.name) == normal(name)] or sheets
    if len(fitting) != 1:
        raise InputError(f"{path}: it must have one sheet, or one that is named {name}")
    others = [grid for grid in sheets if grid is not fitting[0]]
    return fitting[0].renamed(name, others)


def read_folder(
    folder: Path, encoding: str | None, given: GivenNames, account: Account
) -> list[Grid]:
    """Read every CSV file, and any other file that is named for a table which they lack."""
    try:
        paths = sorted(path for path in folder.iterdir() if path.name[0] not in ".~")
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}") from None
    grids = []
    others = []
    for path in paths:
        if given.ignores(path.name) or given.ignores(path.stem):
            account.pass_over(str(path), "a file that you set aside")
        elif path.suffix.lower() in csv_files.SUFFIXES:
            grids.append(csv_files.read_csv(path, encoding))
        else:
            others.append(path)
    for path in others:
        present = {table_meant_by(grid.name, given): grid for grid in grids}
        if grid := _other_file(path, encoding, given, present, account):
            grids.append(grid)
    if not grids:
        raise InputError(f"{folder}: the folder has no CSV files")
    return grids


def _other_file(
    path: Path,
    encoding: str | None,
    given: GivenNames,
    present: dict[str | None, Grid],
    account: Account,
) -> Grid | None:
    """Read a file that is no CSV if it is a table that is lacking. Else account for it."""
    suffix = path.suffix.lower()
    silencing = f"if it is not needed, give {column_flag(IGNORE, path.name)}"
    meant = table_meant_by(path.name.partition(".")[0], given) if suffix in _MAY_HOLD_DATA else None
    is_routed = osrm.is_a_table(path)
    if is_routed and meant is None:
        meant = "distance"
    if meant is None:
        weighty = words.looks_like_a_cost_or_rule(path.stem) and not words.is_an_output(path.stem)
        if weighty and suffix in _MAY_HOLD_DATA:
            doubt = f"this looks like costs or rules, but it does NOT count; {silencing}"
            account.leave(str(path), "a file", doubt)
        else:
            account.pass_over(str(path), "a file that is no table")
    elif meant in present:
        doubt = f"this does NOT count, as {present[meant].source} is the table {meant}; {silencing}"
        account.leave(str(path), "a file", doubt)
    elif is_routed or workbook.is_workbook(path) or suffix in (".txt", ".dat"):
        return read_table(meant if is_routed else path.stem, path, encoding)
    else:
        account.leave(str(path), "a file")
        advice = f"save it as {meant}.csv or {meant}.xlsx; {silencing}"
        account.refuse(
            str(path), f"this seems to be the table {meant}, but cannot be read; {advice}"
        )
    return None
