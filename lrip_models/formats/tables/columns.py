"""Match the headers that people write to the columns that a table can have."""

import difflib
import re
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from lrip_models.errors import InputError
from lrip_models.formats.tables.grid import Grid, column_letters, normal
from lrip_models.formats.tables.layout import Path

ON_A_SPHERE = {"lat": "y", "latitude": "y", "lon": "x", "lng": "x", "long": "x", "longitude": "x"}
_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")


class Columns(NamedTuple):
    header: int
    paths: dict[int, Path]
    on_a_sphere: bool
    notes: list[str]


class Headers:
    """`others` are further names for a column, which count only where its own is absent.

    Each of the `maps` has a column for each of the `keys`.
    """

    def __init__(
        self,
        paths: Collection[Path],
        maps: Collection[Path] = (),
        others: Mapping[str, Path] | None = None,
        keys: Iterable[str] = (),
    ) -> None:
        self._keys = set(map(normal, keys))
        self._paths = {normal("".join(path)): path for path in paths}
        self._sphere = {
            normal("".join(path[:-1])) + word: path
            for path in paths
            for word, axis in ON_A_SPHERE.items()
            if path[-1] == axis
        }
        self._others = dict(others or {})
        words = {path: r"[\s_.-]*".join(re.split("_", "_".join(path))) for path in maps}
        self._maps = {
            path: re.compile(rf"{start}(?:\.(.+)|\s*\((.+)\)|[\s_:-]+(.+))", re.IGNORECASE)
            for path, start in words.items()
        }

    def path(self, header: str) -> Path | None:
        for path, pattern in self._maps.items():
            if found := pattern.fullmatch(header):
                return (*path, next(filter(None, found.groups())))
        names = normal(header), normal(_UNIT.sub("", header))
        return next(
            (known[n] for n in names for known in (self._paths, self._sphere) if n in known), None
        )

    def is_on_a_sphere(self, header: str) -> bool:
        return normal(_UNIT.sub("", header)) in self._sphere

    def near(self, header: str, absent: Collection[Path]) -> list[str]:
        """Return the absent columns that this header may well have been meant for."""
        name, names = (
            normal(_UNIT.sub("", header)),
            {normal("".join(p)): ".".join(p) for p in absent},
        )
        alike = difflib.get_close_matches(name, names, cutoff=0.84)
        alike += [own for own in names if name in ("capacity", "cost") and own.endswith(name)]
        plain = [
            ".".join((*path, header if name in self._keys else "<product>"))
            for path in self._maps
            if name in self._keys or normal("".join(path)) == name
        ]
        group = re.split(r"[\s._:(-]+(?=[^\s._:(-]+$)", header)[0]
        parts = [".".join(p) for p in absent if len(p) > 1 and normal(p[0]) == normal(group)]
        return list(dict.fromkeys([*(names[own] for own in alike), *plain, *parts]))

    def names(self) -> list[str]:
        return [".".join(path) for path in self._paths.values()]

    def find(self, grid: Grid) -> Columns:
        header = grid.header_row(lambda cell: bool(self.path(cell)) or normal(cell) in self._others)
        if header is None:
            raise InputError(
                f"{grid.source}: no row of headers; expected {', '.join(self.names())}"
            )
        texts = {column: str(grid.cell(header, column)) for column in grid.filled(header)}
        columns: dict[Path, int] = {}
        for column, text in texts.items():
            if (path := self.path(text)) in columns:
                raise grid.error(
                    header, column, f"{text!r} repeats the column {texts[columns[path]]!r}"
                )
            if path:
                columns[path] = column
        for name, path in self._others.items():
            for column in (column for column, text in texts.items() if normal(text) == name):
                if column not in columns.values():
                    columns.setdefault(path, column)
        paths = {column: path for path, column in columns.items()}
        absent = [path for path in self._paths.values() if path not in columns]
        for column in texts.keys() - paths.keys():
            if meant := self.near(texts[column], absent):
                cause = (
                    f"unknown column {texts[column]!r}; name it {' or '.join(meant)}, or "
                    "something unlike that"
                )
                raise grid.error(header, column, cause)
        used = {column for row in grid.body(header) for column in grid.filled(row)}
        ignored = [
            repr(texts.get(c, f"column {column_letters(c)}")) for c in sorted(used - paths.keys())
        ]
        kinds = {
            self.is_on_a_sphere(texts[c])
            for c, path in paths.items()
            if path in self._sphere.values()
        }
        if len(kinds) > 1:
            raise grid.error(header, None, "give either x and y, or lat and lon")
        notes = [f"{grid.source}: ignored {', '.join(ignored)}"] if ignored else []
        return Columns(header, paths, True in kinds, notes)
