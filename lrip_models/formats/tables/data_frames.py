"""A pandas data frame as a grid of cells."""

import numbers
from typing import Any

from lrip_models.errors import optional
from lrip_models.formats.tables.grid import Grid, cleaned


def grid_of(name: str, frame: Any) -> Grid:
    """An index counts as a column if it has a name, or repeats the columns as in a matrix."""
    is_matrix = set(map(str, frame.index)) == set(map(str, frame.columns))
    with_index = is_matrix or frame.index.name is not None

    def plain(value: Any) -> Any:
        if isinstance(value, str | bool):
            return cleaned(value)
        if optional("pandas", "tables").isna(value) is True:
            return None
        if isinstance(value, numbers.Real):
            return int(value) if isinstance(value, numbers.Integral) else float(value)
        return value.item() if hasattr(value, "item") and getattr(value, "size", 0) == 1 else value

    header = [*[frame.index.name or "from/to"] * with_index, *frame.columns]
    rows = [header, *frame.itertuples(index=with_index, name=None)]
    return Grid(name, f"the frame {name}", [[plain(value) for value in row] for row in rows])
