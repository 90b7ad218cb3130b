"""A square table of distances, times or costs, with ids along its top and down its left side."""

from typing import Any

from lrip_models.errors import InputError
from lrip_models.formats.numbers import NumberStyle
from lrip_models.formats.tables.grid import Grid


def read_matrix(grid: Grid, style: NumberStyle) -> dict[str, Any]:
    rows = [row for row in range(len(grid.rows)) if grid.filled(row)]
    wide = [row for row in rows if len(grid.filled(row)) > 1]
    if len(wide) < 2:
        raise InputError(f"{grid.source}: a matrix needs a row of ids, and then a row for each id")
    header, side = wide[0], grid.filled(wide[1])[0]
    columns = [column for column in grid.filled(header) if column > side]
    ids = [grid.read(header, column, str, style, "an id") for column in columns]
    known, values = set(ids), {}
    for row in grid.body(header):
        name = grid.read(row, side, str, style, "an id")
        if name not in known or name in values:
            raise grid.error(row, side, f"{name!r} must be an id of the top row, and have one row")
        if grid.filled(row)[-1] > columns[-1]:
            raise grid.error(row, grid.filled(row)[-1], "has no id above it")
        values[name] = [grid.read(row, column, float, style, "a value") for column in columns]
        for index, value in enumerate(values[name]):
            if value is None and ids[index] == name:
                values[name][index] = 0.0
            elif value is None or value < 0:
                cause = (
                    f"from {name} to {ids[index]} must be zero or positive, not {value or 'empty'}"
                )
                raise grid.error(row, columns[index], cause)
    if lacking := [name for name in ids if name not in values]:
        raise grid.error(header, columns[ids.index(lacking[0])], f"{lacking[0]!r} has no row")
    return {"ids": ids, "values": [values[name] for name in ids]}
