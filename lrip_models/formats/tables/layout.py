"""How a schema's fields become columns and tables. Nothing here knows a problem."""

import functools
import types
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from lrip_models.core.distance import Distance
from lrip_models.core.schema import CORNERS, InOneCell
from lrip_models.formats.quantities.keys import Path


@dataclass
class Layout:
    """The parts of one kind of entry, each by its path within the entry."""

    cells: dict[Path, type] = field(default_factory=dict)
    triangles: list[Path] = field(default_factory=list)  # their corners are among the cells
    maps: list[Path] = field(default_factory=list)  # one column for each key
    matrices: list[Path] = field(default_factory=list)  # each a table of its own
    lists: dict[str, type[BaseModel] | None] = field(default_factory=dict)  # None for one of ids
    required: list[str] = field(default_factory=list)  # columns
    optional: dict[Path, object] = field(default_factory=dict)  # left out at these defaults
    choices: list[Path] = field(default_factory=list)  # cells whose letter case does not count
    nested: dict[str, list[str]] = field(default_factory=dict)  # a table of keys and a value

    @property
    def needed_lists(self) -> list[str]:
        return [name for name in self.lists if (name,) not in self.optional]


def _bare(annotation: object) -> Any:
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated or origin in (Union, types.UnionType):
        return _bare(next(part for part in parts if part is not type(None)))
    return str if origin is Literal else annotation


@functools.cache
def layout_of(schema: type[BaseModel]) -> Layout:
    layout = Layout()
    for name, info in schema.model_fields.items():
        if info.title:
            layout.nested[name] = info.title.split(", ")
        else:
            _add_field(layout, (name,), info)
            layout.required += [name] * (info.is_required() and (name,) in layout.cells)
    return layout


def _add_field(layout: Layout, path: Path, info: FieldInfo) -> None:
    if info.exclude_if:
        layout.optional[path] = info.default
    if get_origin(info.annotation) is Literal:
        layout.choices.append(path)
    if InOneCell in info.metadata:
        layout.cells[path] = list
    else:
        _add(layout, path, info.annotation)


def _add(layout: Layout, path: Path, annotation: object) -> None:
    """Enter a field as a cell, a map, a list, a triangle or a matrix, by its type."""
    kind = _bare(annotation)
    origin, parts = get_origin(kind), get_args(kind)
    if origin is dict:
        layout.maps.append(path)
    elif origin is tuple and parts[-1] is Ellipsis:
        layout.lists[path[-1]] = None if _bare(parts[0]) is str else _bare(parts[0])
    elif origin is tuple:
        layout.triangles.append(path)
        for corner, part in zip(CORNERS, parts, strict=True):
            _add(layout, (*path, corner), part)
    elif issubclass(kind, BaseModel):
        if issubclass(kind, Distance):
            layout.matrices.append(path)
        for name, info in kind.model_fields.items():
            if not issubclass(kind, Distance) or name not in ("ids", "values"):
                _add_field(layout, (*path, name), info)
    else:
        layout.cells[path] = float if kind is int else kind


def singular(name: str) -> str:
    return name.removesuffix("s")
