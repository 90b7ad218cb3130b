"""A table of best known values."""

from pathlib import Path, PurePath

from lrip_models.formats.numbers import NumberStyle
from lrip_models.formats.tables.csv_files import read_csv
from lrip_models.formats.tables.headers import Headers


def read_best_known(path: Path) -> dict[str, float]:
    """A row names its instance by a file's path or stem, or by the instance's name."""
    grid = read_csv(path)
    style = NumberStyle(None)
    synonyms = {"file": ["instance", "name"], "best_known": ["objective", "bks"]}
    columns = Headers([("file",), ("best_known",)], synonyms=synonyms).find(grid)
    at = {match.path[0]: column for column, match in columns.matches.items()}
    if len(at) < 2:
        raise grid.error(columns.row, None, "the columns file and best_known are needed")
    values: dict[str, float] = {}
    for _ in range(2):  # the first reading learns the decimal mark
        for row in grid.body(columns.row):
            name = grid.read(row, at["file"], str, style, "file")
            value = grid.read(row, at["best_known"], float, style, "best_known") if name else None
            if value is not None:
                values[name] = values[PurePath(name).stem] = value
        style.settle()
    return values
