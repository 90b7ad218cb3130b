"""A table as a paper sets it: with a caption, groups of columns, and the best figures in bold."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from lrip_models.core.table import Cell, Table, shown

MISSING = "–"
SIGNIFICANT = 3  # digits of a column's largest figure
COSTS = ("best known", "bound", "best", "mean")  # these columns are compared, so have like digits
Best = Callable[[Sequence[float]], float]


class Entry(NamedTuple):
    text: str
    is_bold: bool


@dataclass(frozen=True)
class Exhibit:
    """A row has the leading columns, and then the repeated ones once for each group."""

    title: str
    caption: str
    leading: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    groups: Sequence[str] = ()
    repeated: Sequence[str] = ()
    bold: tuple[str, Best] | None = None  # a repeated column, and which of its figures is best

    @property
    def heads(self) -> list[str]:
        return [*self.leading, *(name for _ in self.groups for name in self.repeated)]

    def flat(self) -> Table:
        grouped = (f"{group}: {name}" for group in self.groups for name in self.repeated)
        return Table(self.title, [*self.leading, *grouped], self.rows)

    def stacked(self, name: str) -> "Exhibit":
        """Put the groups below one another, with their names in a column of this name."""
        if not self.groups:
            return self
        leading = len(self.leading)
        width = len(self.repeated)
        rows = [
            [*row[:leading], group, *row[leading + n * width :][:width]]
            for row in self.rows
            for n, group in enumerate(self.groups)
        ]
        caption = ". ".join(own for own in self.caption.split(". ") if "is bold" not in own)
        return Exhibit(
            self.title, caption.rstrip(".") + ".", [*self.leading, name, *self.repeated], rows
        )

    def without_empty_columns(self) -> "Exhibit":
        """Leave out the leading columns that have no figure at all."""
        empty = [n for n in range(len(self.leading)) if all(row[n] is None for row in self.rows)]
        leading = [name for n, name in enumerate(self.leading) if n not in empty]
        rows = [[cell for n, cell in enumerate(row) if n not in empty] for row in self.rows]
        return replace(self, leading=leading, rows=rows)

    def is_numeric(self) -> list[bool]:
        numeric = self.flat().numeric_columns()
        return [own or n >= len(self.leading) for n, own in enumerate(numeric)]

    def entries(self) -> list[list[Entry]]:
        """Write all figures of one kind with the same decimals. Those that look best are bold."""
        heads = self.heads
        kinds = ["cost" if head in COSTS else head for head in heads]
        decimals = {kind: _decimals(self._figures(kinds, kind), kind) for kind in set(kinds)}
        marked = [n for n, head in enumerate(heads) if self.bold and head == self.bold[0]]
        lines = []
        for row in self.rows:
            texts = [_text(cell, k, decimals[k]) for cell, k in zip(row, kinds, strict=True)]
            rivals = {own: texts[n] for n in marked if isinstance(own := row[n], int | float)}
            best = rivals[self.bold[1](list(rivals))] if self.bold and rivals else None
            is_bold = (len(marked) > 1 and n in marked for n in range(len(texts)))
            lines.append(
                [Entry(t, own and t == best) for t, own in zip(texts, is_bold, strict=True)]
            )
        return lines

    def _figures(self, kinds: Sequence[str], kind: str) -> Iterator[float]:
        cells = (cell for row in self.rows for cell, k in zip(row, kinds, strict=True) if k == kind)
        return (abs(cell) for cell in cells if isinstance(cell, float))

    def as_text(self) -> Table:
        """Return the flat table with its figures written out."""
        return replace(self.flat(), rows=[[own.text for own in row] for row in self.entries()])


def _decimals(figures: Iterator[float], kind: str) -> int:
    """Costs of several instances differ in scale, so there the smallest counts."""
    positive = [figure for figure in figures if figure]
    if not positive:
        return 2
    if kind == "cost":
        is_whole = all(figure.is_integer() for figure in positive)
        return (
            0 if is_whole else min(max(2, SIGNIFICANT - math.floor(math.log10(min(positive)))), 12)
        )
    return min(max(2, SIGNIFICANT - 1 - math.floor(math.log10(max(positive)))), 4)


def _text(cell: Cell, kind: str, decimals: int) -> str:
    if not isinstance(cell, float):
        return MISSING if cell is None else shown(cell)
    if kind.split()[-1] == "p":
        return "<0.001" if cell < 0.001 else f"{cell:.3f}"
    return f"{cell:z,.{decimals}f}"
